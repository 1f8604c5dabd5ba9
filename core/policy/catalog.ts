import { lineage } from '@/core/accounts/status';
import { AUTHENTICATION_STATUSES, METHODS, TUNNELS } from '@/core/entities/policy-vocabulary';
import { type AttributeType, attributeOf } from '@/core/fields/attributes';
import { PROTOCOL } from '@/core/log/results';
import { CERTIFICATE_FIELDS } from '@/core/pki/facts';
import type { RadiusAttribute } from '@/core/radius/attribute';
import { Dictionary, isCredential } from '@/core/radius/dictionary';
import type { ValueKind } from '@/core/values/condition';
import { localTime } from '@/core/values/date';
import { formatMac, macIn } from '@/core/values/mac';
import { isPrivateMac, makerOf } from '@/core/values/mac-makers';
import { foldName } from '@/core/values/text';
import { ACCESS_TYPES, accessOf, ssidsOf } from './connection';
import type { Evaluation, Identity, PolicyAttribute, PolicyRequest, Reader } from './evaluation';
import type { PolicySource } from './source';
import { storeAttributes } from './store-attributes';
import { USER_NAME } from './user-name';

const DAYS = ['Sunday', 'Monday', 'Tuesday', 'Wednesday', 'Thursday', 'Friday', 'Saturday'];

const KIND_OF_TYPE: Record<AttributeType, ValueKind> = {
  STRING: 'string',
  INTEGER: 'integer',
  BOOLEAN: 'boolean',
  IP_ADDRESS: 'address',
  DATE: 'date',
  ENUMERATION: 'choice',
};
const RADIUS_INTEGERS = ['integer', 'byte', 'short', 'signed', 'integer64', 'date'];
const RADIUS_ADDRESSES = ['ipaddr', 'ipv6addr', 'combo-ip'];

function choices(names: string[]): Map<string, string> {
  return new Map(names.map((name) => [name, name]));
}

/** Each group with all above it. */
function lineages(groups: ReadonlyMap<string, { id: string; parentId?: string | null }>): Map<string, string[]> {
  return new Map([...groups.keys()].map((id) => [id, lineage(groups, id).map((group) => group.id)]));
}

type Owner = 'User' | 'Host';

function identityOf(owner: Owner, { subject }: Evaluation): Identity | undefined {
  const identity = subject?.identity;
  return (identity?.mac === undefined) === (owner === 'User') ? identity : undefined;
}

/** The groups of a request's device, with all above them. */
type DeviceGroups = (request: PolicyRequest) => string[];

function deviceGroupsIn(source: PolicySource): DeviceGroups {
  const lines = lineages(source.deviceGroup);
  const known = new WeakMap<object, string[]>();
  return ({ device }) => {
    if (!device) return [];
    if (!known.has(device))
      known.set(
        device,
        device.groupIds.flatMap((id) => lines.get(id) ?? []),
      );
    return known.get(device) ?? [];
  };
}

function manages({ hierarchyIds = [] }: Identity, deviceGroups: string[]): boolean {
  return hierarchyIds.some((id) => deviceGroups.includes(id));
}

function radiusOf({ request, name }: Evaluation): Parameters<typeof accessOf>[0] {
  return request.protocol === 'RADIUS' ? (attribute) => request.radius?.(attribute, name) ?? [] : undefined;
}

function builtIn(source: PolicySource, deviceGroups: DeviceGroups): PolicyAttribute[] {
  const zone = source.accountPolicy.values().next().value?.timeZone ?? 'UTC';
  const identityLines = lineages(source.identityGroup);
  // Rule after rule asks about the same group.
  let last: { id?: string; line?: string[] } = {};
  const identityGroups = ({ groupId: id, furtherGroupIds }: Evaluation): string[] | undefined => {
    if (id === undefined) return undefined;
    if (furtherGroupIds) return [id, ...furtherGroupIds].flatMap((each) => identityLines.get(each) ?? []);
    // Equal text is slower to compare than the very same string, so the newest is kept.
    if (id === last.id) last.id = id;
    else last = { id, line: identityLines.get(id) };
    return last.line;
  };
  const inHierarchy = (owner: Owner) => (evaluation: Evaluation) => {
    const identity = identityOf(owner, evaluation);
    return identity && manages(identity, deviceGroups(evaluation.request));
  };
  // Some switches name the host of a bypass only in User-Name.
  const ofStation =
    (read: (digits: string) => string | boolean | undefined): Reader =>
    ({ request: { station, method, name } }) => {
      const digits = macIn(station) ?? (method === 'MAB' ? macIn(name) : null);
      return digits ? read(digits) : undefined;
    };
  return [
    {
      name: 'Request.Protocol',
      kind: 'choice',
      values: choices(Object.keys(PROTOCOL.values)),
      read: (it) => it.request.protocol,
    },
    { name: 'Request.Method', kind: 'choice', values: choices(Object.keys(METHODS)), read: (it) => it.request.method },
    {
      name: 'Request.Tunnel',
      kind: 'choice',
      values: choices(['None', ...Object.keys(TUNNELS)]),
      read: (it) => it.request.tunnel ?? 'None',
    },
    {
      name: 'Request.Access',
      kind: 'choice',
      values: choices([...ACCESS_TYPES]),
      read: (it) => accessOf(radiusOf(it)),
    },
    { name: 'Request.SSID', kind: 'string', read: (it) => ssidsOf(radiusOf(it) ?? (() => [])) },
    USER_NAME,
    { name: 'Request.TypedName', kind: 'string', read: (it) => it.typedName },
    { name: 'Request.Station', kind: 'string', read: (it) => it.request.station },
    { name: 'Request.StationMac', kind: 'string', read: ofStation(formatMac) },
    { name: 'Request.StationMaker', kind: 'string', read: ofStation(makerOf) },
    { name: 'Request.StationMacIsPrivate', kind: 'boolean', read: ofStation(isPrivateMac) },
    { name: 'Request.StationAddress', kind: 'address', read: (it) => it.request.station },
    { name: 'Device.Name', kind: 'string', read: (it) => it.request.device?.name },
    { name: 'Device.Address', kind: 'address', read: (it) => it.request.source },
    { name: 'Device.Group', kind: 'group', read: (it) => deviceGroups(it.request) },
    {
      name: 'Device.GroupPath',
      kind: 'string',
      read: (it) => it.request.device?.groupIds.map((id) => source.deviceGroup.get(id)?.path ?? ''),
    },
    { name: 'Time.OfDay', kind: 'time', read: (it) => localTime(it.now, zone).minutes },
    { name: 'Time.Day', kind: 'choice', values: choices(DAYS), read: (it) => DAYS[localTime(it.now, zone).weekday] },
    { name: 'Time.Date', kind: 'date', read: (it) => localTime(it.now, zone).date },
    { name: 'TACACS.Port', kind: 'string', read: (it) => it.request.tacacs?.port },
    { name: 'TACACS.PrivilegeLevel', kind: 'integer', read: (it) => it.request.tacacs?.privilege },
    { name: 'TACACS.Service', kind: 'string', read: (it) => it.request.tacacs?.service },
    { name: 'TACACS.Protocol', kind: 'string', read: (it) => it.request.tacacs?.protocol },
    { name: 'TACACS.Command', kind: 'string', read: (it) => it.request.tacacs?.command },
    ...CERTIFICATE_FIELDS.map(
      (field): PolicyAttribute => ({
        name: `Certificate.${field}`,
        kind: field === 'IpAddress' ? 'address' : 'string',
        read: (it) => it.certificate?.facts[field],
      }),
    ),
    { name: 'Identity.Group', kind: 'group', late: true, read: identityGroups },
    {
      name: 'Identity.Store',
      kind: 'choice',
      late: true,
      values: choices([...source.identityStore.values()].map(({ name }) => name)),
      read: (it) => it.subject?.store,
    },
    { name: 'Identity.AccountDisabled', kind: 'boolean', late: true, read: (it) => it.subject?.disabled === true },
    {
      name: 'AuthenticationStatus',
      kind: 'choice',
      late: true,
      values: choices(Object.keys(AUTHENTICATION_STATUSES)),
      read: (it) => it.subject?.status,
    },
    { name: 'UserIsInManagementHierarchy', kind: 'boolean', late: true, read: inHierarchy('User') },
    { name: 'HostIsInManagementHierarchy', kind: 'boolean', late: true, read: inHierarchy('Host') },
  ];
}

function ofStore(owner: Owner, dictionary: PolicySource['userAttribute']): PolicyAttribute[] {
  return [...dictionary.values()].map(({ id, name, type, values, defaultValue }) => ({
    name: `${owner}.${name}`,
    kind: KIND_OF_TYPE[type],
    values: type === 'ENUMERATION' ? choices(values) : undefined,
    late: true,
    origin: id,
    read(it) {
      const identity = identityOf(owner, it);
      return identity && (attributeOf(identity.attributes, name) ?? defaultValue ?? undefined);
    },
  }));
}

/** Every attribute that a tenant's policy may name. */
export class Catalog {
  readonly dictionary: Dictionary;
  readonly #own: Map<string, PolicyAttribute>;
  readonly #deviceGroups: DeviceGroups;

  constructor(source: PolicySource) {
    this.#deviceGroups = deviceGroupsIn(source);
    this.dictionary = new Dictionary([...source.radiusDictionary.values()].sort((a, b) => (a.name < b.name ? -1 : 1)));
    const own = [
      ...builtIn(source, this.#deviceGroups),
      ...ofStore('User', source.userAttribute),
      ...ofStore('Host', source.hostAttribute),
      ...[...source.identityStore.values()].flatMap((record) => storeAttributes(record, this.dictionary)),
    ];
    this.#own = new Map(own.map((attribute) => [foldName(attribute.name), attribute]));
  }

  find(name: string): PolicyAttribute | undefined {
    const radius = /^RADIUS\./i.test(name) ? this.dictionary.named(name.slice('RADIUS.'.length)) : undefined;
    return radius ? this.#ofRequest(radius) : this.#own.get(foldName(name));
  }

  inHierarchy(identity: Identity, request: PolicyRequest): boolean {
    return manages(identity, this.#deviceGroups(request));
  }

  all(): PolicyAttribute[] {
    return [
      ...this.#own.values(),
      ...[...this.dictionary.attributes].flatMap((attribute) => this.#ofRequest(attribute) ?? []),
    ];
  }

  #ofRequest(attribute: RadiusAttribute): PolicyAttribute | undefined {
    if (isCredential(attribute)) return undefined;
    return {
      name: `RADIUS.${attribute.name}`,
      kind: RADIUS_INTEGERS.includes(attribute.type)
        ? 'integer'
        : RADIUS_ADDRESSES.includes(attribute.type)
          ? 'address'
          : 'string',
      values: this.dictionary.valuesOf(attribute),
      origin: this.dictionary.origins.get(attribute),
      read: (it) => it.request.radius?.(attribute, it.name),
    };
  }
}
