import { FORTINET_ADMINISTRATORS } from '@/core/devices/vendors';
import { lineOf, RADIUS_SECRET, radiusPorts, type SetupWriter, type Site, TACACS_SECRET, tacacsPort } from './writer';

const SECRETS =
  'In a secret, put a backslash before each quote and backslash. One with a question mark must be changed in Postern first.';

function indent(lines: string[]): string[] {
  return lines.map((line) => `    ${line}`);
}

function block(path: string, lines: string[]): string[] {
  return [`config ${path}`, ...indent(lines), 'end'];
}

function entry(name: string | number, lines: string[]): string[] {
  return [`edit ${JSON.stringify(name)}`, ...indent(lines), 'next'];
}

/** It has one port for all servers of an entry, so one that listens elsewhere is left out. */
function ranked({ servers }: Site, port: 'radiusPort' | 'tacacsPort', word: string, secret: string): string[] {
  const [first] = servers;
  const lines = servers
    .filter((server) => server[port] === first[port])
    .flatMap(({ address }, index) => {
      const rank = ['', 'secondary-', 'tertiary-'][index];
      return [`set ${rank}server "${address}"`, `set ${rank}${word} "${secret}"`];
    });
  return [
    ...lines,
    ...lineOf(port === 'radiusPort' ? radiusPorts(first, 'set radius-port') : tacacsPort(first, 'set port')),
  ];
}

function accountingServers({ servers }: Site, name: string): string[] {
  return block(
    name,
    servers.flatMap(({ address, radiusPort }, index) =>
      entry(index + 1, [
        'set status enable',
        `set server "${address}"`,
        `set port ${radiusPort + 1}`,
        `set secret "${RADIUS_SECRET}"`,
      ]),
    ),
  );
}

function radius(site: Site, accounting: string): string[] {
  return [
    `# It listens for CoA on 3799, and Postern sends to ${site.coaPort}.`,
    ...block(
      'user radius',
      entry('postern-radius', [
        ...ranked(site, 'radiusPort', 'secret', RADIUS_SECRET),
        'set auth-type pap',
        'set radius-coa enable',
        'set acct-interim-interval 600',
        ...accountingServers(site, accounting),
      ]),
    ),
  ];
}

function tacacs(site: Site): string[] {
  return [
    ...block(
      'user tacacs+',
      entry('postern-tacacs', [
        ...ranked(site, 'tacacsPort', 'key', TACACS_SECRET),
        'set authen-type pap',
        'set authorization enable',
      ]),
    ),
    `# A shell profile needs two pairs for the service fortigate: memberof, which is ${FORTINET_ADMINISTRATORS}, and admin_prof,`,
    '# such as super_admin. It asks about no command, so command sets do not hold.',
  ];
}

function administrators(server: string, more: string[] = []): string[] {
  const match = block(
    'match',
    entry(1, [`set server-name "${server}"`, `set group-name "${FORTINET_ADMINISTRATORS}"`]),
  );
  return [
    '# Without the match, whoever has a right password is an administrator, even when authorization is refused.',
    ...block('user group', entry(FORTINET_ADMINISTRATORS, [`set member "${server}"`, ...match])),
    '# A new profile permits nothing. It is for whoever is given none.',
    ...block('system accprofile', entry('postern-none', [])),
    ...block(
      'system admin',
      entry('postern', [
        'set remote-auth enable',
        'set wildcard enable',
        `set remote-group "${FORTINET_ADMINISTRATORS}"`,
        'set accprofile "postern-none"',
        'set accprofile-override enable',
        ...more,
      ]),
    ),
  ];
}

function gateAdministrators(server: string): string[] {
  return [
    ...administrators(server, ['set vdom "root"']),
    '# Local accounts then serve only when no server answers. Later releases say "all" in place of "enable".',
    ...block('system global', ['set admin-restrict-local enable']),
  ];
}

const NEEDS_ROLE = '# A profile needs an administrator role, such as super_admin.';
const NETWORK_GROUP = block('user group', entry('postern-network', ['set member "postern-radius"']));

export const FORTIGATE: SetupWriter = {
  comment: '#',
  secrets: SECRETS,
  unconfirmed: 'the lines for managed switches and for Wi-Fi.',
  maxServers: 3,
  radius: (site) => radius(site, 'accounting-server'),
  wired: () => [
    '# For FortiSwitches that it manages. They ask Postern themselves, so add them as devices of the vendor FortiSwitch.',
    ...NETWORK_GROUP,
    ...block(
      'switch-controller security-policy 802-1X',
      entry('postern', [
        'set security-mode 802.1X-mac-based',
        'set user-group "postern-network"',
        'set mac-auth-bypass enable',
        'set open-auth disable',
        'set guest-vlan disable',
        'set auth-fail-vlan disable',
      ]),
    ),
    ...block(
      'switch-controller managed-switch',
      entry('<SWITCH>', block('ports', entry('<PORT>', ['set port-security-policy "postern"']))),
    ),
  ],
  wifi: () => [
    '# For a key for each device, use security wpa2-only-personal, with radius-mac-auth and radius-mac-mpsk-auth enabled',
    '# and radius-mac-auth-server "postern-radius". A role is the group name that a user group matches.',
    ...block(
      'wireless-controller vap',
      entry('postern', [
        'set ssid "<SSID>"',
        'set security wpa2-only-enterprise',
        'set auth radius',
        'set radius-server "postern-radius"',
        'set dynamic-vlan enable',
      ]),
    ),
  ],
  radiusAdministration: () => [NEEDS_ROLE, ...gateAdministrators('postern-radius')],
  tacacsAdministration: (site) => [...tacacs(site), ...gateAdministrators('postern-tacacs')],
};

const LOCAL_ACCOUNTS = '# Local accounts always serve, so keep only one, for emergencies.';

export const FORTISWITCH: SetupWriter = {
  comment: '#',
  secrets: SECRETS,
  unconfirmed: 'accounting, and device administration. It is for a switch that no FortiGate manages.',
  maxServers: 2,
  radius: (site) => [
    ...radius(site, 'acct-server'),
    '# CoA arrives only at an interface that allows it.',
    ...block('system interface', entry('<INTERFACE>', ['append allowaccess radius-acct'])),
  ],
  wired: () => [
    ...NETWORK_GROUP,
    ...block(
      'switch interface',
      entry('<PORT>', [
        ...block('port-security', [
          'set port-security-mode 802.1X-mac-based',
          'set mac-auth-bypass enable',
          'set open-auth disable',
          'set guest-vlan disable',
          'set auth-fail-vlan disable',
        ]),
        'set security-groups "postern-network"',
      ]),
    ),
  ],
  radiusAdministration: () => [NEEDS_ROLE, ...administrators('postern-radius'), LOCAL_ACCOUNTS],
  tacacsAdministration: (site) => [
    '# It takes one server of TACACS+ in an entry, so this is the first agent.',
    ...tacacs({ ...site, servers: [site.servers[0]] }),
    ...administrators('postern-tacacs'),
    LOCAL_ACCOUNTS,
  ],
};
