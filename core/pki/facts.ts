/** What policy can test of a client's certificate, each as `Certificate.NAME`. */
export const CERTIFICATE_FIELDS = [
  'CommonName',
  'Subject',
  'Organization',
  'OrganizationalUnit',
  'Country',
  'State',
  'Locality',
  'SubjectSerialNumber',
  'SerialNumber',
  'Email',
  'DnsName',
  'Upn',
  'Uri',
  'IpAddress',
  'Issuer',
  'ExtendedKeyUsage',
  'TrustedCa',
] as const;

export type CertificateFacts = Record<(typeof CERTIFICATE_FIELDS)[number], string[]>;
