import {
  choice,
  condition,
  type Field,
  type Fields,
  flag,
  integer,
  line,
  longText,
  optional,
  records,
  reference,
  secret,
  text,
} from '@/core/fields';
import { vlanWarning } from '@/core/values/vlan-range';
import { descriptionField, type EntityDefinition, nameField, timestampFields } from './definition';
import { COMMAND_GRANT, EAP_METHOD } from './policy-vocabulary';
import { forwardingFields, unlessForwarding } from './proxy-server';
import { wifiKey } from './wifi-key';

// What rules test and give.

function element<F extends Fields>(
  kind: string,
  label: string,
  description: string,
  fields: F,
): EntityDefinition<F & { name: Field<string> }> & { keyField: 'name' } {
  const slug = `${label.toLowerCase().replaceAll(' ', '-')}s`;
  return {
    kind,
    plural: `${kind}s`,
    slug,
    label,
    pluralLabel: `${label}s`,
    description,
    keyField: 'name',
    fields: { name: nameField, description: descriptionField, ...fields, ...timestampFields },
  };
}

function seconds(label: string, description: string, more?: Pick<Field, 'advanced'>): Field<number | null> {
  return optional(integer(1, 2 ** 31 - 1, { label, description, ...more }));
}

const valueFields = {
  value: optional(
    text(line(253), {
      label: 'Value',
      description: 'A fixed value, or the one to use when the attribute to copy is absent.',
    }),
  ),
  from: optional(
    text(line(200), {
      label: 'Copy from',
      suggest: 'policyAttributes',
      description: 'An attribute to take the value from, such as User.Address.',
    }),
  ),
} satisfies Fields;

export const namedCondition = element(
  'namedCondition',
  'named condition',
  'A condition that many rules share, such as office hours.',
  {
    condition: condition({ label: 'Condition', description: 'What must hold.', required: true, column: true }),
  },
);

export const downloadableAcl = element(
  'downloadableAcl',
  'downloadable ACL',
  'An access list that Cisco devices fetch by RADIUS.',
  {
    content: longText(64 * 1024, {
      label: 'Lines',
      description: 'One statement to a line.',
      placeholder: 'permit udp any any eq domain\ndeny ip any any',
      required: true,
      code: true,
    }),
  },
);

export const authorizationProfile = element(
  'authorizationProfile',
  'authorization profile',
  'What a RADIUS accept carries: a VLAN, filters, timeouts and any other attribute.',
  {
    vlan: optional(
      text(line(128), { label: 'VLAN', description: 'Its number or its name.', column: true, warn: vlanWarning }),
    ),
    voiceVlan: flag(false, {
      label: 'Voice VLAN',
      description: 'Lets a phone into the voice domain of a Cisco port.',
      advanced: true,
    }),
    role: optional(
      text(line(63), {
        label: 'Role',
        description:
          "A role, group policy or filter that is set up on the device. It is sent in the form of the device's vendor.",
        column: true,
      }),
    ),
    administratorRole: optional(
      // It stands inside pairs such as shell:roles="NAME", where a space or a quote would begin another.
      text(line(63).regex(/^[\w.-]+$/, 'Use letters, digits, dots, hyphens and underscores.'), {
        label: 'Administrator role',
        description:
          "For logins to the device itself by RADIUS, such as network-admin or 15. It too takes the vendor's form.",
        advanced: true,
      }),
    ),
    filterId: optional(
      text(line(253), {
        label: 'Filter-Id',
        description: 'The name of a filter that is set up on the device.',
        advanced: true,
      }),
    ),
    downloadableAclId: optional(
      reference('downloadableAcl', {
        label: 'Downloadable ACL',
        description: 'An access list that the device fetches.',
        column: true,
      }),
    ),
    sessionTimeout: seconds('Session timeout', 'Seconds until the session ends.', { advanced: true }),
    reauthenticate: flag(false, {
      label: 'Reauthenticate',
      description: 'At the timeout, log in again without dropping the session.',
      advanced: true,
    }),
    idleTimeout: seconds('Idle timeout', 'Seconds of silence until the session ends.', { advanced: true }),
    sendWifiKey: flag(false, {
      label: 'Send the Wi-Fi key',
      description:
        "Gives the access point the host's own key, in its vendor's form. With no key, the login is refused.",
    }),
    defaultWifiKey: wifiKey({
      label: 'Default Wi-Fi key',
      description: 'For a host that has no key of its own, or is not known.',
      when: ({ sendWifiKey }) => sendWifiKey === true,
    }),
    replyAttributes: records(
      'ReplyAttribute',
      {
        name: text(line(128), {
          label: 'Attribute',
          suggest: 'radiusAttributes',
          description: 'Its name in a dictionary, such as Cisco-AVPair.',
          required: true,
        }),
        ...valueFields,
        tag: optional(integer(1, 31, { label: 'Tag', description: 'For tunnel attributes.' })),
      },
      100,
      {
        label: 'Other attributes',
        description:
          'Any standard or vendor attribute. If one to copy is absent and has no value, the login is refused.',
        advanced: true,
      },
    ),
    secretValue: optional(
      secret(1, {
        label: 'Secret value',
        description: 'For the attributes above that are sent encrypted, such as Tunnel-Password.',
        generated: 20,
        advanced: true,
      }),
    ),
  },
);

export const shellProfile = element(
  'shellProfile',
  'shell profile',
  'What a TACACS+ login is given: privilege levels, timeouts, and pairs for any service.',
  {
    defaultPrivilege: integer(0, 15, {
      label: 'Default level',
      description: 'The privilege level that a shell starts at.',
      initial: 1,
      column: true,
    }),
    maxPrivilege: integer(0, 15, {
      label: 'Maximum level',
      description: 'The highest level that enable may reach. The default level unless given.',
      placeholder: 'The default level',
      column: true,
    }),
    timeout: optional(
      integer(0, 9999, { label: 'Timeout', description: 'Minutes until the shell ends.', advanced: true }),
    ),
    idleTime: optional(
      integer(0, 9999, { label: 'Idle time', description: 'Minutes of silence until the shell ends.', advanced: true }),
    ),
    pairs: records(
      'ShellPair',
      {
        service: text(line(64), {
          label: 'Service',
          description: 'Such as shell, junos-exec or ppp.',
          initial: 'shell',
        }),
        protocol: optional(text(line(64), { label: 'Protocol', description: 'Only for this protocol, such as ip.' })),
        name: text(line(128).regex(/^[^=*]+$/, 'A name cannot hold = or *.'), {
          label: 'Name',
          description: 'Such as local-user-name.',
          required: true,
        }),
        ...valueFields,
        optional: flag(false, { label: 'Optional', description: 'A device may ignore an optional pair.' }),
      },
      100,
      {
        label: 'Custom pairs',
        description: 'A service other than the shell is allowed only if it has a pair here.',
        advanced: true,
      },
    ),
  },
);

export const commandSet = {
  ...element('commandSet', 'command set', 'The commands that TACACS+ permits and denies.', {
    permitUnmatched: flag(false, {
      label: 'Permit other commands',
      description: 'Those that no line matches.',
      column: true,
    }),
    commands: records(
      'CommandLine',
      {
        grant: choice(COMMAND_GRANT, {
          label: 'Grant',
          description: 'What to do when the line matches.',
          initial: 'PERMIT',
        }),
        command: text(line(128).regex(/^\S+(\s+<cr>)?$/i, 'A command is one word. Put the rest under arguments.'), {
          label: 'Command',
          description: 'The first word. * and ? are wildcards.',
          required: true,
        }),
        arguments: optional(
          text(line(1024), {
            label: 'Arguments',
            description: 'A pattern for all of the rest, such as counters|arp. <cr> is the end of the command.',
            placeholder: 'Any',
          }),
        ),
        anythingAfter: flag(false, {
          label: 'And anything after it',
          description: 'The line also matches when more words follow the arguments, unless they end in <cr>.',
        }),
      },
      1000,
      {
        label: 'Commands',
        description:
          'A deny-always that matches wins, and otherwise the first match. Arguments are a pattern for all of the rest, or for its first words with "And anything after it". <cr> alone means no arguments.',
      },
    ),
  }),
  files: true,
};

export const radiusDictionary = {
  ...element(
    'radiusDictionary',
    'RADIUS dictionary',
    "A vendor's attributes, in the format of FreeRADIUS. The RFCs and the common vendors are built in.",
    {
      content: longText(256 * 1024, {
        label: 'Content',
        description: 'The text of the dictionary file.',
        required: true,
        code: true,
      }),
      attributeCount: integer(0, 2 ** 31 - 1, {
        label: 'Attributes',
        description: 'How many it defines.',
        readOnly: true,
        column: true,
      }),
      skipped: text(line(1024), {
        label: 'Left out',
        description: 'Definitions that the agent cannot use.',
        readOnly: true,
        column: true,
      }),
    },
  ),
  plural: 'radiusDictionaries',
  slug: 'radius-dictionaries',
  pluralLabel: 'RADIUS dictionaries',
};

const allowed = { section: 'Allowed protocols' };
const ENCRYPTED = 'Needs passwords stored encrypted.';
const ANY_PASSWORD = 'Works with hashed passwords, LDAP and token servers.';

function eap(label: string, description: string, more?: Pick<Field, 'column' | 'advanced'>): Field<boolean> {
  return flag(false, { label, description, section: '802.1X', ...more });
}

export const accessService = element(
  'accessService',
  'access service',
  'A kind of access, with its allowed protocols and its own tables of rules.',
  {
    ...forwardingFields,
    ...unlessForwarding({
      allowPap: flag(true, {
        label: 'PAP and ASCII',
        description: 'With TACACS+ enable and password change.',
        column: true,
        ...allowed,
      }),
      allowHostLookup: flag(false, { label: 'MAC bypass', description: 'For hosts.', column: true, ...allowed }),
      allowChap: flag(false, { label: 'CHAP', description: ENCRYPTED, ...allowed, advanced: true }),
      allowMsChapV1: flag(false, { label: 'MS-CHAPv1', description: ENCRYPTED, ...allowed, advanced: true }),
      allowMsChapV2: flag(false, { label: 'MS-CHAPv2', description: ENCRYPTED, ...allowed }),
      challengeForNewPassword: flag(false, {
        label: 'Ask for a new password over RADIUS PAP',
        description:
          'An expired password gets an Access-Challenge in place of a reject. The device must show the prompt.',
        section: allowed.section,
        advanced: true,
      }),
      allowPeapMsChapV2: eap('PEAP with MSCHAPv2', `What most laptops and phones use. ${ENCRYPTED}`, {
        column: true,
      }),
      allowPeapGtc: eap('PEAP with GTC', ANY_PASSWORD),
      allowPeapTls: eap('PEAP with EAP-TLS', 'A client certificate, hidden from onlookers.', { advanced: true }),
      allowEapTls: eap('EAP-TLS', 'A client certificate.', { column: true }),
      allowTtlsPap: eap('EAP-TTLS with PAP', ANY_PASSWORD),
      allowTtlsMsChapV2: eap('EAP-TTLS with MSCHAPv2', ENCRYPTED),
      allowFastMsChapV2: eap('EAP-FAST with MSCHAPv2', ENCRYPTED, { advanced: true }),
      allowFastGtc: eap('EAP-FAST with GTC', ANY_PASSWORD, { advanced: true }),
      allowEapMsChapV2: eap('EAP-MSCHAPv2 with no tunnel', 'For IKEv2 VPNs. An onlooker can crack the password.'),
      allowEapMd5: eap(
        'EAP-MD5',
        'For old wired equipment. It makes no keys, and an onlooker can guess at the password.',
        { advanced: true },
      ),
      allowEapGtc: eap(
        'EAP-GTC with no tunnel',
        'For one-time codes. It makes no keys, and the code travels in clear.',
        { advanced: true },
      ),
      preferredEapMethod: choice(EAP_METHOD, {
        label: 'Offer first',
        description: 'A client that wants another says so, which costs one round.',
        initial: 'PEAP',
        section: '802.1X',
        advanced: true,
      }),
      requireCryptobinding: eap(
        'Require PEAP cryptobinding',
        'Stops a relayed login. Some older clients cannot do it.',
        { advanced: true },
      ),
      msChapRetries: integer(0, 5, {
        label: 'Retries of a wrong MSCHAPv2 password',
        description:
          'The client may ask its user again within one login. With 0 it is rejected at once, which suits clients that have nobody to ask.',
        initial: 2,
        section: '802.1X',
        advanced: true,
      }),
      resumptionMinutes: optional(
        integer(1, 1440, {
          label: 'Resume sessions for',
          description:
            'Minutes in which a TLS 1.2 client may skip its password. The account and the rules are checked again.',
          placeholder: 'Off',
          section: '802.1X',
          advanced: true,
        }),
      ),
    }),
  },
);
