import {
  EVERY_ACCEPT,
  LAST_LINES,
  ONE_WORD,
  RADIUS_SECRET,
  radiusPorts,
  type SetupWriter,
  TACACS_SECRET,
  tacacsPort,
} from './writer';

function logins(group: string): string[] {
  return [
    `aaa authentication login default group ${group} local`,
    `aaa authentication login console group ${group} local`,
    `aaa authorization exec default group ${group} local`,
    `aaa accounting exec default start-stop group ${group}`,
    '! Without this, the console is never refused a shell or a command.',
    'aaa authorization serial-console',
  ];
}

export const ARISTA: SetupWriter = {
  comment: '!',
  secrets: ONE_WORD,
  unconfirmed:
    'Wi-Fi, and the form of its keys. If the agents are not in the default VRF, add "vrf NAME" after each address.',
  radius: ({ servers }) => [
    ...servers.map(
      (server) =>
        `radius-server host ${server.address}${radiusPorts(server, 'auth-port', 'acct-port')} key 0 ${RADIUS_SECRET}`,
    ),
    'aaa group server radius POSTERN-RADIUS',
    ...servers.map((server) => `   server ${server.address}${radiusPorts(server, 'auth-port', 'acct-port')}`),
    'exit',
  ],
  wired: ({ coaPort }) => [
    'aaa authentication dot1x default group POSTERN-RADIUS',
    'aaa accounting dot1x default start-stop group POSTERN-RADIUS',
    `radius-server dynamic-authorization port ${coaPort}`,
    'dot1x system-auth-control',
    'dot1x dynamic-authorization',
    '! A role is the name of an access list on the switch.',
    'interface <PORT>',
    '   switchport mode access',
    '   no dot1x authentication failure action',
    '   dot1x pae authenticator',
    '   dot1x reauthentication',
    '   dot1x port-control auto',
    '   dot1x host-mode multi-host authenticated',
    '   dot1x mac based authentication',
    'exit',
  ],
  wifi: ({ coaPort }) => [
    "! The lines above are for EOS. Arista's access points are set up in CV-CUE:",
    '! 1. Under Network Profiles, add each address above as a RADIUS server, with its ports (1812 and 1813 unless given) and the secret.',
    "! 2. In the SSID's Security tab, choose WPA2 or WPA3 with 802.1X, and those servers for authentication and accounting.",
    `! 3. Turn on Change of Authorization, and Dynamic VLANs. It listens on 3799, and Postern sends to ${coaPort}.`,
  ],
  radiusAdministration: () => [
    `! ${EVERY_ACCEPT}`,
    '! The administrator role is a role, such as network-admin, or a privilege level.',
    ...logins('POSTERN-RADIUS'),
    '! Without this, a role forbids no command.',
    'aaa authorization commands all default local',
  ],
  tacacsAdministration: ({ servers }) => [
    ...servers.map((server) => `tacacs-server host ${server.address}${tacacsPort(server)} key 0 ${TACACS_SECRET}`),
    'aaa group server tacacs+ POSTERN-TACACS',
    ...servers.map((server) => `   server ${server.address}${tacacsPort(server)}`),
    'exit',
    'aaa authentication enable default group POSTERN-TACACS local',
    'aaa accounting commands all default start-stop group POSTERN-TACACS',
    ...logins('POSTERN-TACACS'),
    `! ${LAST_LINES}`,
    'aaa authorization config-commands',
    'aaa authorization commands all default group POSTERN-TACACS local',
  ],
};
