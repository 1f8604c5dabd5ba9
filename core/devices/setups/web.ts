import { AS_IT_IS, type Section, type SetupWriter } from './writer';

// Those that have only a web interface. Their administrators sign in to the vendor's own service, and not by RADIUS.

function servers(listensOn: number): Section {
  return ({ servers, coaPort }) => [
    `The RADIUS servers are ${[...Map.groupBy(servers, ({ radiusPort }) => radiusPort)].map(([port, alike]) => `${alike.map(({ address }) => address).join(', ')}: port ${port}, and ${port + 1} for accounting`).join('; and ')}, with this device's RADIUS secret.`,
    ...(coaPort === listensOn ? [] : [`In Postern, change this device's CoA port from ${coaPort} to ${listensOn}.`]),
    'Each switch or access point asks from its own address, so give this device all of them, or their subnet.',
  ];
}

const WEB = { comment: null, secrets: AS_IT_IS, unconfirmed: 'the names in the menus, which change often.' };

export const MERAKI: SetupWriter = {
  ...WEB,
  radius: servers(1700),
  wired: () => [
    'Under Switching > Access policies, add a policy with "my RADIUS server", and the servers for authentication and accounting.',
    'Turn on RADIUS CoA support. Choose the type "Hybrid authentication", and the host mode Multi-Auth.',
    'Leave the guest VLAN and the failed auth VLAN empty, or whoever is refused gets into them.',
    'For roles, choose Filter-Id as the attribute that names a group policy.',
    'Under Switching > Switch ports, give each access port this policy.',
  ],
  wifi: () => [
    'Under Wireless > Access control, choose "Enterprise with my RADIUS server". For a key for each device, choose "Identity PSK with RADIUS".',
    'Add the servers for authentication and accounting, and turn on RADIUS CoA support.',
    'For roles, choose Filter-Id as the attribute that names a group policy. For VLANs, let RADIUS override the VLAN tag.',
  ],
};

export const MIST: SetupWriter = {
  ...WEB,
  unconfirmed: `${WEB.unconfirmed} For a switch that Mist manages, choose the vendor Junos.`,
  radius: servers(3799),
  wifi: () => [
    'Under Site > WLANs, choose WPA2 or WPA3 with Enterprise (802.1X).',
    'For a key for each device, choose WPA2 with Personal (PSK), "Multiple passphrases" and "RADIUS PSK" instead, and leave the default key empty.',
    'Add the servers as authentication servers, as accounting servers, and as CoA/DM servers.',
    'For VLANs, choose Dynamic, of the standard type. For roles, make a label of the type "AAA Attribute" for each, and use it in the WLAN\'s policy.',
  ],
};

export const UNIFI: SetupWriter = {
  ...WEB,
  unconfirmed: `${WEB.unconfirmed} Also whether it takes a key for each device, and whether its switches take Disconnect.`,
  radius: (site) => [
    ...servers(3799)(site),
    'In the settings, add a RADIUS profile with these servers. Turn on accounting, interim updates, and assigned VLANs. It takes no role.',
  ],
  wired: () => [
    "In the switches' settings, turn on 802.1X control with that profile. Leave the fallback VLAN empty, or whoever is refused gets into it.",
    'Set the 802.1X control of each access port to MAC-based. With Auto, one login opens the port to all.',
  ],
  wifi: () => [
    'In the Wi-Fi network, choose WPA2 or WPA3 Enterprise and that profile.',
    'Turn on RADIUS DAS/DAC (CoA), for Disconnect.',
  ],
};
