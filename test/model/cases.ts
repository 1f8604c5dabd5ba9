import * as fc from 'fast-check';
import { DEAD, INTERNAL, LDAP, SEQUENCE, TOKENS } from './identity';
import { MAC } from './model';

// Few people and few lines, so that the steps of a case meet.

const PEOPLE = ['ann', 'bob', 'adm-cy', MAC];

const oneOf = fc.constantFrom;
const weighted = (...pairs) => oneOf(...pairs.flatMap(([weight, value]) => Array(weight).fill(value)));
const percent = (chance) => weighted([chance, true], [100 - chance, false]);
const maybe = (chance, value) => fc.tuple(percent(chance), value).map(([is, it]) => (is ? it : null));
const some = (chance, values) => fc.tuple(...values.map((it) => maybe(chance, it))).map((all) => all.filter(Boolean));
const record = (fields) => fc.record(fields, { noNullPrototype: true });
const eachPerson = (value) => record(Object.fromEntries(PEOPLE.map((name) => [name, value(name)])));
const compare = (attribute, operator, value) => ({ attribute, operator, value });

const group = oneOf('Admins', 'Admins', 'Helpdesk', 'Helpdesk', null);

const user = record({
  group,
  password: weighted([5, 'own'], [4, LDAP], [1, TOKENS]),
  hashed: percent(10),
  enablePassword: percent(20),
  code: percent(40),
  disabled: percent(15),
  expired: percent(7),
  limit: oneOf(null, null, 1, 2, 2),
  maxSessions: oneOf(null, 1),
  failures: fc.constant(0),
});

const nameCondition = oneOf(
  compare('Request.UserName', 'equals', 'ann'),
  compare('Request.UserName', 'equals', 'bob'),
  compare('Request.UserName', 'startsWith', 'adm-'),
  compare('Request.UserName', 'endsWith', '@x'),
);
const methodCondition = oneOf('PAP', 'ASCII', 'Enable', 'Authorization').map((method) =>
  compare('Request.Method', 'equals', method),
);

const store = weighted([4, INTERNAL], [4, LDAP], [2, TOKENS], [2, DEAD], [3, SEQUENCE]);
const continues = some(
  40,
  ['FAILED', 'NOT_FOUND', 'PROCESS_FAILED'].map((it) => fc.constant(it)),
);

const sequence = record({
  stores: weighted(
    [6, [INTERNAL, LDAP]],
    [2, [LDAP, INTERNAL]],
    [5, [LDAP]],
    [2, [INTERNAL, TOKENS]],
    [2, [TOKENS, LDAP]],
    [2, [DEAD, INTERNAL, LDAP]],
    [2, [INTERNAL, DEAD, LDAP]],
  ),
  attributeStores: weighted([4, []], [5, [INTERNAL]], [1, [LDAP]], [2, [INTERNAL, LDAP]], [1, [DEAD, INTERNAL]]),
  refuseDisabled: percent(55),
  goOn: percent(65),
});

const world = record({
  users: eachPerson((name) =>
    maybe(
      name === MAC ? 25 : 80,
      user.map((it) => ({ ...it, name, id: name })),
    ),
  ),
  entries: eachPerson((name) =>
    maybe(name === MAC ? 30 : 85, record({ name: fc.constant(name), locked: percent(8), admin: percent(40) })),
  ),
  host: maybe(75, record({ mac: fc.constant(MAC), group, disabled: percent(20) })),
  stripInternal: percent(25),
  stripLdap: percent(75),
  rejectMeansNotFound: percent(50),
  sequence,
  holders: oneOf([INTERNAL], [LDAP], [INTERNAL, LDAP]),
  identity: fc
    .tuple(
      some(35, [record({ condition: fc.oneof(nameCondition, methodCondition), store, continues })]),
      record({ store: weighted([14, SEQUENCE], [4, INTERNAL], [1, LDAP], [1, TOKENS]), continues }),
    )
    .map(([rules, last]) => [...rules, last]),
  mapping: some(25, [
    record({ condition: nameCondition, group: oneOf('Admins', 'Guests') }),
    fc.constant({ condition: compare(`${LDAP}.ExternalGroups`, 'equals', 'netadmins'), group: 'Admins' }),
  ]),
  defaultGroup: oneOf(null, 'Admins', 'Guests'),
  denials: some(20, [nameCondition, fc.constant(compare('Identity.AccountDisabled', 'equals', true))]),
  replaced: fc.constant(0),
});

const line = weighted(
  [5, { port: 'tty1', address: 'desk' }],
  [2, { port: 'tty2', address: 'desk' }],
  [2, { port: 'tty1', address: 'home' }],
  [1, { port: 'tty1', address: '' }],
  [1, { port: '', address: '' }],
);

function spellingOf(person) {
  if (person === MAC) return weighted([3, MAC], [1, '02-00-00-00-AB-CD']);
  return weighted(
    [6, person],
    [1, person.toUpperCase()],
    [4, `${person}@x`],
    [1, `X\\${person}`],
    [1, `adm-\\${person}`],
  );
}

/** Mostly what would be right for this person at some store, so that many logins get far. */
function proofOf(known, stores) {
  const code = (appended, right) => ({ appended, right });
  const others = ['own', LDAP, TOKENS, 'enable', 'wrong'].map((password) => [1, password]);
  return {
    password: weighted(
      [12, known?.password ?? LDAP],
      [4, stores.includes(TOKENS) ? TOKENS : LDAP],
      [known?.enablePassword ? 3 : 0, 'enable'],
      ...others,
    ),
    code: known?.code
      ? weighted([4, code(true, true)], [2, code(false, true)], [5, code(false, false)], [1, code(true, false)])
      : fc.constant(code(false, false)),
  };
}

/** What one person does at one time, under one spelling and mostly on one line. */
function visitOf({ users, sequence: { stores } }, person, name, usual) {
  const place = fc.oneof({ weight: 4, arbitrary: fc.constant(usual) }, line);
  const request = (way, more = {}) =>
    record({ way, name: fc.constant(name), line: place, ...proofOf(users[person], stores), ...more });
  if (person === MAC) {
    const bypass = request(weighted([3, 'RADIUS PAP'], [1, 'RADIUS CHAP']), {
      line: weighted([5, { port: '', address: MAC }], [1, usual]),
      says: oneOf(null, null, 'terminal', 'Call-Check'),
      password: oneOf('mac', 'own', LDAP, 'wrong'),
      code: fc.constant({ appended: false, right: true }),
    });
    return fc.array(bypass, { minLength: 2, maxLength: 3 });
  }
  const constants = (fields) => Object.fromEntries(Object.entries(fields).map(([key, it]) => [key, fc.constant(it)]));
  const event = (kind, more = {}) => record({ ...constants({ event: kind, person }), ...more });
  const accounting = (status) =>
    event('accounting', { ...constants({ name, status }), protocol: oneOf('RADIUS', 'TACACS+'), line: place });
  const authorization = (way, more = {}) => record({ ...constants({ way, name }), line: place, ...more });
  const change = fc.oneof(
    event('edit', { change: oneOf({ disabled: true }, { group: 'Guests' }, { code: true }, { expired: true }) }),
    event('unlock'),
    event('replace', { user: maybe(70, user) }),
    event('lock in LDAP'),
    event('reroute', { store }),
    event('restart'),
  );
  const steps = [
    [5, request(oneOf('EAP-TTLS (PAP)', 'EAP-TLS'))],
    [users[person]?.password === 'own' ? 25 : 5, request(weighted([2, 'TACACS+ CHAP'], [1, 'PEAP (EAP-MSCHAPv2)']))],
    [45, request(weighted([3, 'RADIUS PAP'], [1, 'RADIUS CHAP']), { says: oneOf(null, null, 'terminal') })],
    [65, request(weighted([4, 'TACACS+ ASCII'], [3, 'TACACS+ PAP']))],
    [20, accounting('start')],
    [8, change],
    [60, authorization('shell')],
    [40, request(oneOf('enable', 'nameless enable'), { level: oneOf(7, 7, 15) })],
    [30, authorization('command', { command: oneOf('show', 'reload') })],
    [12, accounting('stop')],
  ];
  return fc.tuple(...steps.map(([chance, step]) => maybe(chance, step))).map((all) => all.filter(Boolean));
}

function visit(given) {
  return weighted([4, 'ann'], [3, 'bob'], [2, 'adm-cy'], [1, MAC]).chain((person) =>
    fc.tuple(spellingOf(person), line).chain(([name, usual]) => visitOf(given, person, name, usual)),
  );
}

const aCase = world.chain((given) =>
  fc.array(visit(given), { minLength: 20, maxLength: 20 }).map((visits) => ({ world: given, steps: visits.flat() })),
);

const furtherGroups = eachPerson(() => weighted([4, null], [1, 'Admins'], [1, 'Guests']));

/** Further groups change what is granted and nothing else, so they are drawn apart from the rest. */
export async function casesOf(seed, numRuns) {
  const [cases, further] = await Promise.all(
    [aCase, furtherGroups].map((each) => fc.sample(each, { seed, numRuns, unbiased: true })),
  );
  for (const [at, { world: given }] of cases.entries())
    for (const name of PEOPLE) given.users[name] &&= { ...given.users[name], further: further[at][name] };
  return cases;
}

const plain = {
  entries: { ann: { name: 'ann', locked: false } },
  stripLdap: true,
  rejectMeansNotFound: false,
  holders: [INTERNAL],
  mapping: [],
  defaultGroup: null,
  denials: [],
};
const ann = (password) => ({ ann: { name: 'ann', id: 'ann', group: 'Admins', password, limit: null } });
const shell = (name) => [{ way: 'shell', name, line: { port: 'tty1', address: 'desk' } }];

/** Faults that were found, and that too few seeds would find again. */
export const RARE_CASES = {
  'a former password locks nobody under any spelling, and a wrong one does': {
    world: {
      ...plain,
      stripInternal: true,
      users: { ann: { ...ann('own').ann, former: true, limit: 1, failures: 0 } },
      sequence: { stores: [INTERNAL], attributeStores: [] },
      identity: [{ store: INTERNAL, continues: [] }],
    },
    steps: [
      ...['RADIUS PAP', 'RADIUS CHAP', 'PEAP (EAP-MSCHAPv2)', 'TACACS+ ASCII', 'enable'].map((way) => [way, 'former']),
      ...['own', 'wrong', 'own'].map((password) => ['RADIUS PAP', password]),
    ].map(([way, password]) => ({ ...shell('ann@x')[0], way, password, level: 7, code: { appended: false } })),
  },
  'a rule on a name does not move a login to an internal user who is another person': {
    world: {
      ...plain,
      users: ann('own'),
      sequence: { stores: [INTERNAL, LDAP], attributeStores: [] },
      identity: [
        { condition: compare('Request.UserName', 'equals', 'ann'), store: SEQUENCE, continues: [] },
        { store: LDAP, continues: [] },
      ],
    },
    steps: shell('ann@x'),
  },
  'an attribute store does not take the user of a token server for disabled': {
    world: {
      ...plain,
      users: ann(TOKENS),
      sequence: { stores: [LDAP], attributeStores: [INTERNAL], refuseDisabled: true },
      identity: [{ store: SEQUENCE, continues: [] }],
    },
    steps: shell('ann'),
  },
  'a token server that cannot check CHAP is skipped for it alone, and the shell follows that login': {
    world: {
      ...plain,
      users: ann('own'),
      sequence: { stores: [TOKENS, LDAP, INTERNAL], attributeStores: [] },
      identity: [{ store: SEQUENCE, continues: [] }],
    },
    steps: ['TACACS+ PAP', 'TACACS+ CHAP'].flatMap((way) => [
      { ...shell('ann')[0], way, password: 'own', code: { appended: false, right: false } },
      ...shell('ann'),
    ]),
  },
};
