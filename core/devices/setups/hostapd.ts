import { AS_IT_IS, RADIUS_SECRET, type SetupWriter } from './writer';

export const HOSTAPD: SetupWriter = {
  comment: '#',
  secrets: AS_IT_IS,
  unconfirmed: 'the settings of the radio, which depend on the hardware.',
  common: ['interface=<INTERFACE>'],
  radius: ({ servers, coaPort }) => [
    'nas_identifier=<DEVICE-NAME>',
    ...servers.flatMap(({ address, radiusPort }) =>
      Object.entries({ auth: radiusPort, acct: radiusPort + 1 }).flatMap(([kind, port]) => [
        `${kind}_server_addr=${address}`,
        `${kind}_server_port=${port}`,
        `${kind}_server_shared_secret=${RADIUS_SECRET}`,
      ]),
    ),
    'radius_retry_primary_interval=600',
    'radius_acct_interim_interval=600',
    `radius_das_port=${coaPort}`,
    ...(servers.length > 1
      ? ['# It takes Disconnect from one address or from any. The secret is needed either way.']
      : []),
    `radius_das_client=${servers.length > 1 ? '0.0.0.0' : servers[0].address} ${RADIUS_SECRET}`,
    'radius_das_require_event_timestamp=1',
    'radius_das_require_message_authenticator=1',
  ],
  wired: () => [
    '# On a wire hostapd only decides: it blocks no traffic, and has no MAC bypass. For a denial to hold, keep the port',
    '# closed by a firewall, and open it for a station between AP-STA-CONNECTED and AP-STA-DISCONNECTED (hostapd_cli -a).',
    'ctrl_interface=/run/hostapd',
    'driver=wired',
    'ieee8021x=1',
    'use_pae_group_addr=1',
    'eap_reauth_period=3600',
  ],
  wifi: () => [
    'driver=nl80211',
    'ssid=<SSID>',
    'hw_mode=g',
    'channel=6',
    'wpa=2',
    'rsn_pairwise=CCMP',
    '# Without these, it ignores the VLAN of a profile.',
    'dynamic_vlan=1',
    'vlan_tagged_interface=<UPLINK>',
    'ieee8021x=1',
    'wpa_key_mgmt=WPA-EAP',
    '# For a key for each device, use these in place of the two lines above:',
    '#wpa_key_mgmt=WPA-PSK',
    '#macaddr_acl=2',
    '#wpa_psk_radius=2',
  ],
};
