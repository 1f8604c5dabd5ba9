import { z } from 'zod';
import { VENDOR } from '@/core/devices/vendors';
import {
  choice,
  dateTime,
  flag,
  hostName,
  integer,
  line,
  optional,
  referenceList,
  secret,
  text,
  textList,
} from '@/core/fields';
import { parseAddressRange } from '@/core/values/ip';
import { descriptionField, type EntityDefinition, timestampFields } from './definition';

const address = line(100).transform((value, context) => {
  const range = parseAddressRange(value);
  if (typeof range !== 'string') return range.text;
  context.addIssue({ code: 'custom', message: `Cannot use ${value}: ${range}.` });
  return z.NEVER;
});

function warnIfShort(value: string): string | undefined {
  return value.length < 16 ? 'A secret under 16 characters can be guessed from one captured packet.' : undefined;
}

export const device = {
  kind: 'device',
  plural: 'devices',
  slug: 'devices',
  label: 'device',
  pluralLabel: 'devices',
  description: 'A switch, access point, firewall or other network device that may ask the agent about logins.',
  keyField: 'name',
  files: true,
  fields: {
    name: text(line(64), {
      label: 'Name',
      description: 'What the device is called in logs.',
      required: true,
      column: true,
      sort: true,
      search: true,
    }),
    addresses: textList(address, 256, {
      label: 'Addresses',
      description: 'The IPv4 or IPv6 addresses, subnets or ranges that it sends from. The most specific match wins.',
      placeholder: '192.0.2.10, 10.1.0.0/24, 10.2.0.5-20',
      initial: [],
      column: true,
    }),
    vendor: optional(
      choice(VENDOR, {
        label: 'Vendor',
        description: 'Decides the form of roles, Wi-Fi keys, Disconnect and CoA, and the configuration to paste.',
        column: true,
        filter: true,
      }),
    ),
    deviceGroupIds: referenceList('deviceGroup', 50, {
      label: 'Device groups',
      description: 'At most one from each tree, such as Location.',
      column: true,
    }),
    description: { ...descriptionField, column: false },
    radiusSecret: optional(
      secret(1, {
        label: 'RADIUS secret',
        description: 'The shared secret set on the device. Without one, its RADIUS requests are dropped.',
        section: 'RADIUS',
        column: true,
        warn: warnIfShort,
        generated: 32,
      }),
    ),
    radiusSecondSecret: optional(
      secret(1, {
        label: 'Second RADIUS secret',
        description: 'Accepted as well, while the secret on the device is being changed.',
        advanced: true,
        section: 'RADIUS',
        warn: warnIfShort,
        generated: 32,
      }),
    ),
    coaPort: integer(1, 65_535, {
      label: 'CoA port',
      description:
        'Where it takes Disconnect and CoA requests. Unless given, 1700 for Cisco and Meraki, and otherwise 3799.',
      placeholder: "The vendor's usual port",
      advanced: true,
      section: 'RADIUS',
    }),
    requireMessageAuthenticator: flag(true, {
      label: 'Require Message-Authenticator',
      description: 'Protects against forged replies. Turn it off only for an old device that cannot send it.',
      advanced: true,
      section: 'RADIUS',
    }),
    tacacsSecret: optional(
      secret(1, {
        label: 'TACACS+ secret',
        description: 'The key set on the device. Without one, its TACACS+ connections are closed.',
        section: 'TACACS+',
        column: true,
        warn: warnIfShort,
        generated: 32,
      }),
    ),
    singleConnect: flag(true, {
      label: 'Allow single-connect',
      description: 'Keeps one connection open for many sessions, if the device asks.',
      advanced: true,
      section: 'TACACS+',
    }),
    certificateName: optional(
      text(hostName, {
        label: 'Certificate name',
        description: 'For RadSec and TACACS+ over TLS, from any address: a DNS name or address in its certificate.',
        section: 'Over TLS',
        advanced: true,
      }),
    ),
    ...timestampFields,
    // Last, so that the columns of an export keep their places.
    lastSeenAt: optional(
      dateTime({
        label: 'Last seen',
        description: 'When an agent last logged a request of it.',
        column: true,
        sort: true,
      }),
    ),
  },
} satisfies EntityDefinition;
