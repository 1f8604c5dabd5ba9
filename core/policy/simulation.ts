import type { Method } from '@/core/entities/policy-vocabulary';
import {
  type Choice,
  choice,
  type Fields,
  flag,
  instantText,
  integer,
  line,
  longText,
  optional,
  records,
  text,
  textList,
} from '@/core/fields';
import { PROTOCOL } from '@/core/log/results';

export const SIMULATED_METHODS = {
  PAP: 'PAP',
  ASCII: 'ASCII',
  MAB: 'MAB',
  CHAP: 'CHAP',
  MSCHAPV1: 'MS-CHAPv1',
  MSCHAPV2: 'MS-CHAPv2',
  EAP_MSCHAPV2: 'EAP-MSCHAPv2',
  EAP_GTC: 'EAP-GTC',
  EAP_TLS: 'EAP-TLS',
  EAP_MD5: 'EAP-MD5',
  ENABLE: 'Enable',
  AUTHORIZATION: 'Authorization',
} as const satisfies Record<string, Method>;

const METHOD: Choice<keyof typeof SIMULATED_METHODS> = {
  name: 'SimulatedMethod',
  description: 'What a simulated request asks.',
  values: {
    ...SIMULATED_METHODS,
    MAB: 'MAC bypass (RADIUS)',
    ASCII: 'ASCII (TACACS+)',
    ENABLE: 'Enable (TACACS+)',
    AUTHORIZATION: 'Command or service (TACACS+)',
  },
};

export const SIMULATED_TUNNEL = {
  name: 'SimulatedTunnel',
  description: 'The outer method of a simulated request.',
  values: { PEAP: 'PEAP', TTLS: 'EAP-TTLS', FAST: 'EAP-FAST' },
} as const satisfies Choice;

export const SIMULATED_ACCESS = {
  name: 'SimulatedAccess',
  description: 'How the client of a simulated request connects.',
  values: { WIRED: 'Wired', WIRELESS: 'Wireless', VPN: 'VPN', ADMINISTRATION: 'Administration' },
} as const satisfies Choice;

export type SimulatedAnswer = 'FOUND' | 'NOT_FOUND' | 'REFUSED' | 'UNREACHABLE';

const ANSWER: Choice<SimulatedAnswer> = {
  name: 'SimulatedAnswer',
  description: 'What an external store says of the name in a simulated request.',
  values: { FOUND: 'Found', NOT_FOUND: 'Not found', REFUSED: 'Refused', UNREACHABLE: 'No answer' },
};

/** As many as the log can keep of one login. */
const MAX_STORE_VALUES = 1000;

type Values = Record<string, unknown>;

const authorizing = ({ method }: Values): boolean => method === 'AUTHORIZATION';
const byRadius = ({ protocol }: Values): boolean => protocol === 'RADIUS';

export const simulationFields = {
  protocol: choice(PROTOCOL, { label: 'Protocol', description: 'How the device asks.', initial: 'RADIUS' }),
  method: choice(METHOD, { label: 'Method', description: 'What it asks.', initial: 'PAP' }),
  tunnel: optional(
    choice(SIMULATED_TUNNEL, {
      label: '802.1X tunnel',
      description: 'The outer method, such as PEAP.',
      placeholder: 'No tunnel',
      when: ({ protocol, method }) => protocol === 'RADIUS' && /^(PAP|MSCHAPV2|EAP_[^M]|EAP_MS)/.test(String(method)),
    }),
  ),
  device: text(line(64), {
    label: 'Device',
    description: "A device's name, or the address that the request comes from.",
    required: true,
  }),
  name: text(line(253), { label: 'User name or MAC address', description: 'Who logs in.', required: true }),
  passwordCorrect: flag(true, {
    label: 'The password is right',
    description: 'No real password is needed.',
    when: (values) => !authorizing(values) && values.method !== 'MAB' && values.method !== 'EAP_TLS',
  }),
  access: optional(
    choice(SIMULATED_ACCESS, {
      label: 'Connection',
      description: 'Wired, wireless or VPN.',
      placeholder: 'Not said',
      when: byRadius,
    }),
  ),
  ssid: optional(
    text(line(32), {
      label: 'SSID',
      description: 'The Wi-Fi network.',
      when: (values) => byRadius(values) && (values.access ?? 'WIRELESS') === 'WIRELESS',
    }),
  ),
  certificate: longText(32 * 1024, {
    label: 'Client certificate',
    description:
      'It is taken to be trusted. Without one, a certificate with just the name as its common name is made up.',
    code: 'binary',
    when: ({ method }) => method === 'EAP_TLS',
  }),
  command: optional(
    text(line(2048), {
      label: 'Command',
      description: 'As the device sends it, in full words. Without one, the start of the service is tested.',
      placeholder: 'show running-config',
      when: authorizing,
    }),
  ),
  service: text(line(64), {
    label: 'Service',
    description: 'Such as shell, junos-exec or ppp.',
    initial: 'shell',
    when: authorizing,
  }),
  serviceProtocol: optional(
    text(line(64), {
      label: "The service's protocol",
      description: 'Such as ip.',
      when: (values) => authorizing(values) && values.service !== 'shell',
    }),
  ),
  privilege: integer(0, 15, {
    label: 'Privilege level',
    description: 'The level that is asked for, or held.',
    initial: 15,
    when: ({ protocol }) => protocol === 'TACACS',
  }),
  station: optional(
    text(line(253), {
      label: 'Client MAC or address',
      description: 'Calling-Station-Id, or the remote address of TACACS+.',
    }),
  ),
  at: optional(text(instantText, { label: 'Time', description: 'Such as 2027-03-05T09:30Z.', placeholder: 'Now' })),
  requestAttributes: records(
    'RequestAttribute',
    {
      name: text(line(128), {
        label: 'Attribute',
        suggest: 'radiusAttributes',
        description: 'Its name in a dictionary.',
        required: true,
      }),
      value: text(line(253), { label: 'Value', description: 'Its value, or the name of one.', required: true }),
    },
    50,
    {
      label: 'RADIUS attributes',
      description: 'What else the request carries.',
      when: byRadius,
      advanced: true,
    },
  ),
  storeValues: records(
    'StoreValue',
    {
      name: text(line(200), {
        label: 'Attribute',
        suggest: 'policyAttributes',
        description: 'Such as Corp.ExternalGroups.',
        required: true,
      }),
      value: text(line(1024), { label: 'Value', description: 'One of its values.', required: true }),
    },
    MAX_STORE_VALUES,
    {
      label: 'Directory groups and attributes',
      description: 'External stores are not contacted. Those named here know the user; if none is named, all do.',
    },
  ),
  storeAnswers: records(
    'SimulatedStoreAnswer',
    {
      store: text(line(128), { label: 'Store', description: 'The name of an external store.', required: true }),
      answer: choice(ANSWER, { label: 'Answer', description: 'What it says of the name.', initial: 'NOT_FOUND' }),
    },
    100,
    {
      label: 'Answers of external stores',
      description: 'For a store that does not know the name, refuses the account or is down.',
      advanced: true,
    },
  ),
  accountName: optional(
    text(line(253), {
      label: "The directory's spelling of the name",
      description: 'If it differs from what was typed.',
      advanced: true,
    }),
  ),
  fullNames: textList(line(512), 20, {
    label: 'Its other names',
    description: 'Those that the directory vouches for, such as CORP\\alice.',
    initial: [],
    advanced: true,
    when: ({ accountName }) => Boolean(accountName),
  }),
  certificateValues: records(
    'SimulatedCertificateValue',
    {
      name: text(line(64), { label: 'Part', description: 'Such as CommonName or Upn.', required: true }),
      value: text(line(1024), { label: 'Value', description: 'One of its values.', required: true }),
    },
    MAX_STORE_VALUES,
    {
      label: 'Parts of the certificate',
      description: 'In place of a whole one.',
      advanced: true,
      when: ({ method }) => method === 'EAP_TLS',
    },
  ),
  port: optional(
    text(line(255), {
      label: 'Port',
      description: 'Such as tty2.',
      advanced: true,
      when: ({ protocol }) => protocol === 'TACACS',
    }),
  ),
} satisfies Fields;
