import { flag, line, optional, records, reference, text } from '@/core/fields';

// The input that puts a directory to use.

export const MAX_MAPPINGS = 100;

export const connectFields = {
  mappings: records(
    'DirectoryMappingEntry',
    {
      directoryGroup: text(line(1024), {
        label: 'Directory group',
        description: 'As the GROUPS test lists it.',
        required: true,
      }),
      sid: optional(text(line(184), { label: 'SID', description: 'For a group of a joined Active Directory.' })),
      identityGroupId: optional(
        reference('identityGroup', { label: 'Identity group', description: 'The group that its members count as.' }),
      ),
      identityGroupName: optional(
        text(line(64), {
          label: 'Or its name',
          description: 'In place of the id, a group directly under the root. It is made if it is missing.',
        }),
      ),
    },
    MAX_MAPPINGS,
    {
      label: 'Groups',
      description: `Up to ${MAX_MAPPINGS}. The first that holds a user counts. They replace those of an earlier call.`,
    },
  ),
  deviceAdministration: flag(false, {
    label: 'Also for device administration',
    description: 'Its users may then log in to devices by TACACS+, as far as the rules for their groups allow.',
  }),
};

/** What a group is called for short: the first part of a DN, or the name without its domain. */
export function shortGroupName(name: string): string {
  const part = /^[\w-]+=((?:\\.|[^,\\])+),/.exec(name)?.[1]?.replace(/\\(.)/g, '$1');
  return (part ?? name.split('\\').at(-1) ?? name).replaceAll(':', ' ').slice(0, 48).trim();
}
