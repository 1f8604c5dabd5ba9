import { HOSTS, identify, isLocked, LDAP, namesakeIn, PROFILE, storesOf } from './identity';

// The right answer to each step, by the manual. A world holds the configuration and all that an agent remembers.

export const MAC = '02000000abcd';

/** What the authorization table gives to a group, and else to each `AuthenticationStatus`. No two look alike. */
export const GRANTS = {
  Admins: { vlan: 10, level: 15, highest: 15, commands: ['show', 'reload'] },
  Helpdesk: { vlan: 20, level: 5, highest: 7, commands: ['show'] },
  Guests: { vlan: 30, level: 2, highest: 2, commands: [] },
  PASSED: { vlan: 40, level: 1, highest: 7, commands: ['show'] },
  FAILED: { vlan: 50, level: 3, highest: 7, commands: [] },
  NOT_FOUND: { vlan: 60, level: 4, highest: 7, commands: [] },
  PROCESS_FAILED: { vlan: 70, level: 6, highest: 7, commands: [] },
};

/** Each way to send a request: its `Request.Method`, and whether it can ask for a code. */
export const WAYS = {
  'RADIUS PAP': { method: 'PAP', radius: true, canAsk: true },
  'RADIUS CHAP': { method: 'CHAP', radius: true },
  'EAP-TTLS (PAP)': { method: 'PAP', radius: true },
  'PEAP (EAP-MSCHAPv2)': { method: 'EAP-MSCHAPv2', radius: true },
  'EAP-TLS': { method: 'EAP-TLS', radius: true },
  'TACACS+ ASCII': { method: 'ASCII', canAsk: true },
  'TACACS+ PAP': { method: 'PAP' },
  'TACACS+ CHAP': { method: 'CHAP' },
  enable: { method: 'Enable', canAsk: true },
  'nameless enable': { method: 'Enable', canAsk: true },
  shell: { method: 'Authorization' },
  command: { method: 'Authorization' },
};

const CAN_CONTINUE = ['PAP', 'ASCII', 'MAB', 'EAP-TLS', 'Authorization'];

export const begin = (world) => ({ ...world, logins: [], sessions: {}, spellings: {}, tokenCache: [] });

function holds({ attribute, operator, value }, request, person = {}) {
  if (attribute === 'Request.Method') return request.method === value;
  if (attribute === 'Identity.AccountDisabled') return Boolean(person.disabled);
  if (attribute === `${LDAP}.ExternalGroups`) return Boolean(person.entry?.admin);
  const apart = person.namesake && person.own !== request.name;
  const own = apart ? `${person.own}@${person.store}`.toLowerCase() : (person.own ?? request.name);
  if (operator === 'equals') return own === value || request.name === value;
  return (/[@\\/]/.test(value) ? request.name : own)[operator](value);
}

function identityRule(world, request, person = undefined) {
  const fixed = { MAB: HOSTS, 'EAP-TLS': PROFILE }[request.method];
  if (fixed) return { ...world.identity.at(-1), store: fixed };
  return world.identity.find(({ condition }) => !condition || holds(condition, request, person));
}

function isBypass(world, request) {
  if (request.says === 'Call-Check') return true;
  if (request.line.address !== MAC || request.name.replaceAll('-', '') !== MAC) return false;
  if (request.says === 'terminal' || world.users[request.name]) return false;
  const asked = request.method === 'PAP' && request.password !== 'mac';
  return !(asked && world.entries[request.name] && storesOf(world, identityRule(world, request).store).includes(LDAP));
}

const isOn = ({ port, address }, line) => line.port === port && line.address === address;

function loginBefore(world, { name, line }) {
  const logins = world.logins.filter((login) => login.name === name);
  const isNear = ({ port, address }) =>
    address && line.address ? address === line.address : port === line.port || !port || !line.port;
  return logins.find((login) => isOn(login.line, line)) ?? logins.findLast((login) => isNear(login.line));
}

/** Identity rules are tried on the typed name, and again once the account is found. */
function logIn(world, request) {
  let rule = identityRule(world, request);
  function reroute(account) {
    const again = identityRule(world, request, account);
    const moves = again.store !== rule.store;
    const namesake = moves && namesakeIn(world, again.store, account);
    if (namesake) return void Object.assign(account, { namesake });
    rule = again;
    const { own } = account;
    return moves ? { own, asked: own, ...identify(world, rule.store, { ...request, name: own }) } : null;
  }
  const person = identify(world, rule.store, request, { reroute });
  return { asked: request.name, ...person, rule };
}

/** `REFUSED` is a failure that no identity rule can let continue. */
function followLogin(world, request, login) {
  if (login.status !== 'PASSED') return { status: login.status, rule: identityRule(world, request) };
  const rule = identityRule(world, request, login);
  const source = [rule, world.identity[login.rule]].find(({ store }) =>
    storesOf(world, store).includes(login.store),
  )?.store;
  const superseded = { status: 'REFUSED', why: 'store of the login', rule };
  if (!source) return superseded;
  // A later user of the same name is someone else.
  const person = identify(world, source, { ...request, name: login.user?.name ?? login.asked }, { only: login.store });
  if (login.user && person.user && person.user.id !== login.user.id) return { status: 'NOT_FOUND', rule };
  return person.status === 'PASSED' && person.store !== login.store ? superseded : { ...person, rule };
}

function groupOf(world, request, person) {
  const mapped = world.mapping.find(({ condition }) => holds(condition, request, person));
  if (mapped) return mapped.group;
  // The rules stand in the order of GRANTS, and see a further group as well.
  if (person.record)
    return Object.keys(GRANTS).find((name) => [person.record.group, person.record.further].includes(name));
  return person.status === 'PASSED' ? world.defaultGroup : null;
}

function isOverLimit(world, request, user) {
  if (!user?.maxSessions || request.method === 'Enable' || request.method === 'Authorization') return false;
  const isReplaced = ({ station }) => request.radius && station && station === request.line.address;
  const sessions = Object.values(world.sessions).filter((it) => it.id === user.id && !isReplaced(it));
  return sessions.length >= user.maxSessions;
}

function replyOf(request, { vlan, level, highest, commands }) {
  if (request.radius) return `VLAN ${vlan}`;
  if (request.way === 'shell') return `level ${level}`;
  if (request.way === 'command') return commands.includes(request.command) ? 'accept' : 'reject';
  return request.method === 'Enable' && request.level > highest ? 'reject' : 'accept';
}

function answer(world, step) {
  const request = { ...step, ...WAYS[step.way], name: step.name.toLowerCase() };
  if (step.way.startsWith('RADIUS') && isBypass(world, request)) request.method = 'MAB';
  const login = loginBefore(world, request);
  request.login = login;
  const follows = login && request.method === 'Authorization';
  const found = follows ? followLogin(world, request, login) : logIn(world, request);

  if (found.wrong && found.wrong.limit !== null) found.wrong.failures++;
  if (found.right) found.right.failures = 0;
  if (found.cached) world.tokenCache.push(found.cached);

  const { status, rule, own, namesake } = found;
  const refused = (why) => ({ reply: 'reject', why });
  if (status !== 'PASSED' && !(rule.continues.includes(status) && CAN_CONTINUE.includes(request.method)))
    return refused(found.why ?? status);
  const person = status === 'PASSED' ? found : { status, own, namesake, store: found.store };
  if (isOverLimit(world, request, person.record)) return refused('session limit');
  const group = groupOf(world, request, person);
  if (world.denials.some((condition) => holds(condition, request, person))) return refused('rule');
  const reply = replyOf(request, GRANTS[group ?? status]);
  if (reply === 'reject') return refused('grant');

  const isLogin = request.method !== 'Authorization' && step.way !== 'enable';
  if (person.record?.id) world.spellings[request.name] = person.record.id;
  if (
    isLogin &&
    (!request.radius || (request.method !== 'MAB' && request.says === 'terminal' && step.way.startsWith('RADIUS')))
  ) {
    const [name, line] = [request.name, request.radius ? { ...request.line, port: '' } : request.line];
    const earlier = forget(world, { name, line });
    const shells = earlier && (earlier.status === 'PASSED') === (status === 'PASSED') ? earlier.shells + 1 : 1;
    world.logins.push({ ...person, name, line, shells, rule: world.identity.indexOf(rule) });
  }
  const how = status === 'PASSED' ? (found.usedCode ? 'code' : person.store) : status;
  // A login that the agent does not count ends a run of failures only once the control plane has heard of it.
  const { record } = person;
  const unsettled = request.method !== 'Authorization' && record?.failures > 0 && !isLocked(record) && record.name;
  return { reply, why: follows ? `after ${how}` : how, unsettled };
}

const loginOn = (world, { name, line }) => world.logins.find((login) => login.name === name && isOn(login.line, line));

function forget(world, where) {
  const login = loginOn(world, where);
  world.logins = world.logins.filter((each) => each !== login);
  return login;
}

function account(world, { protocol, status, person, name: typed, line }) {
  const [name, key] = [typed.toLowerCase(), `${protocol} ${person} ${line.port} ${line.address}`];
  const users = Object.values(world.users);
  const user = users.find((it) => it && it.id === world.spellings[name]) ?? world.users[name];
  if (status === 'stop') delete world.sessions[key];
  else if (user) world.sessions[key] = { id: user.id, station: protocol === 'RADIUS' && line.address };
  const login = status === 'stop' && protocol === 'TACACS+' && loginOn(world, { name, line });
  if (login && --login.shells === 0) forget(world, login);
}

export const canUnlock = (user) => user && !user.disabled && !user.expired;

/** What happens between requests. */
const EVENTS = {
  accounting: account,
  /** An agent forgets nothing by it. */
  restart() {},
  edit: (world, { person, change }) => Object.assign(world.users[person] ?? {}, change),
  unlock: (world, { person }) => canUnlock(world.users[person]) && Object.assign(world.users[person], { failures: 0 }),
  /** Deletes the user, if there is one, and gives the name to another or to nobody. */
  replace(world, { person, user }) {
    world.users[person] = user && { ...user, name: person, id: `${person} ${++world.replaced}` };
  },
  'lock in LDAP': (world, { person }) => Object.assign(world.entries[person] ?? {}, { locked: true }),
  reroute(world, { store }) {
    world.identity.push({ ...world.identity.pop(), store });
  },
};

/** The reply that a step must get, the kind of reason for it, and the world after it. */
export function next(before, step) {
  const world = structuredClone(before);
  if (step.way) return { ...answer(world, step), world };
  EVENTS[step.event](world, step);
  return { world };
}
