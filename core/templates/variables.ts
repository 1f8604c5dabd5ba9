import { MAX_VARIABLES } from '@/core/organization/shared';
import { INTERNAL_TYPES, STORE_TYPE } from '@/core/stores/kinds';
import { freeName } from '@/core/values/free-name';
import { capitalize, foldName, hasControlCharacters } from '@/core/values/text';
import { vlanWarning } from '@/core/values/vlan-range';
import { variablesIn } from '@/core/yaml/document';
import {
  choiceOf,
  comparisonsOf,
  conditionOf,
  externalStoresOf,
  itemsOf,
  leavesOf,
  type Plain,
  rulesOf,
  textsOf,
} from './document';

export type Variable = { name: string; value: string };

export const TIME_ZONE = 'TIME_ZONE';

const SUGGESTION = /^# ([A-Za-z_]\w*) = (.+)$/gm;
/** A store may be called the same, but these attributes are not its own. */
const BUILT_IN_PREFIX = /^(Request|Device|Time|RADIUS|TACACS|Certificate|Identity|User|Host)$/i;

/** Each variable of a template, with the value that a comment such as `# STAFF_VLAN = 10` suggests, or none. */
export function suggestionsIn(yaml: string): Variable[] {
  const values = new Map([...yaml.matchAll(SUGGESTION)].map(([, name, value = '']) => [name, value.trim()]));
  return variablesIn(yaml).map((name) => ({ name, value: values.get(name) ?? '' }));
}

export function asSuggestions(variables: Variable[]): string {
  return variables.map(({ name, value }) => (value ? `# ${name} = ${value}\n` : '')).join('');
}

/** STAFF_VLAN as a form shows it. */
export function variableLabel(name: string): string {
  if (name !== name.toUpperCase()) return name;
  const words = name.split('_').map((word) => (/^(VLAN|SSID|LDAP|AD|VPN|RSA)$/.test(word) ? word : word.toLowerCase()));
  return capitalize(words.join(' ').trim());
}

const HINTS: Record<string, string> = {
  VLAN: 'Its number or its name.',
  STORE: "What this customer's identity store, such as its directory, is called here. It is no host name.",
  GROUP: "A group in this customer's directory, by its name or its DN, as the store reads groups.",
  KEY: "This customer's own key or password, which a profile sends.",
};

/** A variable is only text, so its name must tell what it is for. */
export function variableHelp(name: string): { description: string; warn?: typeof vlanWarning } {
  const words = name.toUpperCase().split(/[_\d]+/);
  const sort = words.findLast((word) => word in HINTS) ?? '';
  return { description: HINTS[sort] ?? '', warn: words.includes('VLAN') && sort !== 'KEY' ? vlanWarning : undefined };
}

function nameFrom(words: unknown, ending: string): string {
  const parts: string[] =
    String(words)
      .normalize('NFKD')
      .replace(/\p{M}/gu, '')
      .toUpperCase()
      .match(/[A-Z\d]+/g) ?? [];
  const name = (parts.includes(ending) ? parts : [...parts, ending]).join('_').slice(0, 56);
  return /^\d/.test(name) ? `_${name}` : name;
}

/** Hands out one variable for each value of each sort. */
class Variables {
  readonly list: Variable[] = [];
  readonly #byValue = new Map<string, string>();

  constructor(private readonly taken: Set<string>) {}

  /** What to write in place of a value. */
  for<Value>(sort: string, value: Value, wanted: string, suggested = true): Value | string {
    const text = String(value ?? '');
    if (!text || variablesIn(text).length > 0) return value;
    // A suggestion is one trimmed line.
    if (suggested && (text !== text.trim() || text.includes('${') || hasControlCharacters(text))) return value;
    // Case tells two secrets apart.
    const key = `${sort} ${suggested ? foldName(text) : text}`;
    if (!this.#byValue.has(key)) {
      if (this.taken.size >= MAX_VARIABLES && suggested) return value;
      let name = wanted;
      for (let count = 2; this.taken.has(name); count++) name = `${wanted}_${count}`;
      this.taken.add(name);
      this.#byValue.set(key, name);
      this.list.push({ name, value: suggested ? text : '' });
    }
    return `\${${this.#byValue.get(key)}}`;
  }
}

/** Replaces one value, or each of a list. */
function replace(holder: object, key: string, by: (value: unknown) => unknown): void {
  const plain = holder as Plain;
  const given = plain[key];
  if (given !== undefined && given !== null) plain[key] = Array.isArray(given) ? given.map(by) : by(given);
}

/** "VLAN 10" would be a lie at a tenant where it is 20, so such a profile is called after the group that gets it. */
function renameNumbered(document: Plain, profile: Plain): void {
  if (foldName(String(profile.name)) !== foldName(`VLAN ${profile.vlan}`)) return;
  const isIt = (name: unknown): boolean => foldName(String(name)) === foldName(`VLAN ${profile.vlan}`);
  const rules = rulesOf(document)
    .map(([rule]) => rule)
    .filter((rule) => textsOf(rule.authorizationProfiles).some(isIt));
  const [group] = leavesOf(conditionOf(rules[0] ?? {})).flatMap(([leaf]) =>
    'attribute' in leaf && leaf.attribute === 'Identity.Group' ? textsOf(leaf.value) : [],
  );
  const whose = group?.split(':').at(-1) ?? rules[0]?.name;
  if (!whose) return;
  const others = itemsOf(document, 'authorizationProfiles').map((each) => ({ name: String(each.name) }));
  const name = freeName(`${String(whose).slice(0, 54)} VLAN`, others);
  profile.name = name;
  for (const rule of rules) replace(rule, 'authorizationProfiles', (each) => (isIt(each) ? name : each));
}

/** A key or a password that was typed as a plain pair must not be handed to the next customer. */
function hideKey(pair: Plain, profile: Plain, variables: Variables): void {
  const isSecret = /(psk|password|secret|key)$/i;
  const value = String(pair.value ?? '');
  // A key may hold a = of its own, as base64 does.
  const inner = isSecret.test(String(pair.name)) ? null : /^(([^=]+)=)(.+)$/s.exec(value);
  const [, start = '', name = String(pair.name), key = value] = inner ?? [];
  const isSwitch = /^(true|false|yes|no|on|off|enabled?|disabled?|0|1)?$/i.test(key.trim());
  if (isSecret.test(name.trim()) && !isSwitch)
    pair.value = start + variables.for('key', key.trim(), nameFrom(profile.name, 'KEY'), false);
}

function ofProfiles(document: Plain, variables: Variables): void {
  for (const profile of itemsOf(document, 'shellProfiles'))
    for (const pair of itemsOf(profile, 'pairs')) hideKey(pair, profile, variables);
  for (const profile of itemsOf(document, 'authorizationProfiles')) {
    renameNumbered(document, profile);
    const vlan = (value: unknown): unknown => variables.for('vlan', value, nameFrom(profile.name, 'VLAN'));
    replace(profile, 'vlan', vlan);
    for (const attribute of itemsOf(profile, 'replyAttributes')) {
      if (/^Tunnel-Private-Group-Id$/i.test(String(attribute.name))) replace(attribute, 'value', vlan);
      hideKey(attribute, profile, variables);
    }
  }
}

function ofGroups(document: Plain, store: Plain, variables: Variables): void {
  const group = (value: unknown): unknown => {
    const short = String(value)
      .replace(/^\w+=([^,]*),.*/, '$1')
      .replace(/.*[\\/]/, '');
    return variables.for(`group ${store.name}`, value, nameFrom(short, 'GROUP'));
  };
  replace(store, 'groups', group);
  for (const each of itemsOf(store, 'domainGroups')) replace(each, 'name', group);
  replace(store, 'authenticationDomains', (value) => variables.for('domain', value, 'DOMAIN'));
  for (const comparison of comparisonsOf(document))
    if (
      foldName(comparison.attribute) === foldName(`${store.name}.ExternalGroups`) &&
      comparison.operator !== 'matches'
    )
      replace(comparison, 'value', group);
}

function ofStoreName(document: Plain, store: Plain, variables: Variables): void {
  const name = String(store.name);
  const variable = variables.for('store', name, nameFrom(name, 'STORE'));
  const whole = (value: unknown): unknown => (foldName(String(value)) === foldName(name) ? variable : value);
  const longer = itemsOf(document, 'identityStores')
    .flatMap((other) => textsOf(other.name))
    .filter((other) => other.length > name.length);
  const isOf = (attribute: unknown, owner: string): boolean =>
    foldName(String(attribute)).startsWith(`${foldName(owner)}.`);
  const prefix = (value: unknown): unknown =>
    isOf(value, name) && !BUILT_IN_PREFIX.test(name) && !longer.some((other) => isOf(value, other))
      ? variable + String(value).slice(name.length)
      : value;
  for (const comparison of comparisonsOf(document)) {
    if (/^Identity\.Store$/i.test(comparison.attribute)) replace(comparison, 'value', whole);
    for (const key of ['attribute', 'other']) replace(comparison, key, prefix);
  }
  for (const profile of [...itemsOf(document, 'authorizationProfiles'), ...itemsOf(document, 'shellProfiles')])
    for (const each of [...itemsOf(profile, 'replyAttributes'), ...itemsOf(profile, 'pairs')])
      replace(each, 'from', prefix);
  for (const [rule] of rulesOf(document)) replace(rule, 'identityStore', whole);
  for (const other of itemsOf(document, 'identityStores'))
    for (const key of ['name', 'accountStores', 'authenticationStores', 'attributeStores']) replace(other, key, whole);
}

/** Puts variables in place of what differs between customers, and returns them with the values that they replace. */
export function makeVariables(document: Plain): Variable[] {
  const variables = new Variables(new Set(variablesIn(JSON.stringify(document))));
  for (const settings of itemsOf(document, 'settings'))
    replace(settings, 'timeZone', (value) => variables.for('zone', value, TIME_ZONE));
  for (const comparison of comparisonsOf(document))
    if (/^Request\.SSID$/i.test(comparison.attribute) && comparison.operator !== 'matches')
      replace(comparison, 'value', (value) => variables.for('ssid', value, 'SSID'));
  ofProfiles(document, variables);
  const renamed = itemsOf(document, 'identityStores').filter(({ name, type }) =>
    INTERNAL_TYPES.some((internal) => internal === choiceOf(type) && STORE_TYPE.values[internal] !== name),
  );
  const external = externalStoresOf(document);
  for (const store of external) ofGroups(document, store, variables);
  for (const store of [...external, ...renamed]) ofStoreName(document, store, variables);
  return variables.list;
}
