import { RADIUS_SECRET, radiusPorts, type SetupWriter, TACACS_SECRET, tacacsPort } from './writer';

function logins(method: string): string[] {
  return [
    '# Whoever passes and is given no template would log in as the user remote, so there must be none.',
    'delete system login user remote',
    'set system login user postern-admin class super-user',
    'set system login user postern-read-only class read-only',
    '# With no "password" in the order, local passwords serve only when no server answers. Local SSH keys always do.',
    'delete system authentication-order',
    `set system authentication-order ${method}`,
    'set system accounting events [ login interactive-commands ]',
    `set system accounting destination ${method}`,
  ];
}

export const JUNOS: SetupWriter = {
  comment: '#',
  secrets: 'A secret must be without quotes or backslashes. If it is not, change it in Postern first.',
  unconfirmed: 'the lines for ports and for the port of CoA.',
  // Ports and logins each have a list of servers of their own.
  radius: () => [],
  wired: ({ servers, coaPort }) => [
    ...servers.flatMap(({ address, radiusPort }) => [
      `set access radius-server ${address} port ${radiusPort} accounting-port ${radiusPort + 1} secret "${RADIUS_SECRET}"`,
      `set access radius-server ${address} dynamic-request-port ${coaPort}`,
      `set access profile POSTERN radius authentication-server ${address}`,
      `set access profile POSTERN radius accounting-server ${address}`,
    ]),
    'set access profile POSTERN authentication-order radius',
    'set access profile POSTERN accounting order radius',
    'set access profile POSTERN accounting update-interval 60',
    'set protocols dot1x authenticator authentication-profile-name POSTERN',
    '# A role is the name of a firewall filter. In the mode "single", one login would open the port to all.',
    'set protocols dot1x authenticator interface <PORT> supplicant multiple',
    'set protocols dot1x authenticator interface <PORT> mac-radius authentication-protocol pap',
    'delete protocols dot1x authenticator interface <PORT> server-reject-vlan',
    'delete protocols dot1x authenticator interface <PORT> guest-vlan',
  ],
  radiusAdministration: ({ servers }) => [
    ...servers.map(
      (server) =>
        `set system radius-server ${server.address}${radiusPorts(server, 'port', 'accounting-port')} secret "${RADIUS_SECRET}"`,
    ),
    '# A profile needs the administrator role postern-admin or postern-read-only.',
    ...logins('radius'),
  ],
  tacacsAdministration: ({ servers }) => [
    ...servers.map(
      (server) => `set system tacplus-server ${server.address}${tacacsPort(server)} secret "${TACACS_SECRET}"`,
    ),
    '# Without this, a login goes on when its authorization is refused.',
    'set system tacplus-options strict-authorization',
    '# A shell profile needs the pair local-user-name, for the service junos-exec: postern-admin or postern-read-only.',
    '# Junos asks about no command, so command sets do not hold. The pairs allow-commands and deny-commands do.',
    ...logins('tacplus'),
  ],
};
