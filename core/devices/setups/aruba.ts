import {
  EVERY_ACCEPT,
  LAST_LINES,
  lineOf,
  ONE_WORD,
  RADIUS_SECRET,
  radiusPorts,
  type SetupWriter,
  type Site,
  TACACS_SECRET,
  tacacsPort,
} from './writer';

function switchLogins(group: string): string[] {
  return [
    '! With fail-through, a refused login would be tried against the local accounts.',
    'no aaa authentication allow-fail-through',
    ...['default', 'console', 'ssh', 'https-server'].map(
      (channel) => `aaa authentication login ${channel} group ${group} local`,
    ),
    `aaa accounting all-mgmt default start-stop group ${group}`,
  ];
}

export const ARUBA: SetupWriter = {
  comment: '!',
  secrets: `${ONE_WORD} It may have 32 characters.`,
  unconfirmed: 'the lines for ports. If the agents are not in the default VRF, add "vrf NAME" after each address.',
  radius: ({ servers, coaPort }) => [
    ...servers.map(
      (server) =>
        `radius-server host ${server.address}${radiusPorts(server, 'port', 'acct-port')} key plaintext ${RADIUS_SECRET}`,
    ),
    'aaa group server radius POSTERN-RADIUS',
    ...servers.map((server) => `    server ${server.address}${radiusPorts(server, 'port')}`),
    '    exit',
    'radius dyn-authorization enable',
    `radius dyn-authorization port ${coaPort}`,
    ...servers.map(({ address }) => `radius dyn-authorization client ${address} secret-key plaintext ${RADIUS_SECRET}`),
  ],
  wired: () => [
    ...['dot1x authenticator', 'mac-auth'].flatMap((method) => [
      `aaa authentication port-access ${method}`,
      '    radius server-group POSTERN-RADIUS',
      '    enable',
      '    exit',
    ]),
    'aaa accounting port-access start-stop interim 60 group POSTERN-RADIUS',
    '! A role is the name of a port-access role on the switch.',
    'interface <PORT>',
    '    no aaa authentication port-access reject-role',
    '    aaa authentication port-access auth-precedence dot1x mac-auth',
    ...['dot1x authenticator', 'mac-auth'].flatMap((method) => [
      `    aaa authentication port-access ${method}`,
      '        enable',
      '        exit',
    ]),
    '    exit',
  ],
  radiusAdministration: () => [
    `! ${EVERY_ACCEPT}`,
    '! A profile needs an administrator role: administrators, operators or auditors.',
    ...switchLogins('POSTERN-RADIUS'),
  ],
  tacacsAdministration: ({ servers }) => [
    ...servers.map(
      (server) => `tacacs-server host ${server.address}${tacacsPort(server)} key plaintext ${TACACS_SECRET}`,
    ),
    'aaa group server tacacs POSTERN-TACACS',
    ...servers.map((server) => `    server ${server.address}${tacacsPort(server)}`),
    '    exit',
    '! Level 15 makes an administrator, and level 1 an operator. Command sets do not hold in the web interface.',
    ...switchLogins('POSTERN-TACACS'),
    `! ${LAST_LINES}`,
    ...['default', 'console', 'ssh'].map(
      (channel) => `aaa authorization commands ${channel} group POSTERN-TACACS local`,
    ),
  ],
};

function controllerGroup(group: string, suffix: string, { servers }: Site): string[] {
  return [
    `aaa server-group "${group}"`,
    '    no allow-fail-through',
    ...servers.map(({ name }) => `    auth-server ${name}-${suffix}`),
    '    exit',
  ];
}

function controllerLogins(group: string): string[] {
  return [
    'aaa authentication mgmt',
    `    server-group "${group}"`,
    '    ! Otherwise whoever passes and is given no role is root.',
    '    default-role no-access',
    '    enable',
    '    exit',
    '! Local accounts then serve only when no server answers.',
    'mgmt-user localauth-disable',
  ];
}

export const ARUBA_WIRELESS: SetupWriter = {
  comment: '!',
  secrets: ONE_WORD,
  unconfirmed:
    'all of it. It is for AOS 8 controllers; Instant and Central have the same settings in their web interface.',
  radius: (site) => [
    ...site.servers.flatMap(({ name, address, radiusPort }) => [
      `aaa authentication-server radius "${name}-R"`,
      `    host "${address}"`,
      `    authport ${radiusPort}`,
      `    acctport ${radiusPort + 1}`,
      `    key "${RADIUS_SECRET}"`,
      '    exit',
      `aaa rfc-3576-server "${address}"`,
      `    key "${RADIUS_SECRET}"`,
      '    exit',
    ]),
    `ip radius rfc-3576-server udp-port ${site.coaPort}`,
    ...controllerGroup('POSTERN-RADIUS', 'R', site),
  ],
  wifi: ({ servers }) => [
    'aaa authentication dot1x "POSTERN"',
    '    exit',
    'aaa profile "POSTERN"',
    '    authentication-dot1x "POSTERN"',
    '    dot1x-server-group "POSTERN-RADIUS"',
    '    dot1x-default-role "<ROLE-OF-THOSE-GIVEN-NONE>"',
    '    no l2-auth-fail-through',
    '    radius-accounting "POSTERN-RADIUS"',
    '    radius-interim-accounting',
    ...servers.map(({ address }) => `    rfc-3576-server "${address}"`),
    '    ! For a key for each device, add these, and use opmode mpsk-aes below:',
    '    !  authentication-mac "default"',
    '    !  mac-server-group "POSTERN-RADIUS"',
    '    exit',
    'wlan ssid-profile "POSTERN"',
    '    essid "<SSID>"',
    '    opmode wpa2-aes',
    '    exit',
    'wlan virtual-ap "POSTERN"',
    '    aaa-profile "POSTERN"',
    '    ssid-profile "POSTERN"',
    '    vlan <VLAN>',
    '    exit',
    'ap-group "<AP-GROUP>"',
    '    virtual-ap "POSTERN"',
    '    exit',
  ],
  radiusAdministration: () => [
    '! A profile needs an administrator role, such as root or read-only.',
    ...controllerLogins('POSTERN-RADIUS'),
  ],
  tacacsAdministration: (site) => [
    ...site.servers.flatMap((server) => [
      `aaa authentication-server tacacs "${server.name}-T"`,
      `    host "${server.address}"`,
      ...lineOf(tacacsPort(server, 'tcp-port'), '    '),
      `    key "${TACACS_SECRET}"`,
      '    session-authorization',
      '    exit',
    ]),
    ...controllerGroup('POSTERN-TACACS', 'T', site),
    '! A shell profile needs the pair Aruba-Admin-Role, for the service aruba. Command sets do not hold.',
    ...controllerLogins('POSTERN-TACACS'),
  ],
};
