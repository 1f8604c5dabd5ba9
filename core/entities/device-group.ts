import { type Field, optional, reference, referenceList } from '@/core/fields';
import { descriptionField, type EntityDefinition, timestampFields } from './definition';
import { identityGroup } from './identity-group';

export const BUILT_IN_TREES = ['Location', 'Device Type'];

export const deviceGroup = {
  kind: 'deviceGroup',
  plural: 'deviceGroups',
  slug: 'device-groups',
  label: 'device group',
  pluralLabel: 'device groups',
  description: `A group of devices. Groups form any number of trees, of which ${BUILT_IN_TREES.join(' and ')} are built in.`,
  keyField: 'path',
  files: true,
  fields: {
    path: { ...identityGroup.fields.path, description: 'The names from the root down, such as Location:Europe:Oslo.' },
    name: identityGroup.fields.name,
    parentId: optional(
      reference('deviceGroup', {
        label: 'Parent',
        description: 'The group that holds this one. Without one it starts a new tree.',
        placeholder: 'None: a new tree',
        filter: true,
      }),
    ),
    description: descriptionField,
    ...timestampFields,
  },
} satisfies EntityDefinition;

export const hierarchyField: Field<string[]> = referenceList('deviceGroup', 50, {
  label: 'Management hierarchy',
  advanced: true,
  description:
    'The device groups that it belongs to, with all below them. Policy tests this as UserIsInManagementHierarchy or HostIsInManagementHierarchy.',
});
