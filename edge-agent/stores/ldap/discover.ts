import { PresenceFilter } from 'ldapts';
import { ACTIVE_DIRECTORY_OVER_LDAP, FREE_IPA, type StorePreset } from '@/core/entities/store-presets';
import type { StoreRecord } from '@/core/records';
import type { TaskOutcome } from '@/core/sync/events';
import { foldName } from '@/core/values/text';
import { type Directory, isUnder, ofClass } from './directory';
import type { Entry } from './entry';

// Works out how a directory is organized, from its root entry and a sample of the rest.

type Settings = Partial<StoreRecord>;

const SAMPLE = 2000;
const ACTIVE_DIRECTORY = '1.2.840.113556.1.4.800';
const IPA_EXTENSIONS = '2.16.840.1.113730.3.8.10.';
const ROOT_ATTRIBUTES = [
  'namingContexts',
  'defaultNamingContext',
  'supportedCapabilities',
  'supportedExtension',
  'objectClass',
  'vendorName',
];

type Layout = [objectClass: string, attribute: string];

const USERS: Layout[] = [
  ['inetOrgPerson', 'uid'],
  ['posixAccount', 'uid'],
  ['person', 'uid'],
  ['account', 'uid'],
  ['person', 'cn'],
];
const GROUPS: Layout[] = [
  ['groupOfNames', 'member'],
  ['groupOfUniqueNames', 'uniqueMember'],
  ['posixGroup', 'memberUid'],
  ['group', 'member'],
];

async function sample(directory: Directory, base: string, [objectClass, attribute]: Layout): Promise<Entry[]> {
  const entries: Entry[] = [];
  for await (const entry of directory.list(base, ofClass(objectClass, new PresenceFilter({ attribute })), ['cn']))
    if (entries.push(entry) >= SAMPLE) break;
  return entries;
}

/** The layout with the most entries, and of equals the first. */
async function commonest(directory: Directory, base: string, layouts: Layout[]): Promise<[Layout, Entry[]] | null> {
  let best: [Layout, Entry[]] | null = null;
  for (const layout of layouts) {
    // A login name in cn is a last resort, since every person has a cn.
    if (best && layout[1] === 'cn') break;
    const entries = await sample(directory, base, layout);
    if (entries.length > (best?.[1].length ?? 0)) best = [layout, entries];
    if (entries.length >= SAMPLE) break;
  }
  return best;
}

/** The lowest entry above them all. A sample that is not whole says nothing of where the others are. */
function branchOf(entries: Entry[], base: string): string {
  const parts = entries.length < SAMPLE ? (entries[0]?.dn.match(/(?:\\.|[^,\\])+/g) ?? []) : [];
  const above = parts.map((_, index) => parts.slice(index + 1).join(','));
  return above.find((dn) => isUnder(dn, base) && entries.every((entry) => isUnder(entry.dn, dn))) ?? base;
}

async function groupSettings(directory: Directory, base: string): Promise<Settings> {
  const found = await commonest(directory, base, GROUPS);
  if (!found) return {};
  const [[groupClass, groupMapAttribute], groups] = found;
  const byName = groupMapAttribute === 'memberUid';
  // Two groups with one cn would count as one in a rule.
  const names = groups.flatMap((group) => group.texts('cn').map(foldName));
  const distinct = groups.length < SAMPLE && names.length === groups.length && new Set(names).size === names.length;
  return {
    groupBase: branchOf(groups, base),
    groupClass,
    groupMapAttribute,
    membership: byName ? 'GROUP_LISTS_NAMES' : 'GROUP_LISTS_DNS',
    groupNameAttribute: distinct ? 'cn' : 'dn',
    nestedGroups: !byName,
  };
}

async function sampled(directory: Directory, base: string): Promise<Settings | null> {
  const found = await commonest(directory, base, USERS);
  if (!found) return null;
  const [[subjectClass, subjectNameAttribute], users] = found;
  const subjectBase = branchOf(users, base);
  return { subjectBase, subjectClass, subjectNameAttribute, ...(await groupSettings(directory, base)) };
}

async function fromPreset(directory: Directory, base: string, { values }: StorePreset): Promise<Settings | null> {
  // How to connect is settled, and changing passwords is for an administrator to choose.
  const { type: _, security: __, passwordChange: ___, ...layout } = values as Settings;
  const [subjectBase = base, groupBase] = [layout.subjectBase, layout.groupBase].map((dn) =>
    dn?.replace('dc=example,dc=com', () => base),
  );
  const users = await sample(directory, subjectBase, [layout.subjectClass ?? '', layout.subjectNameAttribute ?? 'uid']);
  return users.length > 0 ? { ...layout, subjectBase, groupBase } : null;
}

function kindOf(root: Entry | undefined): [kind: string, preset?: StorePreset] {
  if (root?.texts('supportedCapabilities').includes(ACTIVE_DIRECTORY))
    return ['Active Directory', ACTIVE_DIRECTORY_OVER_LDAP];
  if (root?.texts('supportedExtension').some((oid) => oid.startsWith(IPA_EXTENSIONS))) return ['FreeIPA', FREE_IPA];
  return [
    root?.texts('objectClass').includes('OpenLDAProotDSE') ? 'OpenLDAP' : (root?.texts('vendorName')[0] ?? 'LDAP'),
  ];
}

/** The items are `kind`, `base`, and the store's fields by name. `given` is a base DN in place of the server's own. */
export async function discoverLayout(directory: Directory, given: string): Promise<TaskOutcome> {
  const { bindDn } = directory.record;
  const root = await directory.read('', ROOT_ATTRIBUTES);
  const contexts = root?.texts('namingContexts').filter(Boolean) ?? [];
  const base =
    given ||
    (root?.texts('defaultNamingContext')[0] ?? contexts.find((each) => isUnder(bindDn ?? '', each)) ?? contexts[0]);
  if (!base) return { succeeded: false, message: 'The server does not publish its base DN. Enter it.' };
  const [kind, preset] = kindOf(root);
  // Servers hide the base from a stranger, or refuse the search, each in its own way.
  const visible = await directory.read(base, ['1.1']).catch((error: unknown) => {
    if (bindDn) throw error;
  });
  const settings = visible && (await (preset ? fromPreset(directory, base, preset) : sampled(directory, base)));
  const items = Object.entries({ kind, base, ...settings }).map(([name, value]) => ({ name, values: [`${value}`] }));
  if (settings) return { succeeded: true, message: `Found ${kind} at ${base}.`, items };
  const cure = bindDn ? 'The search account must be allowed to read them.' : 'Give a search account.';
  return { succeeded: false, message: `No users can be seen under ${base}. ${cure}`, items };
}
