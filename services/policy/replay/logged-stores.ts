import { finish, type Steps, wait } from '@/core/eventually';
import type { RefusalCode } from '@/core/log/results';
import { type Asked, withoutStore } from '@/core/policy/asked';
import { readAttributes } from '@/core/policy/attribute-stores';
import { canCheck, demandsToken } from '@/core/policy/checkable';
import type { Policy } from '@/core/policy/compile';
import { chooseStore, type Denial, type Route, STATUSES } from '@/core/policy/engine';
import type { Evaluation, Identity, PolicyRequest, Subject } from '@/core/policy/evaluation';
import type { Evidence } from '@/core/policy/evidence';
import { identify, type Search } from '@/core/policy/identify';
import type { Finder, Person } from '@/core/policy/person';
import type { PolicySource } from '@/core/policy/source';
import {
  CANNOT_CHECK,
  type Failure,
  type FoundAccount,
  NO_HOST,
  NOT_FOUND,
  PASSED,
  type StoreAnswer,
  WRONG_PASSWORD,
} from '@/core/policy/store-answer';
import type { Store } from '@/core/policy/stores';
import { membersOf } from '@/core/policy/stores';
import type { StoreRecord } from '@/core/records';
import { INTERNAL_TYPES, TOKEN_TYPES } from '@/core/stores/kinds';
import { stripName } from '@/core/stores/names';
import { macIn } from '@/core/values/mac';
import { foldName } from '@/core/values/text';
import { hostKeys } from '@/services/policy/simulation/simulated-stores';
import type { Account, Accounts } from './accounts';
import { namesOf } from './accounts';
import type { Logged } from './requests';
import { KeptFacts, Unknown, UnreadFacts } from './unknown';

// For a request that a policy sends to other stores than it met. The agent's own search runs, and the log and the
// database answer in place of the stores.

export interface Past {
  logged: Logged;
  evidence: Evidence;
  asked: Asked;
  accounts: Accounts;
  stores: PolicySource['identityStore'];
}

export interface Searched {
  route: Route;
  subject: Subject;
  /** Why it did not pass. */
  detail?: string;
  /** What is taken for granted, since a store was not asked. */
  provisos: string[];
}

const UNREACHABLE: Failure = { status: 'processFailed', result: 'STORE_UNREACHABLE' };
const WITHOUT_PASSWORD = ['MAB', 'EAP-TLS', 'Authorization'];

class LoggedStores implements Finder<FoundAccount> {
  readonly provisos = new Set<string>();
  /** The stores that would be read for attributes, and were not. */
  readonly unread: Store[] = [];
  readonly lookUp: boolean;
  /** Set once the password is checked, when further stores are only read. */
  reading = false;
  readonly #method: PolicyRequest['method'];
  readonly #names: string[];
  readonly #assumed = new Set<string>();
  /** The store that checked the password: that of the user's password type, if they have one. */
  readonly #checkerId: string | undefined;

  constructor(
    private readonly past: Past,
    private readonly source: Store,
    { request }: Evaluation,
  ) {
    const { logged, asked, accounts, stores } = past;
    this.#method = request.method;
    this.lookUp = WITHOUT_PASSWORD.includes(request.method ?? '');
    this.#names = namesOf(logged).map(foldName);
    const internal = stores.get(asked.deciderId ?? '')?.type === 'INTERNAL_USERS';
    const passwordStoreId = accounts.byId.get(logged.identityId ?? '')?.identity.passwordStoreId;
    this.#checkerId = (internal && passwordStoreId) || asked.deciderId;
  }

  find(store: Store, name: string): FoundAccount | Failure {
    const { record } = store;
    if (record.type === 'INTERNAL_USERS')
      return this.user({ name }) ?? this.user({ name: stripName(record, name) }) ?? NOT_FOUND;
    if (record.type !== 'INTERNAL_HOSTS') return this.#external(store, name);
    const keys = hostKeys((this.#method === 'MAB' && macIn(name)) || '');
    const [host] = keys.flatMap((key) => this.past.accounts.hosts.get(key) ?? []);
    return host ? this.#internal(host) : NO_HOST;
  }

  user(which: { name: string } | { id: string }): FoundAccount | undefined {
    if (this.#method === 'MAB') return undefined;
    const { accounts, logged } = this.past;
    const id = 'id' in which ? which.id : foldName(which.name) === foldName(logged.identity ?? '') && logged.identityId;
    // By the id first, since the user may have been renamed.
    const found = accounts.byId.get(id || '') ?? ('name' in which && accounts.users.get(foldName(which.name)));
    return found ? this.#internal(found) : undefined;
  }

  usersInRealms(name: string): FoundAccount[] {
    return (this.past.accounts.inRealms.get(foldName(name)) ?? []).map((account) => this.#internal(account));
  }

  /** What barred the account that logged in is in the store's answer. A lock of today is not the draft's doing. */
  refusalOf({ id }: Identity): RefusalCode | null {
    const { accounts, logged, evidence, asked } = this.past;
    const cleared = id === logged.identityId && asked.status === 'passed' && !evidence.disabled;
    return cleared ? null : (accounts.byId.get(id)?.refusal ?? null);
  }

  /** No password is kept, so it is known to be right only at the store that checked it. */
  prove({ store, account, identity }: Person<FoundAccount>): StoreAnswer {
    const { asked, logged, stores } = this.past;
    const result = identity && this.refusalOf(identity);
    if (result) return { status: 'failed', result };
    const checker = stores.get(account.identity?.passwordStoreId ?? '') ?? store.record;
    if (!canCheck(checker, this.#method)) return { ...CANNOT_CHECK, detail: `${checker.name} cannot check the method` };
    const said = asked.said.get(asked.deciderId ?? '')?.at(-1);
    if (checker.id !== this.#checkerId || said === 'skipped') {
      if (this.lookUp) return this.#read(checker, true);
      throw new Unknown(`It would go to ${checker.name}, which did not check its password`);
    }
    if (asked.status === 'passed') return this.#read(checker, false);
    const another = logged.identityId !== null && identity?.id !== logged.identityId;
    if (said === 'passed' || another) throw new Unknown('It was refused for a cause that the other store may not have');
    return said === 'processFailed' ? UNREACHABLE : WRONG_PASSWORD;
  }

  #internal({ name, identity }: Account): FoundAccount {
    const store = this.past.stores.get(identity.passwordStoreId ?? '');
    return { key: identity.id, name, identity, lookUp: () => (store ? this.#read(store, false) : PASSED) };
  }

  /** With `decisive` the login hangs on it, and not only its attributes. */
  #read({ id, name, type }: StoreRecord, decisive: boolean): StoreAnswer {
    if (INTERNAL_TYPES.includes(type)) return PASSED;
    const { evidence, asked } = this.past;
    const kept = evidence.facts?.[id];
    if (!kept && asked.said.get(id)?.at(-1) === 'failed') return { status: 'failed', result: 'ACCOUNT_RESTRICTED' };
    if (!kept && decisive) throw new Unknown(`It would go to ${name}, which was not asked`);
    const facts = kept ? new KeptFacts(Object.entries(kept)) : new UnreadFacts(name);
    return { ...PASSED, facts: { [id]: facts }, certificates: [''] };
  }

  #external(store: Store, name: string): FoundAccount | Failure {
    const { record } = store;
    const { asked, evidence } = this.past;
    const said = asked.said.get(record.id)?.findLast((each) => each !== 'skipped');
    const knows = evidence.facts?.[record.id] || (record.id === this.#checkerId && said !== 'notFound');
    if (this.#assumed.has(record.id) || (!knows && said === 'notFound')) return NOT_FOUND;
    if (said === 'processFailed') return UNREACHABLE;
    if (!knows && !said) return this.#unasked(store);
    if (!this.#names.includes(foldName(name))) throw new Unknown(`${record.name} was not asked for ${name}`);
    const { own = name, fullNames } = evidence.spelling ?? {};
    const bare = withoutStore(own, record.name);
    return { key: foldName(bare), name: bare, fullNames, lookUp: () => this.#read(record, false) };
  }

  #unasked(store: Store): Failure {
    const { id, name, type, macBypass } = store.record;
    if (this.#method === 'MAB' && (TOKEN_TYPES.includes(type) || (type === 'ACTIVE_DIRECTORY' && !macBypass)))
      return NO_HOST;
    if (this.reading) {
      this.unread.push(store);
      if (this.source.record.refuseDisabledAccounts) this.provisos.add(`${name} has the account as disabled`);
      return NOT_FOUND;
    }
    const members = membersOf((this.#method === 'EAP-TLS' && this.source.profile) || this.source);
    const { deciderId, status } = this.past.asked;
    const later = members.slice(members.findIndex(({ record }) => record.id === id) + 1);
    if (status === 'notFound' || !later.some(({ record }) => [deciderId, this.#checkerId].includes(record.id)))
      throw new Unknown(`It would go to ${name}, which was not asked`);
    if (demandsToken(store) && !this.lookUp)
      return { ...WRONG_PASSWORD, detail: `${name} would be asked first, and takes only its own passcodes` };
    this.#assumed.add(id);
    this.provisos.add(`${name}, which now comes first, knows the name`);
    return NOT_FOUND;
  }
}

/** The log does not keep a certificate, so only the profile that compared it knows whether the directory holds it. */
function checkProfile({ store }: Route, { asked, stores }: Past): void {
  const { id, name, compareCertificate } = (store.profile ?? store).record;
  const same = [asked.sourceId, stores.get(asked.sourceId ?? '')?.certificateProfileId].includes(id);
  if (compareCertificate && !(same && asked.status === 'passed'))
    throw new Unknown(`${name} compares the certificate, which the log does not keep`);
}

function* search(policy: Policy, evaluation: Evaluation, first: Route, past: Past): Steps<Searched | Denial> {
  if (evaluation.certificate) checkProfile(first, past);
  else if (evaluation.request.method === 'EAP-TLS') throw new Unknown('Its certificate was not accepted');
  const finder = new LoggedStores(past, first.store, evaluation);
  const { lookUp } = finder;
  const asking: Search<FoundAccount> = { policy, evaluation, finder, lookUp, prove: (it) => wait(finder.prove(it)) };
  const found = yield* identify(asking, first);
  if ('result' in found) return found;
  finder.reading = true;
  const { route, store, answer, identity, disabled } = yield* readAttributes(asking, found);
  const subject = { status: STATUSES[answer.status], store: store.record.name };
  const provisos = [...finder.provisos];
  if (answer.status !== 'passed') return { route, subject, provisos, detail: answer.detail };

  const joins = identity && identity.id !== past.logged.identityId;
  if (joins && !lookUp && past.accounts.byId.get(identity.id)?.needsCode)
    throw new Unknown('It would need a one-time code');
  const unread = finder.unread.map(({ record }) => [record.id, new UnreadFacts(record.name)]);
  return {
    route,
    provisos,
    subject: {
      ...subject,
      identity,
      facts: { ...Object.fromEntries(unread), ...answer.facts },
      get disabled(): boolean {
        const [other] = finder.unread;
        if (!disabled && other)
          throw new Unknown(`It needs the account's state in ${other.record.name}, which was not read`);
        return disabled;
      },
    },
  };
}

export async function searchAgain(policy: Policy, evaluation: Evaluation, past: Past): Promise<Searched | Denial> {
  const first = chooseStore(policy, evaluation);
  return 'result' in first ? first : finish(search(policy, evaluation, first, past), () => '');
}
