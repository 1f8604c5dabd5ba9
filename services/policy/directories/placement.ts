import { InputError } from '@/core/errors';
import { ACCESS_TYPES } from '@/core/policy/connection';
import { over, SHELL_REQUESTS } from '@/core/policy/reach';
import type { PolicySource } from '@/core/policy/source';
import type { StoreRecord } from '@/core/records';
import { DIRECTORY_TYPES, TOKEN_TYPES } from '@/core/stores/kinds';
import { isStandIn, leadsNowhere } from '@/core/templates/stand-in';
import { asks, identityRules, PASSWORD_REQUESTS, type Service, servicesOf } from './standing';

// Where a directory may go among the identity rules. Nothing here writes.

export type Sequence = Pick<
  StoreRecord,
  | 'authenticationStoreIds'
  | 'attributeStoreIds'
  | 'certificateProfileId'
  | 'continueIfUnreachable'
  | 'refuseDisabledAccounts'
>;

export interface Placement {
  /** The default identity rules to change, each with the sequence that it is to name. */
  changes: { ruleId: string; sequence: Sequence }[];
  /** The services that will ask the directory. */
  services: Service[];
  warnings: string[];
}

/** What a default identity rule is to name, null if it asks the directory already, or why it must stay as it is. */
function extended(
  source: PolicySource,
  service: Service,
  directory: StoreRecord,
  joined: boolean,
): Sequence | string | null {
  const rules = identityRules(source, service);
  const first = rules.find(({ condition }) => !condition);
  const present = source.identityStore.get(first?.identityStoreId ?? '');
  if (!present) return 'its identity rules end in a denial';
  const ids = present.type === 'SEQUENCE' ? present.authenticationStoreIds : [present.id];
  if (ids.includes(directory.id)) return null;
  if (first !== rules.at(-1)) return `the rule ${first?.name} takes every login before the default rule`;
  const members = ids.flatMap((id) => source.identityStore.get(id) ?? []);
  const token = members.find(({ type }) => TOKEN_TYPES.includes(type));
  if (token) return `it asks the token server ${token.name}, and a password must not do in place of a token`;
  const standIn = members.find((store) => isStandIn(store, joined));
  if (standIn)
    return `it asks ${standIn.name} first, which is still to be connected and never answers. Connect that store, or take it out of the identity rule`;
  if (!members.some(({ type }) => type === 'INTERNAL_USERS' || DIRECTORY_TYPES.includes(type)))
    return `its default identity rule names ${present.name}, which takes no passwords`;
  return {
    authenticationStoreIds: [...ids, directory.id],
    attributeStoreIds: present.attributeStoreIds,
    certificateProfileId: present.certificateProfileId,
    continueIfUnreachable: present.continueIfUnreachable,
    refuseDisabledAccounts: true,
  };
}

/** Those that TACACS+ reaches, and those that RADIUS reaches only for a login to the device itself. */
function shellServices(source: PolicySource, open = false): Service[] {
  const network = ACCESS_TYPES.flatMap((access) =>
    access === 'Administration' ? [] : servicesOf(source, over(access, PASSWORD_REQUESTS)),
  );
  const byRadius = servicesOf(source, over('Administration', PASSWORD_REQUESTS), open).filter(
    (service) => !network.includes(service),
  );
  return [...servicesOf(source, SHELL_REQUESTS, open), ...byRadius];
}

/** A copy with several stores may have the directory behind a stand-in already. */
function standInsAhead(source: PolicySource, service: Service, directory: StoreRecord, joined: boolean): StoreRecord[] {
  const ahead = identityRules(source, service).flatMap(({ identityStoreId }) => {
    const store = source.identityStore.get(identityStoreId ?? '');
    const ids = store?.type === 'SEQUENCE' && !store.continueIfUnreachable ? store.authenticationStoreIds : [];
    return ids.slice(0, Math.max(0, ids.indexOf(directory.id)));
  });
  return [...new Set(ahead)]
    .flatMap((id) => source.identityStore.get(id) ?? [])
    .filter((store) => isStandIn(store, joined));
}

/** `joined` is whether any agent is in Active Directory. */
export function placeDirectory(
  source: PolicySource,
  directory: StoreRecord,
  deviceAdministration: boolean,
  joined: boolean,
): Placement {
  if (leadsNowhere(directory))
    throw InputError.of('id', `${directory.name} is still to be connected. Give it its server first.`);
  const shells = shellServices(source);
  const [open] = deviceAdministration ? shellServices(source, true) : [];
  if (open)
    throw InputError.of(
      'deviceAdministration',
      `${open.name} gives a shell to whoever logs in, which would be everyone in ${directory.name}. Close its default authorization rule first.`,
    );
  const placement: Placement = { changes: [], services: [], warnings: [] };
  for (const service of new Set([...servicesOf(source, PASSWORD_REQUESTS), ...(deviceAdministration ? shells : [])])) {
    let sequence = extended(source, service, directory, joined);
    if (sequence && typeof sequence !== 'string' && !deviceAdministration && shells.includes(service))
      sequence = 'it takes logins to devices, and device administration was not asked for';
    if (typeof sequence === 'string')
      placement.warnings.push(`${directory.name} was not added to ${service.name}: ${sequence}.`);
    else if (sequence) placement.changes.push({ ruleId: identityRules(source, service).at(-1)?.id ?? '', sequence });
    if (typeof sequence !== 'string' || asks(source, service, directory.id)) placement.services.push(service);
    for (const { name } of standInsAhead(source, service, directory, joined))
      placement.warnings.push(
        `${service.name} asks ${name} first, which is still to be connected. Until it is, no login reaches ${directory.name}.`,
      );
  }
  if (placement.services.length === 0)
    throw InputError.of(
      null,
      placement.warnings.join(' ') || 'No service checks RADIUS passwords. Look at service selection first.',
    );
  for (const service of servicesOf(source, PASSWORD_REQUESTS, true))
    if (placement.services.includes(service))
      placement.warnings.push(
        `${service.name} lets in whoever logs in, which is now everyone in ${directory.name}, mapped or not. Make its default authorization rule deny access.`,
      );
  return placement;
}
