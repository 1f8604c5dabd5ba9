import { SubstringFilter } from 'ldapts';
import { describeError } from '@/core/errors';
import { isPasswordAttribute } from '@/core/policy/store-attributes';
import { stripName } from '@/core/stores/names';
import type { TaskOutcome } from '@/core/sync/events';
import { MAX_LISTED } from '@/core/sync/store-tasks';
import { countOf } from '@/core/values/text';
import { type Directory, ofClass } from './directory';
import type { Entry } from './entry';

// What the console's wizard reads from a directory.

const MAX_COUNTED = 100_000;
const VALUES_SHOWN = 5;

async function tally(
  entries: AsyncIterable<Entry>,
  attribute: string,
  wanted = '',
): Promise<{ count: number; names: string[] }> {
  const names: string[] = [];
  let count = 0;
  for await (const entry of entries) {
    const name = entry.texts(attribute)[0] ?? entry.dn;
    if (!name.toLowerCase().includes(wanted.toLowerCase())) continue;
    if (++count <= MAX_LISTED) names.push(name);
    if (count >= MAX_COUNTED) break;
  }
  return { count, names: names.sort() };
}

function inWords(count: number, noun: string): string {
  return (count >= MAX_COUNTED ? 'at least ' : '') + countOf(count, noun);
}

function findGroups(directory: Directory, search = ''): ReturnType<typeof tally> {
  const { groupNameAttribute: attribute } = directory.record;
  // A server cannot search within a DN.
  const narrowing =
    search && attribute.toLowerCase() !== 'dn' ? [new SubstringFilter({ attribute, any: [search] })] : [];
  return tally(directory.listGroups(...narrowing), attribute, search);
}

export async function surveyDirectory(directory: Directory): Promise<TaskOutcome> {
  const { subjectBase, subjectClass, subjectNameAttribute } = directory.record;
  const subjects = await tally(
    directory.list(subjectBase, ofClass(subjectClass), [subjectNameAttribute]),
    subjectNameAttribute,
  );
  const found = `Found ${inWords(subjects.count, 'user')}`;
  const items = [{ name: 'Users', values: subjects.names }];
  try {
    const groups = await findGroups(directory);
    items.push({ name: 'Groups', values: groups.names });
    return { succeeded: subjects.count > 0, message: `${found} and ${inWords(groups.count, 'group')}.`, items };
  } catch (error) {
    // In the wizard the groups come a step later.
    return { succeeded: false, message: `${found}, but no groups: ${describeError(error)}.`, items };
  }
}

export async function listGroups(directory: Directory, search: string): Promise<TaskOutcome> {
  const { count, names } = await findGroups(directory, search);
  const rest = count > MAX_LISTED ? ` These are the first ${MAX_LISTED}: search to narrow them.` : '';
  return {
    succeeded: true,
    message: `Found ${inWords(count, 'group')}.${rest}`,
    items: names.map((name) => ({ name, values: [] })),
  };
}

export async function describeSubject(directory: Directory, name: string): Promise<TaskOutcome> {
  const all = ['*', 'memberOf'];
  const [subject] = /^[\w-]+=.*,/.test(name)
    ? [await directory.read(name, all)]
    : await directory.findSubjects(stripName(directory.record, name), all);
  return showSubject(subject, (entry, attribute) => entry.texts(attribute));
}

export function showSubject(
  subject: Entry | undefined,
  valuesOf: (subject: Entry, attribute: string) => string[],
): TaskOutcome {
  if (!subject) return { succeeded: false, message: 'No user has this name.' };
  const items = [...subject.attributes.values()]
    .filter((each) => !isPasswordAttribute(each.name))
    .map((each) => ({
      name: each.name,
      values: valuesOf(subject, each.name)
        .slice(0, VALUES_SHOWN)
        .map((text) => text.slice(0, 100)),
    }));
  return {
    succeeded: true,
    message: subject.dn,
    items: items.sort((a, b) => a.name.localeCompare(b.name)).slice(0, 500),
  };
}
