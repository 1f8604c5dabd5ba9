import { PATH_SEPARATOR } from '@/core/entities/identity-group';
import { accessService } from '@/core/entities/policy-elements';
import { DEFAULT_RULE } from '@/core/entities/policy-vocabulary';
import type { Comparison } from '@/core/values/condition';
import { takesList } from '@/core/values/condition';
import { capitalize, countOf, foldName } from '@/core/values/text';
import { DOCUMENT_KINDS, SELECTION_KEY } from '@/core/yaml/document';
import {
  choiceOf,
  comparisonsOf,
  conditionOf,
  externalStoresOf,
  itemsOf,
  leavesOf,
  needsSecretValue,
  type Plain,
  rulesOf,
  textsOf,
} from './document';
import { OWN_KEYS, SHARABLE } from './sharable';

// Takes what is one tenant's own out of its YAML. Each step changes the document, and says what it did.
// Whatever depended on something that goes is made to deny, so the result never grants more than the tenant did.

/** Their values single out a person, a host or a device. */
const PERSONAL =
  /^(Request\.(UserName|TypedName|Station|StationMac|StationAddress)|Device\.(Name|Address)|RADIUS\.(User-Name|Calling-Station-Id|NAS-IP-Address|NAS-Identifier)|Certificate\.CommonName)$/i;

const NO_PROTOCOLS = Object.fromEntries(
  Object.keys(accessService.fields).flatMap((name) => (name.startsWith('allow') ? [[name, false]] : [])),
);

function dropKinds(document: Plain, counts: Record<string, number>): string[] {
  const gone = DOCUMENT_KINDS.filter(({ plural }) => !SHARABLE.includes(plural)).flatMap(
    ({ plural, label, pluralLabel }) => {
      const count = counts[plural] ?? itemsOf(document, plural).length;
      delete document[plural];
      return count > 0 ? countOf(count, label, pluralLabel) : [];
    },
  );
  return gone.length > 0 ? [`${capitalize(gone.join(', '))}.`] : [];
}

function dropKeys(document: Plain): string[] {
  for (const [list, keys] of Object.entries(OWN_KEYS))
    for (const item of itemsOf(document, list)) for (const key of keys) delete item[key];
  const notes = externalStoresOf(document).map((store) => {
    delete store.description;
    // A SID is of one domain. Agents find it again by the name.
    for (const group of itemsOf(store, 'domainGroups')) delete group.sid;
    return `The servers and secrets of the identity store ${store.name}.`;
  });
  for (const profile of itemsOf(document, 'authorizationProfiles'))
    if (needsSecretValue(profile) || String(profile.sendWifiKey) === 'true')
      notes.push(`Any secret value or default Wi-Fi key of the profile ${profile.name}.`);
  for (const rules of itemsOf(document, 'accountPolicy')) {
    if (rules.expiresOn) notes.push(`The last day of all users, ${rules.expiresOn}.`);
    delete rules.expiresOn;
  }
  return notes;
}

/** A tenant starts with its own name among them, and so will the next. */
function dropNameFromWords(document: Plain): void {
  const name = foldName(String(itemsOf(document, 'settings')[0]?.name));
  for (const rules of itemsOf(document, 'accountPolicy')) {
    rules.forbiddenWords = textsOf(rules.forbiddenWords).filter((word) => foldName(word) !== name);
    if (textsOf(rules.forbiddenWords).length === 0) delete rules.forbiddenWords;
  }
}

function dropSites(document: Plain): string[] {
  const marked = (path: unknown): string => PATH_SEPARATOR + foldName(String(path)) + PATH_SEPARATOR;
  const named = comparisonsOf(document)
    .flatMap(({ attribute, value }) => (/^Device\.Group(Path)?$/i.test(attribute) ? textsOf(value) : []))
    .map(marked);
  const groups = itemsOf(document, 'deviceGroups');
  // A file may name a group by the end of its path.
  const used = groups.map(({ path }) => marked(path)).filter((path) => named.some((end) => path.endsWith(end)));
  const unused = new Set(
    groups.filter(
      ({ path }) => /^location:./i.test(String(path)) && !used.some((below) => below.startsWith(marked(path))),
    ),
  );
  if (unused.size === 0) return [];
  document.deviceGroups = groups.filter((group) => !unused.has(group));
  return [`${countOf(unused.size, 'site')} that no rule names.`];
}

/** Without its servers it would check the partner's users against the tenant's own. */
function closeForwarding(document: Plain): string[] {
  return itemsOf(document, 'accessServices').flatMap((service) => {
    const forwarded = textsOf(service.proxyServers).length > 0;
    delete service.proxyServers;
    if (!forwarded) return [];
    Object.assign(service, NO_PROTOCOLS, { identity: [{ name: DEFAULT_RULE, identityStore: null }] });
    return `The proxy servers of ${service.name}, which denies access until it has some.`;
  });
}

/** A store that is not connected yet never answers, so what was meant for an outage would hold all the time. */
function closeOutages(document: Plain): string[] {
  const external = new Set(externalStoresOf(document).map(({ name }) => foldName(String(name))));
  const among = (...names: unknown[]): boolean => names.flatMap(textsOf).some((name) => external.has(foldName(name)));
  const stores = itemsOf(document, 'identityStores');
  for (let before = -1; before !== external.size; ) {
    before = external.size;
    for (const store of stores)
      if (among(store.accountStores, store.authenticationStores, store.attributeStores, store.certificateProfile))
        external.add(foldName(String(store.name)));
  }
  const notes: string[] = [];
  for (const store of stores.filter(
    ({ name, continueIfUnreachable }) => among(name) && /^(true|yes)$/i.test(String(continueIfUnreachable)),
  )) {
    store.continueIfUnreachable = false;
    notes.push(`That the sequence ${store.name} goes on when a store cannot answer.`);
  }
  for (const [rule] of rulesOf(document).filter(
    ([each]) => among(each.identityStore) && choiceOf(each.onProcessFailed) === 'CONTINUE',
  )) {
    rule.onProcessFailed = 'DROP';
    notes.push(`That the identity rule ${rule.name} continues when ${rule.identityStore} cannot answer.`);
  }
  return notes;
}

export const NAMES_TAKEN_OUT = 'It named a person or a device of the tenant that it was copied from.';

/** The comparisons of a condition that single somebody out, and whether each holds for them or for all others. */
function personalIn(holder: Plain): [Comparison, forThem: boolean][] {
  return leavesOf(conditionOf(holder)).flatMap(([leaf, negated]): [Comparison, boolean][] => {
    if (!('attribute' in leaf) || !PERSONAL.test(leaf.attribute) || leaf.value === undefined) return [];
    if (!['equals', 'in', 'notEquals', 'notIn'].includes(leaf.operator)) return [];
    return [[leaf, leaf.operator.startsWith('not') === negated]];
  });
}

function gives(rule: Plain, table: string): boolean {
  if (table === SELECTION_KEY) return Boolean(rule.targetService);
  return table === 'identity' ? Boolean(rule.identityStore) : !/^(false|no)$/i.test(String(rule.permit));
}

/** Another tenant's alice is another person, and its 10.0.0.1 another switch. Only a name that is kept out stays. */
function dropNames(document: Plain): string[] {
  const named = itemsOf(document, 'namedConditions').map((each): [Plain, string] => [each, '']);
  return [...named, ...rulesOf(document)].flatMap(([holder, table]) => {
    const decides = table !== '' && table !== 'groupMapping';
    const favoured = personalIn(holder).filter(([, forThem]) => !decides || forThem === gives(holder, table));
    if (favoured.length === 0) return [];
    for (const [comparison] of favoured) {
      const nobody = /Address$/i.test(comparison.attribute) ? '192.0.2.0' : '(left out)';
      comparison.value = takesList(comparison.operator) ? [nobody] : nobody;
    }
    holder.description = NAMES_TAKEN_OUT;
    return `The people and devices that the ${table ? 'rule' : 'condition'} ${holder.name} names.`;
  });
}

/** `counts` are of the kinds that the document was made without, by their keys. */
export function dropOwnParts(document: Plain, counts: Record<string, number>): string[] {
  dropNameFromWords(document);
  const steps = [dropSites, dropKeys, closeForwarding, closeOutages, dropNames];
  return [...dropKinds(document, counts), ...steps.flatMap((step) => step(document))];
}
