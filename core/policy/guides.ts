import {
  type Choice,
  choice,
  type Fields,
  flag,
  line,
  optional,
  records,
  referenceList,
  text,
  textList,
  type Values,
} from '@/core/fields';
import type { Comparison, Condition } from '@/core/values/condition';
import { normalizeMacPattern } from '@/core/values/mac';
import { HIGHEST_VLAN } from '@/core/values/vlan-range';

// The guided set-ups. Each is a few ordinary rules, known by how their names begin, so they survive YAML, templates and Undo.

export type GuideKind = 'WIFI' | 'WIRED' | 'VPN' | 'MAC' | 'DEVICES';

export const GUIDE: Choice<GuideKind> = {
  name: 'GuideKind',
  description: 'A guided set-up.',
  values: {
    WIFI: 'Staff Wi-Fi',
    WIRED: 'Wired 802.1X',
    VPN: 'VPN',
    MAC: 'Things by MAC',
    DEVICES: 'Device administration',
  },
};

export type DeviceAccess = 'FULL' | 'READ_ONLY';

export const DEVICE_ACCESS: Choice<DeviceAccess> = {
  name: 'DeviceAccess',
  description: 'What a group may do on a switch or a router.',
  values: { FULL: 'Full access', READ_ONLY: 'Read-only' },
};

export const VPN_GATEWAYS = 'VPN gateways';
export const MAX_GUIDE_ROWS = 50;

const vlan = line(32).refine(
  (given) => !/^[+-]?[\d.]+$/.test(given) || (/^[1-9]\d*$/.test(given) && Number(given) <= HIGHEST_VLAN),
  `Give a number from 1 to ${HIGHEST_VLAN}, or a name.`,
);

const mac = line(64).transform((given, context) => {
  const pattern = normalizeMacPattern(given);
  if (!pattern)
    context.addIssue({ code: 'custom', message: `${given} is not one. Enter a MAC address, or its start and a star.` });
  return pattern ?? given;
});

const rowFields = {
  group: text(line(1024), {
    label: 'Group',
    description: 'Its name or its path. It is made if there is none.',
    required: true,
  }),
  vlan: optional(text(vlan, { label: 'VLAN', description: 'Not for VPN or device administration.' })),
  role: optional(
    text(line(50), { label: 'Role', description: 'For VPN: a group policy or user group of the gateway.' }),
  ),
  access: optional(
    choice(DEVICE_ACCESS, { label: 'Access', description: 'For device administration, which needs it.' }),
  ),
  macs: textList(mac, 200, {
    label: 'MAC addresses',
    description: 'For things by MAC: hosts to put into the group. None is taken out.',
    initial: [],
  }),
} satisfies Fields;

export const guideFields = {
  rows: records('GuideRow', rowFields, MAX_GUIDE_ROWS, {
    label: 'Groups',
    description: 'Someone who is in several gets what the first of them has.',
  }),
  ssids: textList(line(32), 20, {
    label: 'Wi-Fi networks',
    description: 'The SSIDs that this is for. With none, all.',
    placeholder: 'Every SSID',
    initial: [],
  }),
  gatewayIds: referenceList('device', 100, {
    label: 'VPN gateways',
    description:
      'The devices that people connect to by VPN. A switch that asks about an SSH login looks much the same.',
  }),
  peap: flag(false, {
    label: 'People log in with a password (PEAP)',
    description: 'PEAP cannot check a hashed password, so new passwords are then stored encrypted.',
  }),
  closeDefault: flag(false, {
    label: 'Refuse everyone else',
    description: 'Closes the default rule, which now lets in whoever has an account.',
  }),
} satisfies Fields;

export type GuideInput = Values<typeof guideFields>;
export type GuideRow = GuideInput['rows'][number];

/** What each set-up asks, beside the groups and the default. */
export const GUIDE_PARTS: Record<GuideKind, (keyof GuideInput | keyof GuideRow)[]> = {
  WIFI: ['vlan', 'ssids', 'peap'],
  WIRED: ['vlan', 'peap'],
  VPN: ['role', 'gatewayIds'],
  MAC: ['vlan', 'macs'],
  DEVICES: ['access'],
};

export function rulePrefix(kind: GuideKind): string {
  return `${GUIDE.values[kind]}: `;
}

/** Its keys stand as `mapReferences` writes them. */
export function guideCondition(kind: GuideKind, groupId: string, ssids: string[], gatewaysId: string): Condition {
  const is = (attribute: string, value: string): Comparison => ({ attribute, operator: 'equals', value });
  const among = (attribute: string, value: string[]): Comparison => ({ attribute, operator: 'in', value });
  // A MAC address proves nothing, so a host that shares a group with people does not get their network.
  const proven: Comparison = { attribute: 'Request.Method', operator: 'notEquals', value: 'MAB' };
  // Some firewalls call the port of a VPN login Ethernet. Only a switch port speaks EAP there.
  const eap: Condition = {
    any: [
      { attribute: 'Request.Tunnel', operator: 'notEquals', value: 'None' },
      among('Request.Method', ['EAP-TLS', 'EAP-MSCHAPv2', 'EAP-MD5', 'EAP-GTC']),
    ],
  };
  const wired = is('Request.Access', 'Wired');
  const own: Record<GuideKind, Condition[]> = {
    WIFI: [proven, is('Request.Access', 'Wireless'), ...(ssids.length > 0 ? [among('Request.SSID', ssids)] : [])],
    WIRED: [wired, eap],
    // Some gateways send no NAS-Port-Type.
    VPN: [
      proven,
      among('Device.Group', [gatewaysId]),
      { any: [among('Request.Access', ['VPN', 'Other']), { all: [wired, { not: eap }] }] },
    ],
    MAC: [is('Request.Method', 'MAB')],
    DEVICES: [is('Request.Protocol', 'TACACS')],
  };
  return { all: [among('Identity.Group', [groupId]), ...own[kind]] };
}
