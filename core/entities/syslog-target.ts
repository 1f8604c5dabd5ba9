import { type Choice, choice, flag, hostName, integer, optional, reference, text } from '@/core/fields';
import { descriptionField, type EntityDefinition, nameField, timestampFields } from './definition';

const TRANSPORT = {
  name: 'SyslogTransport',
  description: 'How messages travel to a syslog server.',
  values: { UDP: 'UDP', TCP: 'TCP', TLS: 'TLS' },
} satisfies Choice;

export const syslogTarget = {
  kind: 'syslogTarget',
  plural: 'syslogTargets',
  slug: 'syslog-targets',
  label: 'syslog target',
  pluralLabel: 'syslog targets',
  description: 'A server to which every agent sends a copy of its events, with or without the internet.',
  keyField: 'name',
  fields: {
    name: nameField,
    host: text(hostName, {
      label: 'Host',
      description: 'A DNS name or an address, as agents reach it.',
      required: true,
      column: true,
    }),
    transport: choice(TRANSPORT, {
      label: 'Transport',
      description: 'Only TLS hides who logs in.',
      initial: 'UDP',
      column: true,
    }),
    port: optional(
      integer(1, 65_535, {
        label: 'Port',
        description: '514, or 6514 for TLS, unless given.',
        placeholder: 'The usual one',
      }),
    ),
    caId: optional(
      reference('trustedCa', {
        label: 'CA',
        description: "The CA of the server's certificate.",
        placeholder: 'The public CAs',
        when: ({ transport }) => transport === 'TLS',
      }),
    ),
    facility: integer(0, 23, {
      label: 'Facility',
      description: 'As a number: 10 is authpriv, and 16 to 23 are local0 to local7.',
      initial: 10,
    }),
    sendPassed: flag(true, { label: 'Passed logins and commands', description: 'Usually the most by far.' }),
    sendFailed: flag(true, { label: 'Failed and dropped ones', description: 'With their reasons.' }),
    sendAccounting: flag(true, { label: 'Accounting', description: 'Sessions, and commands that were run.' }),
    description: descriptionField,
    ...timestampFields,
  },
} satisfies EntityDefinition;
