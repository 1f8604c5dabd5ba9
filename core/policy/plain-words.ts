import { PATH_SEPARATOR, ROOT_GROUP } from '@/core/entities/identity-group';
import { everydayName } from '@/core/values/condition';

// The API's texts keep the words that scripts read, and outlines store them. These put them in everyday words.

const ROOT = new RegExp(`(?<=^|: |, |is in |is not in )${ROOT_GROUP}${PATH_SEPARATOR}`, 'g');
const ATTRIBUTE =
  /(?<=^|\(|: | and | or )(?:Request|Identity|Device|Time)\.\w+(?= (?:is|starts|ends|contains|does|matches) )/g;
const DIRECTORY_GROUPS = /(?<!\b(?:user|host|radius))\.ExternalGroups(?= )/gi;
const ANY_EAP = 'Request.Tunnel is not None or Request.Method is in EAP-TLS, EAP-MSCHAPv2, EAP-MD5, EAP-GTC';

/** In this order. */
const PHRASES: [string | RegExp, string][] = [
  [`not (${ANY_EAP})`, 'Login is not by 802.1X (EAP)'],
  [`(${ANY_EAP})`, 'Login is by 802.1X (EAP)'],
  [/Request\.Method (is|is not) MAB\b/g, 'Login $1 by MAC address'],
  [/Request\.Tunnel is None\b/g, 'Login is not in an EAP tunnel'],
  [/Request\.Tunnel is not None\b/g, 'Login is in an EAP tunnel'],
  [/(Request\.Protocol (?:is|is not) TACACS)\b/g, '$1+'],
];

/** These have a name for reading, and are still chosen under "Advanced". */
const NAMES = new Map([
  ['Request.Method', 'Login method'],
  ['Request.Tunnel', 'EAP tunnel'],
  ['Request.Protocol', 'Protocol'],
]);

/** For a condition in words, or a step that quotes one or names a group. */
export function plainCondition(text: string): string {
  return PHRASES.reduce((plain, [phrase, words]) => plain.replaceAll(phrase, words), text)
    .replace(ATTRIBUTE, (attribute) => everydayName(attribute) ?? NAMES.get(attribute) ?? attribute)
    .replace(DIRECTORY_GROUPS, ' group')
    .replace(ROOT, '');
}

const VLAN =
  /Tunnel-Type(?::\d+)? = VLAN, Tunnel-Medium-Type(?::\d+)? = IEEE-802, Tunnel-Private-Group-Id(?::\d+)? = /g;

/** For what a replay says that a request is given. */
export function plainVerdict(text: string): string {
  return text.replace(VLAN, 'VLAN ');
}
