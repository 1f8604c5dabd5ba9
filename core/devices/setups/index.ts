import { VENDOR, type Vendor } from '@/core/devices/vendors';
import { Refusal } from '@/core/errors';
import type { Choice } from '@/core/fields';
import { ARISTA } from './arista';
import { ARUBA, ARUBA_WIRELESS } from './aruba';
import { CISCO_IOS, CISCO_NXOS } from './cisco';
import { FORTIGATE, FORTISWITCH } from './fortinet';
import { HOSTAPD } from './hostapd';
import { JUNOS } from './junos';
import { MIKROTIK } from './mikrotik';
import { MERAKI, MIST, UNIFI } from './web';
import type { Section, Server, SetupWriter, Site } from './writer';
import { USUAL_PORTS } from './writer';

// Configuration to paste into a device.

const WRITERS: Record<Vendor, SetupWriter> = {
  CISCO_IOS,
  CISCO_NXOS,
  MERAKI,
  ARUBA,
  ARUBA_WIRELESS,
  JUNOS,
  MIST,
  ARISTA,
  FORTIGATE,
  FORTISWITCH,
  MIKROTIK,
  UNIFI,
  HOSTAPD,
};

export type SetupPurpose = 'ADMINISTRATION' | 'WIRED' | 'WIFI';

export const SETUP_PURPOSE: Choice<SetupPurpose> = {
  name: 'SetupPurpose',
  description: 'What a device is to ask Postern about.',
  values: { ADMINISTRATION: 'Device administration', WIRED: 'Wired 802.1X', WIFI: 'Wi-Fi' },
};

export interface DeviceSetup {
  /** The addresses of the agents. */
  servers: string[];
  /** By address, where they are known. */
  ports?: ReadonlyMap<string, typeof USUAL_PORTS>;
  /** Whether the device has a secret for each. */
  radius: boolean;
  tacacs: boolean;
  coaPort: number;
}

interface Part {
  title: string;
  write: Section;
}

export function purposesOf(vendor: Vendor): SetupPurpose[] {
  const { radiusAdministration, wired, wifi } = WRITERS[vendor];
  return ([radiusAdministration && 'ADMINISTRATION', wired && 'WIRED', wifi && 'WIFI'] as const).filter(
    (purpose) => purpose !== undefined,
  );
}

/** Or why there are none. Administration goes by TACACS+ where it can. */
function partsFor(vendor: Vendor, purpose: SetupPurpose, { radius, tacacs }: DeviceSetup): Part[] | string {
  const writer = WRITERS[vendor];
  const title = SETUP_PURPOSE.values[purpose];
  if (purpose === 'ADMINISTRATION' && tacacs && writer.tacacsAdministration)
    return [{ title: `${title} by TACACS+`, write: writer.tacacsAdministration }];
  const write = { ADMINISTRATION: writer.radiusAdministration, WIRED: writer.wired, WIFI: writer.wifi }[purpose];
  if (!write) return `${title} is not something that ${VENDOR.values[vendor]} can ask Postern about.`;
  if (!radius) return `${title} on ${VENDOR.values[vendor]} needs a RADIUS secret, and this device has none.`;
  return [
    { title: 'RADIUS', write: writer.radius },
    { title, write },
  ];
}

/** Network access with a RADIUS secret, and administration with one for TACACS+. */
function usualParts(vendor: Vendor, setup: DeviceSetup): Part[] {
  const { wired, tacacsAdministration } = WRITERS[vendor];
  const network = partsFor(vendor, wired ? 'WIRED' : 'WIFI', setup);
  const administration = setup.tacacs && tacacsAdministration ? partsFor(vendor, 'ADMINISTRATION', setup) : [];
  return [network, administration].flatMap((parts) => (typeof parts === 'string' ? [] : parts));
}

function serverAt(address: string, index: number, ports = USUAL_PORTS): Server {
  return { address, name: `POSTERN${index + 1}`, family: address.includes(':') ? 'ipv6' : 'ipv4', ...ports };
}

export function deviceSetup(vendor: Vendor, setup: DeviceSetup, purpose: SetupPurpose | null = null): string {
  const { comment, secrets, unconfirmed, maxServers, common = [] } = WRITERS[vendor];
  const parts = purpose ? partsFor(vendor, purpose, setup) : usualParts(vendor, setup);
  if (typeof parts === 'string') throw new Refusal('BAD_REQUEST', parts);
  const [first = '<AGENT-ADDRESS>', ...others] = setup.servers.slice(0, maxServers);
  const servers = [first, ...others].map((address, index) => serverAt(address, index, setup.ports?.get(address)));
  const site: Site = { servers: servers as Site['servers'], coaPort: setup.coaPort };

  const remark = (text: string): string => (comment ? `${comment} ${text}` : text);
  const preface = [
    ...(comment
      ? ['Fill in each <PLACEHOLDER>. Keep a local account and a second session open until a login works.']
      : []),
    secrets,
    `Not run on a real device. Unconfirmed: ${unconfirmed}`,
    ...(setup.servers.length > (maxServers ?? Infinity)
      ? [`It takes ${maxServers} servers, so the rest are left out.`]
      : []),
    ...(parts.length === 0 ? ['This device has no secret for a protocol that it speaks.'] : []),
  ];
  const sections = parts.flatMap(({ title, write }) => {
    const lines = write(site).map((line, index) => (comment ? line : `${index + 1}. ${line}`));
    return lines.length > 0 ? [[remark(title), ...lines]] : [];
  });
  return `${[[...preface.map(remark), ...common], ...sections].map((lines) => lines.join('\n')).join('\n\n')}\n`;
}
