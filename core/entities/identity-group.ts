import { type Field, flag, integer, line, optional, reference, text } from '@/core/fields';
import { descriptionField, type EntityDefinition, timestampFields } from './definition';

export const ROOT_GROUP = 'All Groups';
export const PATH_SEPARATOR = ':';
export const MAX_GROUP_DEPTH = 10;

export const identityGroup = {
  kind: 'identityGroup',
  plural: 'identityGroups',
  slug: 'identity-groups',
  label: 'identity group',
  pluralLabel: 'identity groups',
  description: `A group of users and hosts. Groups form a tree under ${ROOT_GROUP}.`,
  keyField: 'path',
  files: true,
  fields: {
    path: text(line(1024), {
      label: 'Path',
      description: `The names from the root down, such as ${ROOT_GROUP}:NetAdmins.`,
      readOnly: true,
      column: true,
      sort: true,
      search: true,
    }),
    name: text(
      line(64).refine((name) => !name.includes(PATH_SEPARATOR), 'A colon separates the parts of a path; leave it out.'),
      { label: 'Name', description: 'Unique among the groups with the same parent.', required: true },
    ),
    parentId: optional(
      reference('identityGroup', {
        label: 'Parent',
        description: `The group that holds this one; ${ROOT_GROUP} unless given. Only the root has none.`,
        placeholder: ROOT_GROUP,
        filter: true,
      }),
    ),
    description: descriptionField,
    maxFailedAttempts: optional(
      integer(1, 99, {
        label: 'Lock after failures',
        description:
          "Wrong passwords in a row, for its users and those of the groups below. It replaces the tenant's limit.",
        placeholder: 'As the group above',
        advanced: true,
      }),
    ),
    maxSessionsPerUser: optional(
      integer(1, 65_535, {
        label: 'Sessions for each user',
        description: 'The most that one user may have at one time, here and in the groups below.',
        placeholder: 'As the group above',
        advanced: true,
      }),
    ),
    maxSessions: optional(
      integer(1, 65_535, {
        label: 'Sessions in all',
        description: 'The most that its users and those of the groups below may have together.',
        placeholder: 'No limit',
        advanced: true,
      }),
    ),
    ...timestampFields,
    // Last, so that the columns of an export keep their places.
    beyondHelpdesk: flag(false, {
      label: 'Beyond the helpdesk',
      description:
        'Only admins may reset, unlock or disconnect its users and those of the groups below, or touch their codes and certificates.',
      column: true,
    }),
  },
} satisfies EntityDefinition;

export const memberOfField: Field<string> = reference('identityGroup', {
  label: 'Identity group',
  description: `The group that it belongs to; ${ROOT_GROUP} unless given.`,
  placeholder: ROOT_GROUP,
  column: true,
  filter: true,
});
