import type { RadiusAttribute } from '@/core/radius/attribute';
import { standard } from '@/core/radius/dictionary';
import { foldName } from '@/core/values/text';

// How somebody connects, and to which Wi-Fi network, as read from what devices send.

export const ACCESS_TYPES = ['Wired', 'Wireless', 'VPN', 'Administration', 'Other'] as const;

export type Access = (typeof ACCESS_TYPES)[number];

/** Values of NAS-Port-Type. */
export const PORT_TYPES = { Wired: [15], Wireless: [18, 19], VPN: [5] };
/** Values of Service-Type: Administrative and NAS-Prompt. */
export const SHELL_SERVICES = [6, 7];
/** Aruba also sends it for Wi-Fi, so it means a shell only away from a port or a radio. */
export const LOGIN_SERVICE = 1;
/** FortiGate's Connect-Info for its own administrators, whose port is Virtual as a VPN's is. */
export const ADMIN_LOGIN = 'admin-login';
/** What stands before the SSID in Called-Station-Id (RFC 3580, section 3.20). */
export const BSSID_PATTERN = '(?:[0-9a-f]{2}[-:.]?){5}[0-9a-f]{2}:';

const AFTER_BSSID = new RegExp(`^${BSSID_PATTERN}(.+)$`, 'is');
const [PORT_TYPE, SERVICE_TYPE] = [standard('NAS-Port-Type'), standard('Service-Type')];
const [CONNECT_INFO, CALLED_STATION] = [standard('Connect-Info'), standard('Called-Station-Id')];
export const ARUBA_SSID: RadiusAttribute = standard('Aruba-Essid-Name');

type Values = (attribute: RadiusAttribute) => (string | number)[];

/** Without `values` it is TACACS+. */
export function accessOf(values: Values | undefined): Access {
  if (!values) return 'Administration';
  const [ports, services] = [values(PORT_TYPE), values(SERVICE_TYPE)];
  const isPort = (access: keyof typeof PORT_TYPES): boolean => PORT_TYPES[access].some((type) => ports.includes(type));
  if (SHELL_SERVICES.some((type) => services.includes(type))) return 'Administration';
  if (isPort('Wireless')) return 'Wireless';
  if (isPort('Wired')) return 'Wired';
  if (services.includes(LOGIN_SERVICE) || values(CONNECT_INFO).some((info) => foldName(`${info}`) === ADMIN_LOGIN))
    return 'Administration';
  return isPort('VPN') ? 'VPN' : 'Other';
}

export function ssidsOf(values: Values): string[] {
  const called = values(CALLED_STATION).flatMap((text) => AFTER_BSSID.exec(`${text}`)?.[1] ?? []);
  return [...called, ...values(ARUBA_SSID).map(String)];
}
