import type { TaskItem } from './events';

// What an agent reports of a server's certificate. A task's result is a list of named items, so both sides go through here.

export interface ShownCertificate {
  subject: string;
  issuer: string;
  names: string[];
  expiresAt: string;
  fingerprint: string;
  /** DER in base64. */
  der: string;
}

export interface CertificateFindings {
  server: ShownCertificate;
  /** The highest CA that the server sent, and that its certificate leads up to. */
  ca: ShownCertificate | undefined;
  nameMatches: boolean;
  current: boolean;
  /** Without an id, it is the public CAs. */
  trustedBy: { name: string; id: string | null } | undefined;
}

/** A value of an item holds 1,024 characters, and an item 100 values. */
const PIECES = /.{1,1000}/g;
const MAX_VALUES = 100;

function itemsOf(prefix: string, certificate: ShownCertificate): TaskItem[] {
  const values = { ...certificate, der: certificate.der.match(PIECES) ?? [] };
  return Object.entries(values).map(([name, value]) => ({
    name: `${prefix}.${name}`,
    values: [value].flat().slice(0, MAX_VALUES),
  }));
}

export function certificateItems({ server, ca, nameMatches, current, trustedBy }: CertificateFindings): TaskItem[] {
  return [
    ...itemsOf('server', server),
    ...(ca ? itemsOf('ca', ca) : []),
    { name: 'nameMatches', ok: nameMatches, values: [] },
    { name: 'current', ok: current, values: [] },
    { name: 'trusted', ok: Boolean(trustedBy), values: [trustedBy?.name ?? [], trustedBy?.id ?? []].flat() },
  ];
}

export function readCertificateItems(
  items: { name: string; values: string[]; ok?: boolean | null }[],
): CertificateFindings {
  const byName = new Map(items.map((item) => [item.name, item]));
  function shown(prefix: string): ShownCertificate {
    const values = (name: string): string[] => byName.get(`${prefix}.${name}`)?.values ?? [];
    const text = (name: string): string => values(name).join('');
    return {
      subject: text('subject'),
      issuer: text('issuer'),
      names: values('names'),
      expiresAt: text('expiresAt'),
      fingerprint: text('fingerprint'),
      der: text('der'),
    };
  }
  const [name, id = null] = byName.get('trusted')?.values ?? [];
  return {
    server: shown('server'),
    ca: byName.has('ca.der') ? shown('ca') : undefined,
    nameMatches: byName.get('nameMatches')?.ok === true,
    current: byName.get('current')?.ok === true,
    trustedBy: name ? { name, id } : undefined,
  };
}
