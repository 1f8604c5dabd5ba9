import { z } from 'zod';
import {
  type Choice,
  choice,
  dateTime,
  emailAddress,
  type Field,
  type Fields,
  flag,
  hostName,
  integer,
  line,
  longText,
  optional,
  secret,
  secretFile,
  text,
  textList,
} from '@/core/fields';
import { CERTIFICATE_STATUS } from '@/core/pki/expiry';
import { descriptionField, type EntityDefinition, nameField, timestampFields } from './definition';

const MAX_PEM = 32 * 1024;
const MAX_UPLOADED_CRL = 900 * 1024;

const httpUrl = line(1024).pipe(z.url({ protocol: /^https?$/, error: 'Enter an http:// or https:// address.' }));

const validityFields = {
  status: choice(CERTIFICATE_STATUS, {
    label: 'Status',
    description: 'Whether it can be used.',
    readOnly: true,
    column: true,
  }),
  expiresAt: dateTime({ label: 'Expires', description: 'The end of its validity.', column: true, sort: true }),
} satisfies Fields;

function fact(label: string, description: string, column = false): Field<string> {
  return text(line(1024), { label, description, readOnly: true, column });
}

const subjectFields = {
  subject: fact('Subject', 'Whom it names.', true),
  fingerprint: fact('SHA-256', 'Its fingerprint.'),
} satisfies Fields;

const foreign = ({ builtIn }: Record<string, unknown>): boolean => builtIn !== true;

/** The line before the PEM of a server's own certificate. It is part of the text, so that a dump and a template carry it. */
export const PINNED = 'Pinned server certificate\n';

export function isPinned({ certificate }: { certificate?: unknown }): boolean {
  return String(certificate).startsWith(PINNED);
}

const revocation = {
  section: 'Revocation',
  when: (values: Record<string, unknown>) => foreign(values) && !isPinned(values),
};

export const trustedCa = {
  kind: 'trustedCa',
  plural: 'trustedCas',
  slug: 'trusted-cas',
  label: 'trusted CA',
  pluralLabel: 'trusted CAs',
  description:
    'A root or intermediate CA whose certificates are believed. Add each CA of a chain to check its revocations.',
  keyField: 'name',
  fields: {
    name: nameField,
    ...validityFields,
    description: { ...descriptionField, column: false },
    certificate: longText(MAX_PEM, {
      label: 'Certificate',
      description: 'One CA certificate, in PEM or as DER in base64.',
      required: true,
      code: 'binary',
      when: foreign,
    }),
    trustClients: flag(false, {
      label: 'For 802.1X clients',
      description: 'Its certificates may log in by EAP-TLS. Never turn this on for a public CA.',
      column: true,
    }),
    trustDevices: flag(false, {
      label: 'For devices',
      description: 'Its certificates may identify devices over RadSec and TACACS+ over TLS.',
      column: true,
    }),
    crlUrl: optional(
      text(httpUrl, { label: 'CRL address', description: 'Where agents fetch its list.', ...revocation }),
    ),
    crlRefreshMinutes: integer(1, 10_080, {
      label: 'Fetch every',
      description: 'Minutes. A list is also fetched when the last one runs out.',
      initial: 60,
      section: revocation.section,
      when: (values) => foreign(values) && Boolean(values.crlUrl),
    }),
    crl: longText(MAX_UPLOADED_CRL, {
      label: 'Uploaded CRL',
      description: 'In PEM, or as DER in base64. Of this and a fetched one of the same scope, the newer counts.',
      code: 'binary',
      ...revocation,
    }),
    acceptStaleCrl: flag(false, {
      label: 'Use a stale CRL',
      description: 'Past its date the last list goes on counting. Otherwise a certificate then cannot be checked.',
      ...revocation,
    }),
    ocsp: flag(false, { label: 'OCSP', description: "Ask the CA's responder about each certificate.", ...revocation }),
    ocspUrl: optional(
      text(httpUrl, {
        label: 'OCSP address',
        description: 'In place of the one in each certificate.',
        section: revocation.section,
        when: (values) => foreign(values) && values.ocsp === true,
      }),
    ),
    acceptUnchecked: flag(false, {
      label: 'Accept what cannot be checked',
      description: 'When neither the CRL nor OCSP can answer. An outage then lets in revoked certificates too.',
      ...revocation,
    }),
    builtIn: flag(false, { label: 'Built in', description: "Whether it is the tenant's own CA.", readOnly: true }),
    ...subjectFields,
    crlStaleAt: optional(dateTime({ label: 'Uploaded CRL runs out', description: 'When its next list is due.' })),
    ...timestampFields,
  },
} satisfies EntityDefinition;

const ORIGIN: Choice<'BUILT_IN' | 'IMPORTED'> = {
  name: 'CertificateOrigin',
  description: 'Where a server certificate comes from.',
  values: { BUILT_IN: 'Issued by the built-in CA', IMPORTED: 'Imported' },
};

const imported = ({ origin }: Record<string, unknown>): boolean => origin === 'IMPORTED';

export const serverCertificate = {
  kind: 'serverCertificate',
  plural: 'serverCertificates',
  slug: 'server-certificates',
  label: 'server certificate',
  pluralLabel: 'server certificates',
  description: 'What agents show to 802.1X clients, and to devices over TLS. Protocol settings say which is in use.',
  keyField: 'name',
  fields: {
    name: nameField,
    ...validityFields,
    description: { ...descriptionField, column: false },
    origin: choice(ORIGIN, {
      label: 'Origin',
      description: 'One from the built-in CA renews itself.',
      initial: 'BUILT_IN',
      fixed: true,
      column: true,
    }),
    hostNames: textList(hostName, 20, {
      label: 'Names',
      description: 'The DNS names or addresses that clients expect. They need not resolve.',
      placeholder: 'radius.example.com',
      initial: [],
      needed: true,
      when: (values) => !imported(values),
    }),
    privateKey: optional(
      secretFile({
        label: 'Private key or PKCS#12',
        description: 'A key in PEM or DER, or a .p12 or .pfx file with the key and its certificates. Binary is base64.',
        when: imported,
      }),
    ),
    passphrase: optional(
      secret(1, { label: 'Passphrase', description: 'If the file has one. It is not kept.', when: imported }),
    ),
    certificate: longText(MAX_PEM, {
      label: 'Certificate',
      description: 'With its intermediates, in PEM or as DER in base64. Leave it out if the file above has it.',
      code: 'binary',
      when: imported,
    }),
    ...subjectFields,
    ...timestampFields,
  },
} satisfies EntityDefinition;

const CERTIFICATE_PURPOSE: Choice<'CLIENT' | 'DEVICE'> = {
  name: 'CertificatePurpose',
  description: 'What an issued certificate may be used for.',
  values: { CLIENT: '802.1X client', DEVICE: 'Device over TLS' },
};

const holderFields = {
  commonName: text(line(64), {
    label: 'Name',
    description: "A user's name, or a device's certificate name.",
    required: true,
    column: true,
    sort: true,
    search: true,
  }),
  purpose: choice(CERTIFICATE_PURPOSE, {
    label: 'Purpose',
    description: 'It is refused for the other.',
    initial: 'CLIENT',
    column: true,
    filter: true,
  }),
} satisfies Fields;

export const clientCertificate = {
  kind: 'clientCertificate',
  plural: 'clientCertificates',
  slug: 'client-certificates',
  label: 'client certificate',
  pluralLabel: 'client certificates',
  description: 'A certificate that the built-in CA has issued. It works only while it is listed here and not revoked.',
  keyField: 'serial',
  issued: true,
  fields: {
    commonName: { ...holderFields.commonName, readOnly: true },
    ...validityFields,
    userName: optional({
      ...fact('User', 'The present name of the internal user whom it stands for. None once they are deleted.', true),
      search: true,
    }),
    purpose: { ...holderFields.purpose, readOnly: true },
    serial: { ...fact('Serial number', 'In hexadecimal.', true), search: true },
    description: descriptionField,
    userId: optional(fact('User id', 'The internal user whom it stands for. Deleting them revokes it.')),
    revokedAt: optional(dateTime({ label: 'Revoked', description: 'When it was revoked.' })),
    ...timestampFields,
  },
} satisfies EntityDefinition;

const client = ({ purpose }: Record<string, unknown>): boolean => purpose !== 'DEVICE';

export const issueFields = {
  ...holderFields,
  passphrase: optional(
    secret(12, {
      label: 'Passphrase',
      description: 'For a new key, which comes in a PKCS#12 file under this. Neither is kept.',
      generated: 20,
    }),
  ),
  email: optional(text(emailAddress, { label: 'Email', description: 'An alternative name.', when: client })),
  upn: optional(text(line(254), { label: 'UPN', description: 'An alternative name, as Windows uses.', when: client })),
  dnsName: optional(text(hostName, { label: 'DNS name', description: 'An alternative name.', when: client })),
  days: integer(1, 3650, { label: 'Valid for', description: 'Days.', initial: 365 }),
  request: longText(MAX_PEM, {
    label: 'Signing request',
    description: 'In place of a passphrase, for a key that the holder made. Only its public key is used.',
    code: 'binary',
  }),
} satisfies Fields;
