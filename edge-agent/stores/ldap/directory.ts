import {
  AndFilter,
  type Client,
  EqualityFilter,
  type Filter,
  NoSuchObjectError,
  OrFilter,
  SizeLimitExceededError,
} from 'ldapts';
import type { StoreRecord } from '@/core/records';
import { foldName } from '@/core/values/text';
import { ServerBusy, ServerTrouble } from '@/edge-agent/stores/common/server-group';
import { Entry } from './entry';
import { searchPages, searchUpTo } from './searches';

const MAX_DEPTH = 10;
const MAX_GROUPS = 5000;
const MAX_RANGES = 20;
/** Active Directory refers every search from a domain's root to its other partitions, which are directories of their own. */
const OTHER_PARTITION = /^\w+:\/\/[^/]*\/(CN=Configuration,)?DC=/i;

/** Filters are built from objects, so no name is ever read as filter syntax. */
export function equal(attribute: string, value: string): Filter {
  return new EqualityFilter({ attribute, value });
}

export function ofClass(objectClass: string, ...more: Filter[]): Filter {
  return new AndFilter({ filters: [equal('objectClass', objectClass), ...more] });
}

function partsOf(dn: string): string[] {
  return (foldName(dn).match(/(?:\\.|[^,\\])+/g) ?? []).map((part) => part.trim().replace(/\s*=\s*/, '='));
}

/** By whole parts, so that an escaped comma cannot make a group seem to be under the base. */
export function isUnder(dn: string, base: string): boolean {
  const [own, above] = [partsOf(dn), partsOf(base)];
  return above.every((part, index) => part === own[own.length - above.length + index]);
}

/** The searches of one store, on one connection. */
export class Directory {
  constructor(
    private readonly client: Client,
    readonly record: StoreRecord,
  ) {}

  /** At most two, which is enough to see that a name is ambiguous. */
  async findSubjects(name: string, attributes: string[]): Promise<Entry[]> {
    const { subjectBase, subjectClass, subjectNameAttribute } = this.record;
    const filter = ofClass(subjectClass, equal(subjectNameAttribute, name));
    const entries = await this.#within(subjectBase, () =>
      searchUpTo(this.client, { baseDN: subjectBase ?? '', filter, attributes }, 2),
    );
    if (entries[0]?.unfinished.size) await this.#finish(entries[0]);
    return entries;
  }

  async read(dn: string, attributes: string[], filter?: Filter): Promise<Entry | undefined> {
    try {
      const [raw] = (await this.client.search(dn, { scope: 'base', attributes, filter })).searchEntries;
      return raw && (await this.#finish(new Entry(raw)));
    } catch (error) {
      if (error instanceof NoSuchObjectError) return undefined;
      throw error;
    }
  }

  /** Page by page, since a server's size limit would otherwise cut the list short. With `whole`, a referral is an error. */
  async *list(base: string | null, filter: Filter, attributes: string[], whole = false): AsyncGenerator<Entry> {
    if (base === null) return;
    const pages = searchPages(this.client, { baseDN: base, filter, attributes });
    const next = (): ReturnType<typeof pages.next> => this.#within(base, () => pages.next());
    for (let page = await next(); !page.done; page = await next()) {
      const elsewhere = whole && page.value.references.find((url) => !OTHER_PARTITION.test(url));
      if (elsewhere)
        throw new ServerBusy(`Part of ${base} is at ${elsewhere.slice(0, 200)}, and referrals are not followed`);
      yield* page.value.entries;
    }
  }

  listGroups(...filters: Filter[]): AsyncGenerator<Entry> {
    const { groupBase, groupClass } = this.record;
    return this.list(groupBase, ofClass(groupClass, ...filters), this.groupAttributes, true);
  }

  /** Searches all of the naming context that holds an entry, if the search account may see its top. */
  async listAround({ dn }: Entry, filter: Filter, attributes: string[]): Promise<Entry[]> {
    const contexts = (await this.read('', ['namingContexts']))?.texts('namingContexts') ?? [];
    const base = contexts.find((context) => isUnder(dn, context));
    return base && (await this.read(base, ['1.1'])) ? Array.fromAsync(this.list(base, filter, attributes)) : [];
  }

  get groupAttributes(): string[] {
    const { groupNameAttribute: name } = this.record;
    // 1.1 asks for no attributes.
    return [name.toLowerCase() === 'dn' ? '1.1' : name];
  }

  /** The names of a subject's groups. A list that is not whole could get past a rule that denies, so none is given. */
  async groupsOf(subject: Entry): Promise<string[]> {
    const { groupBase, nestedGroups, groupNameAttribute } = this.record;
    const found = new Map<string, Entry>();
    let level = groupBase ? [subject] : [];
    for (let depth = 0; level.length > 0 && (depth === 0 || nestedGroups); depth++) {
      level = (await this.#groupsAbove(level)).filter(
        (group) => !found.has(foldName(group.dn)) && found.set(foldName(group.dn), group),
      );
      if ((depth >= MAX_DEPTH && level.length > 0) || found.size > MAX_GROUPS)
        throw new ServerBusy(
          `The groups of this account are more than ${MAX_GROUPS}, or nested more than ${MAX_DEPTH} deep`,
        );
    }
    return [...found.values()].flatMap((group) => group.texts(groupNameAttribute));
  }

  async #groupsAbove(members: Entry[]): Promise<Entry[]> {
    const {
      membership,
      groupBase,
      groupClass,
      groupMapAttribute,
      subjectNameAttribute,
      groupNameAttribute,
      nestedGroups,
    } = this.record;
    if (membership !== 'SUBJECT_LISTS_GROUPS') {
      const references = members.flatMap((member) =>
        member.texts(membership === 'GROUP_LISTS_DNS' ? 'dn' : subjectNameAttribute),
      );
      const filter = new OrFilter({ filters: references.map((value) => equal(groupMapAttribute, value)) });
      return references.length > 0 ? Array.fromAsync(this.listGroups(filter)) : [];
    }
    const dns = [...new Set(members.flatMap((member) => member.texts(groupMapAttribute)))].filter((dn) =>
      isUnder(dn, groupBase ?? ''),
    );
    if (!nestedGroups && groupNameAttribute.toLowerCase() === 'dn') return dns.map((dn) => new Entry({ dn }));
    const groups: Entry[] = [];
    for (const dn of dns) {
      const group = await this.read(dn, [...this.groupAttributes, groupMapAttribute], ofClass(groupClass));
      if (group) groups.push(group);
    }
    return groups;
  }

  /** Active Directory gives a long attribute a range at a time. */
  async #finish(entry: Entry): Promise<Entry> {
    let ranges = 0;
    for (const [name, from] of entry.unfinished) {
      if (++ranges > MAX_RANGES) throw new ServerBusy(`${name} has too many values`);
      entry.unfinished.delete(name);
      const { searchEntries } = await this.client.search(entry.dn, {
        scope: 'base',
        attributes: [`${name};range=${from}-*`],
      });
      if (!searchEntries[0]) throw new ServerBusy(`It gave only some values of ${name}`);
      entry.add(searchEntries[0]);
    }
    return entry;
  }

  #within<T>(base: string | null, search: () => Promise<T>): Promise<T> {
    return search().catch((error: unknown) => {
      if (error instanceof NoSuchObjectError)
        throw new ServerTrouble(`${base} does not exist, or the search account may not see it`);
      throw error instanceof SizeLimitExceededError
        ? new ServerBusy("The server's size limit cuts the list short")
        : error;
    });
  }
}
