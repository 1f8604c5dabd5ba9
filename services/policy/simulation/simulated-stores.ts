import { hasPassed } from '@/core/accounts/lifetime';
import { clockStatus } from '@/core/accounts/status';
import { InputError } from '@/core/errors';
import type { Values } from '@/core/fields';
import type { AttributeValues } from '@/core/fields/attributes';
import { type RefusalCode, refusalOf } from '@/core/log/results';
import { canCheck, hidesPassword } from '@/core/policy/checkable';
import type { Evaluation, Identity, StoreFacts } from '@/core/policy/evaluation';
import type { Finder, Person } from '@/core/policy/person';
import type { SimulatedAnswer, simulationFields } from '@/core/policy/simulation';
import type { PolicySource } from '@/core/policy/source';
import {
  CANNOT_CHECK,
  type Failure,
  type FoundAccount,
  HOST_PASSED,
  isFailure,
  NO_HOST,
  NOT_FOUND,
  PASSED,
  type StoreAnswer,
  WRONG_PASSWORD,
} from '@/core/policy/store-answer';
import { storeAttributes } from '@/core/policy/store-attributes';
import type { StoreRecord } from '@/core/records';
import { EXTERNAL_TYPES, TOKEN_TYPES } from '@/core/stores/kinds';
import { bareNames, stripName } from '@/core/stores/names';
import { formatMac, macIn } from '@/core/values/mac';
import { foldName, storableText } from '@/core/values/text';
import type { Host, User } from '@/prisma/generated/client';
import { clockFacts, loadRules } from '@/services/directory/status/filters';
import type { TenantScope } from '@/services/platform/tenant-scope';

// The simulator's stores: the database for the internal ones, and the request's own word for the others.

type Request = Values<typeof simulationFields>;

export interface StandIn extends FoundAccount {
  /** What the store would say of the request's password. */
  check(): StoreAnswer;
}

export interface StandIns {
  finder: Finder<StandIn>;
  prove(person: Person<StandIn>): Promise<StoreAnswer>;
}

export function identityOf(row: User | Host): Identity {
  const { id, identityGroupId, attributes, hierarchyIds } = row;
  return {
    id,
    groupId: identityGroupId,
    furtherGroupIds: 'furtherGroupIds' in row && row.furtherGroupIds.length > 0 ? row.furtherGroupIds : undefined,
    attributes: attributes as AttributeValues,
    hierarchyIds,
    technician: 'technicianId' in row && row.technicianId !== null,
    passwordStoreId: ('passwordStoreId' in row && row.passwordStoreId) || undefined,
    mac: 'mac' in row ? row.mac : undefined,
    // Only whether there is one matters here, so it stays sealed.
    wifiKey: 'wifiKey' in row && row.wifiKey ? '(secret)' : undefined,
  };
}

function factsGiven(source: PolicySource, { storeValues }: Request): StoreFacts {
  const known = [...source.identityStore.values()].flatMap((record) => storeAttributes(record));
  const facts: StoreFacts = {};
  for (const [index, { name, value }] of storeValues.entries()) {
    const { origin = '', key, values } = known.find((attribute) => foldName(attribute.name) === foldName(name)) ?? {};
    if (!key) throw InputError.of(`storeValues.${index}`, `No external store has an attribute called ${name}.`);
    const own = facts[origin] ?? new Map<string, string[]>();
    facts[origin] = own.set(key, [...(own.get(key) ?? []), String(values?.get(value) ?? value)]);
  }
  return facts;
}

function answersGiven(source: PolicySource, { storeAnswers }: Request): Map<string, SimulatedAnswer> {
  const external = [...source.identityStore.values()].filter(({ type }) => EXTERNAL_TYPES.includes(type));
  return new Map(
    storeAnswers.map(({ store, answer }, index) => {
      const record = external.find(({ name }) => foldName(name) === foldName(store));
      if (!record) throw InputError.of(`storeAnswers.${index}`, `No external store is called ${store}.`);
      return [record.id, answer];
    }),
  );
}

/** The keys of the hosts that an address fits: its own, then ever shorter wildcards. */
export function hostKeys(digits: string): string[] {
  return [...digits].map((_, index) => foldName(formatMac(digits.slice(0, digits.length - index))));
}

async function findHost({ tx }: TenantScope, digits: string): Promise<Host | undefined> {
  const keys = hostKeys(digits);
  const hosts = await tx.host.findMany({ where: { key: { in: keys } } });
  return hosts.sort((a, b) => keys.indexOf(a.key) - keys.indexOf(b.key))[0];
}

/** The domain is not asked, so any domain in a name is taken to be the joined one. */
function spell(
  record: StoreRecord,
  typed: string,
): Pick<FoundAccount, 'key' | 'name' | 'fullNames' | 'aliases' | 'guesses'> {
  const name = stripName(record, typed);
  const [bare = name] = bareNames(name);
  if (TOKEN_TYPES.includes(record.type)) return { key: foldName(bare), name, aliases: [bare], guesses: true };
  if (record.type === 'ACTIVE_DIRECTORY') return { key: foldName(bare), name: bare, fullNames: [typed] };
  return { key: foldName(name), name };
}

export function standIns(scope: TenantScope, source: PolicySource, evaluation: Evaluation, request: Request): StandIns {
  const given = factsGiven(source, request);
  const answers = answersGiven(source, request);
  const { now, certificate } = evaluation;
  const { method, name: typed = '' } = evaluation.request;
  const digits = method === 'MAB' ? macIn(typed) : null;
  const challenged = hidesPassword(method);
  const refusals = new Map<string, RefusalCode | null>();

  function external(record: StoreRecord, name: string): StandIn | Failure {
    const { id, type } = record;
    const facts = { [id]: given[id] ?? new Map() };
    const answer = answers.get(id) ?? (request.storeValues.length > 0 && !given[id] ? 'NOT_FOUND' : 'FOUND');
    if (answer === 'NOT_FOUND') return digits ? NO_HOST : NOT_FOUND;
    if (answer === 'UNREACHABLE') return { status: 'processFailed', result: 'STORE_UNREACHABLE' };
    if (digits && type === 'ACTIVE_DIRECTORY' && !record.macBypass) return NO_HOST;
    const passed: StoreAnswer =
      answer === 'REFUSED'
        ? { status: 'failed', result: 'ACCOUNT_RESTRICTED' }
        : { ...(digits ? HOST_PASSED : PASSED), facts, certificates: [certificate?.der ?? ''] };
    const { accountName, fullNames } = request;
    const checkable = canCheck(record, method);
    return {
      ...(digits ? { key: name, name } : spell(record, name)),
      ...(accountName && { key: foldName(accountName), name: accountName, fullNames }),
      lookUp: () => passed,
      check: () => (checkable ? (request.passwordCorrect ? passed : WRONG_PASSWORD) : CANNOT_CHECK),
    };
  }

  async function user(which: { name: string } | { id: string }): Promise<StandIn | undefined> {
    const where = 'id' in which ? which : { key: storableText(foldName(which.name)) };
    const row = digits ? null : await scope.tx.user.findFirst({ where });
    if (!row) return undefined;
    const rules = await loadRules(scope);
    const status = row.status === 'ACTIVE' ? clockStatus(rules, clockFacts(row), now) : row.status;
    refusals.set(row.id, status && refusalOf('user', status));
    const own = { key: row.id, name: row.name, identity: identityOf(row) };
    const record = source.identityStore.get(row.passwordStoreId ?? '');
    if (record) {
      const found = external(record, row.name);
      const missing = (): StoreAnswer =>
        isFailure(found) && found.status === 'processFailed' ? found : { ...NOT_FOUND, status: 'failed' };
      return {
        ...own,
        lookUp: isFailure(found) ? missing : found.lookUp,
        check: isFailure(found) ? missing : found.check,
      };
    }
    const expired =
      !row.passwordNeverExpires && hasPassed(rules.passwordExpiryDays, row.passwordChangedAt.getTime(), now);
    function check(): StoreAnswer {
      if (challenged && row?.passwordStorage === 'HASHED') return { status: 'failed', result: 'PASSWORD_HASHED' };
      if (!request.passwordCorrect) return WRONG_PASSWORD;
      return row?.mustChangePassword || expired ? { status: 'changeNeeded', result: 'PASSWORD_EXPIRED' } : PASSED;
    }
    return { ...own, lookUp: () => PASSED, check };
  }

  async function host(): Promise<StandIn | Failure> {
    const row = digits && (await findHost(scope, digits));
    if (!row) return NO_HOST;
    refusals.set(row.id, row.status === 'ACTIVE' ? null : refusalOf('host', row.status));
    return {
      key: row.id,
      name: row.mac,
      identity: identityOf(row),
      lookUp: () => HOST_PASSED,
      check: () => CANNOT_CHECK,
    };
  }

  return {
    finder: {
      user,
      async usersInRealms(name) {
        const key = storableText(foldName(name));
        const where = {
          passwordStoreId: { not: null },
          OR: [{ key: { startsWith: `${key}@` } }, { key: { endsWith: key } }],
        };
        const rows = await scope.tx.user.findMany({ where, select: { id: true, key: true } });
        const found: StandIn[] = [];
        for (const { id } of rows.filter((row) => bareNames(row.key)[0] === key))
          found.push(...[(await user({ id })) ?? []].flat());
        return found;
      },
      refusalOf: ({ id }) => refusals.get(id) ?? null,
      async find({ record }, name) {
        if (record.type === 'INTERNAL_HOSTS') return host();
        if (record.type !== 'INTERNAL_USERS') return external(record, name);
        return (await user({ name })) ?? (await user({ name: stripName(record, name) })) ?? NOT_FOUND;
      },
    },
    async prove({ account }) {
      const result = refusals.get(account.key);
      if (result) return { status: 'failed', result };
      return digits || certificate || method === 'Authorization' ? account.lookUp() : account.check();
    },
  };
}
