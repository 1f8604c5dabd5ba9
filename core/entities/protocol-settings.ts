import { type Choice, choice, type Field, integer, optional, prompt, reference } from '@/core/fields';
import { type EntityDefinition, timestampFields } from './definition';

const TLS_VERSION: Choice<'TLS_1_2' | 'TLS_1_3'> = {
  name: 'TlsVersion',
  description: 'A version of TLS.',
  values: { TLS_1_2: 'TLS 1.2', TLS_1_3: 'TLS 1.3' },
};

function shown(label: string, initial: string): Field<string> {
  return prompt({ label, description: 'What the device shows.', initial, section: 'TACACS+' });
}

export const protocolSettings = {
  kind: 'protocolSettings',
  plural: 'protocolSettings',
  slug: 'protocol-settings',
  label: 'protocol settings',
  pluralLabel: 'protocol settings',
  description: "How a tenant's agents speak to its devices.",
  keyField: null,
  fields: {
    eapCertificateId: optional(
      reference('serverCertificate', {
        label: 'Certificate for 802.1X',
        description: 'What laptops and phones are shown. Without one, only methods with no TLS are offered.',
        section: 'TLS',
      }),
    ),
    deviceCertificateId: optional(
      reference('serverCertificate', {
        label: 'Certificate for devices',
        description: 'For RadSec, and TACACS+ over TLS.',
        placeholder: 'As for 802.1X',
        section: 'TLS',
      }),
    ),
    eapTlsVersion: choice(TLS_VERSION, {
      label: 'Highest version for 802.1X',
      description: 'Choose TLS 1.2 if some clients offer 1.3 and then fail, or so that all can resume sessions.',
      initial: 'TLS_1_3',
      section: 'TLS',
    }),
    usernamePrompt: shown('User name prompt', 'Username: '),
    passwordPrompt: shown('Password prompt', 'Password: '),
    oldPasswordPrompt: shown('Old password prompt', 'Old password: '),
    newPasswordPrompt: shown('New password prompt', 'New password: '),
    retypePasswordPrompt: shown('Retype prompt', 'Retype new password: '),
    idleSeconds: integer(5, 86_400, {
      label: 'Idle time',
      description: 'Seconds without a whole packet until a connection is closed.',
      initial: 300,
      section: 'TACACS+',
    }),
    connectionsPerAddress: integer(1, 4096, {
      label: 'Connections',
      description: 'The most that one address may have open.',
      initial: 256,
      section: 'TACACS+',
    }),
    sessionExpiryHours: integer(1, 8760, {
      label: 'Forget silent sessions after',
      description:
        'Hours without accounting until a session counts as ended. Have devices send interim updates more often than this.',
      initial: 24,
      section: 'Accounting',
    }),
    ...timestampFields,
  },
} satisfies EntityDefinition;
