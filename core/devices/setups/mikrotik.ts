import { RADIUS_SECRET, radiusPorts, type SetupWriter, type Site } from './writer';

function serversFor(service: string, { servers }: Site): string[] {
  return servers.map(
    (server) =>
      `/radius add service=${service} address=${server.address}${radiusPorts(server, 'authentication-port', 'accounting-port', '=')} secret="${RADIUS_SECRET}" timeout=3s`,
  );
}

export const MIKROTIK: SetupWriter = {
  comment: '#',
  secrets: 'In a secret, put a backslash before each quote, backslash, dollar sign and question mark.',
  unconfirmed: 'the lines for Wi-Fi, and which kinds of session take Disconnect and CoA. It is for RouterOS 7.',
  radius: ({ coaPort }) => [`/radius incoming set accept=yes port=${coaPort}`],
  wired: (site) => [
    ...serversFor('dot1x', site),
    '# With a reject-vlan-id or a guest-vlan-id, whoever is refused would be let into that VLAN.',
    '/interface dot1x server add interface=<PORT> auth-types=dot1x,mac-auth accounting=yes interim-update=1h',
  ],
  wifi: (site) => [
    ...serversFor('wireless', site),
    '/interface wifi security add name=postern authentication-types=wpa2-eap eap-accounting=yes',
    '/interface wifi set <INTERFACE> security=postern configuration.ssid="<SSID>" disabled=no',
    '# For a key for each device, with the package "wireless", use this security profile in their place:',
    '#  /interface wireless security-profiles add name=postern mode=dynamic-keys authentication-types=wpa2-psk radius-mac-authentication=yes radius-mac-accounting=yes wpa2-pre-shared-key="<A-KEY-THAT-NOBODY-IS-TOLD>"',
  ],
  radiusAdministration: (site) => [
    ...serversFor('login', site),
    '# It logs in by MS-CHAPv2, which the access service must allow. A profile needs an administrator role, such as full or read.',
    '# Whoever is given none gets the default group, so that must permit nothing, not even a login.',
    '/user group add name=postern-none',
    '/user aaa set use-radius=yes accounting=yes default-group=postern-none',
    '# Postern is never asked about the name of a local account, so keep only one, for emergencies.',
  ],
};
