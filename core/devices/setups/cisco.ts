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

const LEVELS = Array.from({ length: 16 }, (_, level) => level);

/** A line with a method list of its own would otherwise keep it. */
function everyLine(settings: string[]): string[] {
  return ['line con 0', 'line vty 0 15'].flatMap((line) => [line, ...settings.map((each) => ` ${each}`), 'exit']);
}

/** A reload then ends the device's sessions. By default the console would wait for that record to be acknowledged. */
function iosReloads(group: string): string[] {
  return [`aaa accounting system default start-stop group ${group}`, 'no aaa accounting system guarantee-first'];
}

function iosLogins(group: string): string[] {
  return [
    `aaa authentication login default group ${group} local`,
    `aaa authorization exec default group ${group} local`,
    `aaa accounting exec default start-stop group ${group}`,
    ...iosReloads(group),
    '! Without this, the console is never refused a shell or a command.',
    'aaa authorization console',
    'ip http authentication aaa',
    '! Do the same for an aux line, and for any vty lines above 15.',
    ...everyLine(['login authentication default', 'authorization exec default']),
  ];
}

function dynamicAuthor({ servers, coaPort }: Site): string[] {
  return [
    'aaa server radius dynamic-author',
    ...servers.map(({ address }) => ` client ${address} server-key 0 ${RADIUS_SECRET}`),
    ` port ${coaPort}`,
    'exit',
  ];
}

export const CISCO_IOS: SetupWriter = {
  comment: '!',
  secrets: ONE_WORD,
  unconfirmed: 'the lines for ports and WLANs, which differ between releases.',
  common: ['aaa new-model'],
  radius: (site) => [
    ...site.servers.flatMap(({ name, address, family, radiusPort }) => [
      `radius server ${name}-R`,
      ` address ${family} ${address} auth-port ${radiusPort} acct-port ${radiusPort + 1}`,
      ` key 0 ${RADIUS_SECRET}`,
    ]),
    'aaa group server radius POSTERN-RADIUS',
    ...site.servers.map(({ name }) => ` server name ${name}-R`),
    'radius-server attribute 6 on-for-login-auth',
    'radius-server dead-criteria time 5 tries 3',
    'radius-server deadtime 5',
    ...dynamicAuthor(site),
  ],
  wired: () => [
    'aaa authentication dot1x default group POSTERN-RADIUS',
    'aaa authorization network default group POSTERN-RADIUS',
    'aaa accounting dot1x default start-stop group POSTERN-RADIUS',
    'aaa accounting update newinfo periodic 60',
    ...iosReloads('POSTERN-RADIUS'),
    '! A role is the name of an access list on the switch.',
    'radius-server attribute 11 default direction inbound',
    'dot1x system-auth-control',
    'interface <PORT>',
    ' switchport mode access',
    ' no authentication open',
    ' no authentication event fail',
    ' no authentication event no-response',
    ' authentication host-mode multi-auth',
    ' authentication order dot1x mab',
    ' authentication priority dot1x mab',
    ' authentication periodic',
    ' authentication timer reauthenticate server',
    ' authentication port-control auto',
    ' mab',
    ' dot1x pae authenticator',
    ' dot1x timeout tx-period 7',
    'exit',
  ],
  wifi: () => [
    '! For a Catalyst 9800.',
    'aaa authentication dot1x POSTERN group POSTERN-RADIUS',
    'aaa authorization network POSTERN group POSTERN-RADIUS',
    'aaa accounting identity POSTERN start-stop group POSTERN-RADIUS',
    'wlan POSTERN <WLAN-ID> "<SSID>"',
    ' security dot1x authentication-list POSTERN',
    ' ! For a key for each device, use these in place of the line above:',
    ' !  mac-filtering POSTERN',
    ' !  no security wpa akm dot1x',
    ' !  security wpa akm psk',
    ' !  security wpa psk set-key ascii 0 <A-KEY-THAT-NOBODY-IS-TOLD>',
    ' no shutdown',
    'wireless profile policy POSTERN',
    ' aaa-override',
    ' accounting-list POSTERN',
    ' vlan <VLAN>',
    ' no shutdown',
    'wireless tag policy <POLICY-TAG>',
    ' wlan POSTERN policy POSTERN',
    'exit',
  ],
  radiusAdministration: () => [
    `! ${EVERY_ACCEPT}`,
    '! The administrator role is a privilege level, such as 15, or the name of a view.',
    ...iosLogins('POSTERN-RADIUS'),
  ],
  tacacsAdministration: ({ servers }) => [
    ...servers.flatMap((server) => [
      `tacacs server ${server.name}-T`,
      ` address ${server.family} ${server.address}`,
      ...lineOf(tacacsPort(server), ' '),
      ` key 0 ${TACACS_SECRET}`,
    ]),
    'aaa group server tacacs+ POSTERN-TACACS',
    ...servers.map(({ name }) => ` server name ${name}-T`),
    'aaa authentication enable default group POSTERN-TACACS enable',
    'aaa accounting commands 15 default start-stop group POSTERN-TACACS',
    ...iosLogins('POSTERN-TACACS'),
    `! ${LAST_LINES}`,
    'aaa authorization config-commands',
    ...LEVELS.map((level) => `aaa authorization commands ${level} default group POSTERN-TACACS local`),
    ...everyLine([0, 1, 15].map((level) => `authorization commands ${level} default`)),
  ],
};

function nexusGroup(kind: string, group: string, { servers }: Site): string[] {
  return [
    `aaa group server ${kind} ${group}`,
    ...servers.map(({ address }) => `  server ${address}`),
    '  use-vrf <VRF>',
    'exit',
  ];
}

function nexusLogins(group: string): string[] {
  return [
    '! Without this, whoever is given no role logs in as network-operator.',
    'no aaa user default-role',
    '! Local accounts serve only when no server answers. But a user with the name of one gets its roles.',
    `aaa authentication login default group ${group}`,
    `aaa authentication login console group ${group}`,
    `aaa accounting default group ${group}`,
  ];
}

export const CISCO_NXOS: SetupWriter = {
  comment: '!',
  secrets:
    'A secret must be without spaces, quotes, backslashes or question marks. If it is not, change it in Postern first.',
  unconfirmed: 'CoA, which only later releases have, and the lines for ports.',
  radius: (site) => [
    ...site.servers.map(
      (server) =>
        `radius-server host ${server.address} key 0 "${RADIUS_SECRET}"${radiusPorts(server, 'auth-port', 'acct-port')} authentication accounting`,
    ),
    ...nexusGroup('radius', 'POSTERN-RADIUS', site),
  ],
  wired: (site) => [
    'feature dot1x',
    'aaa authentication dot1x default group POSTERN-RADIUS',
    'aaa accounting dot1x default group POSTERN-RADIUS',
    'interface <PORT>',
    '  switchport',
    '  dot1x pae authenticator',
    '  dot1x port-control auto',
    '  dot1x host-mode multi-auth',
    '  dot1x mac-auth-bypass',
    'exit',
    ...dynamicAuthor(site),
  ],
  radiusAdministration: () => [
    '! A profile needs an administrator role, such as network-admin.',
    ...nexusLogins('POSTERN-RADIUS'),
  ],
  tacacsAdministration: (site) => [
    'feature tacacs+',
    ...site.servers.map(
      (server) => `tacacs-server host ${server.address} key 0 "${TACACS_SECRET}"${tacacsPort(server)}`,
    ),
    ...nexusGroup('tacacs+', 'POSTERN-TACACS', site),
    '! A shell profile needs the optional pair shell:roles, with a value such as "network-admin".',
    ...nexusLogins('POSTERN-TACACS'),
    `! ${LAST_LINES}`,
    ...['commands', 'config-commands'].flatMap((kind) =>
      ['console', 'default'].map((line) => `aaa authorization ${kind} ${line} group POSTERN-TACACS local`),
    ),
  ],
};
