import type { StoreRecord } from '@/core/policy/stores';
import type { ResultCode } from '@/core/results';
import { foldName } from '@/core/values/text';
import type { Domain } from '@/edge-agent/domain/trusts';

// Where the account of a name may be, and how it is known.

export interface Clue {
  attribute: string;
  value: string;
  /** It counts only in this domain. */
  only?: Domain;
}

export interface Quest {
  domains: Domain[];
  /** The first that any account fits decides. */
  clues: Clue[];
}

export type Naming = Pick<StoreRecord, 'bareNames' | 'searchBy'>;

export function domainCalled(domains: Domain[], text: string): Domain | undefined {
  return domains.find(({ name, shortName }) => name === foldName(text) || foldName(shortName) === foldName(text));
}

function plainClues({ searchBy }: Naming, value: string): Clue[] {
  // A machine's common name lacks the dollar sign.
  const attributes =
    searchBy === 'SAM' || value.endsWith('$')
      ? ['sAMAccountName']
      : searchBy === 'CN'
        ? ['cn']
        : ['sAMAccountName', 'cn'];
  return attributes.map((attribute) => ({ attribute, value }));
}

function bare({ bareNames }: Naming, all: Domain[], home: Domain, clues: Clue[]): Quest | ResultCode {
  if (bareNames === 'REJECT') return 'NAME_LACKS_DOMAIN';
  const domains =
    bareNames === 'JOINED_DOMAIN'
      ? [home]
      : bareNames === 'JOINED_FOREST'
        ? all.filter(({ forest }) => forest === home.forest)
        : all;
  return { domains, clues };
}

/** The domain whose name is the longest ending of a host's. */
function domainOfHost(all: Domain[], host: string): Domain | undefined {
  return all.filter(({ name }) => foldName(host).endsWith(`.${name}`)).sort((a, b) => b.name.length - a.name.length)[0];
}

function machine(naming: Naming, all: Domain[], home: Domain, host: string): Quest | ResultCode {
  const [label, ...rest] = host.split('.');
  const short = { attribute: 'sAMAccountName', value: `${label}$` };
  if (rest.length === 0) return bare(naming, all, home, [short]);
  const clues = [
    { attribute: 'servicePrincipalName', value: `host/${host}` },
    { attribute: 'dNSHostName', value: host },
  ];
  const domain = domainOfHost(all, host);
  // Its DNS suffix need not be its domain's name.
  if (!domain) return bare(naming, all, home, clues);
  return { domains: [domain], clues: foldName(rest.join('.')) === domain.name ? [...clues, short] : clues };
}

function principal(all: Domain[], name: string, at: number): Quest {
  const suffix = foldName(name.slice(at + 1));
  const only = all.find((domain) => domain.name === suffix);
  const owner = only ?? all.find(({ suffixes }) => suffixes.includes(suffix));
  const explicit = { attribute: 'userPrincipalName', value: name };
  return {
    // A suffix that no forest lists may belong to a unit anywhere.
    domains: owner ? all.filter(({ forest }) => forest === owner.forest) : all,
    clues: only ? [explicit, { attribute: 'sAMAccountName', value: name.slice(0, at), only }] : [explicit],
  };
}

/** Reads `name`, `DOMAIN\name`, `name@suffix`, `host/name`, `NAME$` and a machine's DNS name. */
export function questFor(naming: Naming, all: Domain[], home: Domain, name: string): Quest | ResultCode {
  const [, prefix, rest = ''] = /^([^\\]*)\\(.*)$/s.exec(name) ?? [];
  if (prefix !== undefined) {
    const domain = domainCalled(all, prefix);
    if (!domain || !rest || rest.includes('\\')) return 'USER_NOT_FOUND';
    return questFor({ ...naming, bareNames: 'JOINED_DOMAIN' }, [domain], domain, rest);
  }
  if (/^host\/./i.test(name)) return machine(naming, all, home, name.slice('host/'.length));
  if (name.lastIndexOf('@') > 0) return principal(all, name, name.lastIndexOf('@'));
  // As a machine's certificate names it.
  if (domainOfHost(all, name)) return machine(naming, all, home, name);
  return name ? bare(naming, all, home, plainClues(naming, name)) : 'USER_NOT_FOUND';
}
