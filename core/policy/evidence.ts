import { z } from 'zod';
import type { CertificateFacts } from '@/core/pki/facts';
import type { RadiusAttribute } from '@/core/radius/attribute';
import { Dictionary } from '@/core/radius/dictionary';
import { decodeValue, showValue } from '@/core/radius/values';
import { ARUBA_SSID, accessOf, ssidsOf } from './connection';
import type { Evaluation } from './evaluation';

// What the log keeps of a request beside its columns, so that another policy can judge it later.

/** NAS-IP-Address, Service-Type, Framed-Protocol, Called-Station-Id, NAS-Identifier, NAS-Port-Type, Connect-Info and NAS-Port-Id. */
export const KEPT_ATTRIBUTES = [4, 6, 7, 30, 32, 61, 77, 87];
/** One vendor's attribute is kept too, since it names the SSID. */
export const KEPT_VENDOR_ATTRIBUTE: RadiusAttribute = ARUBA_SSID;

/** An attribute of type 0, in base64. It begins the attributes of an agent that keeps Connect-Info and the vendor's. */
export const KEEPS_ALL = 'AAMA';

const VENDOR_SPECIFIC = 26;
const DICTIONARY = new Dictionary();

export const MAX_EVIDENCE = 4096;

const texts = z.record(z.string(), z.array(z.string()));

const evidence = z.object({
  tacacs: z
    .object({
      port: z.string(),
      privilege: z.number(),
      service: z.string().optional(),
      protocol: z.string().optional(),
    })
    .optional(),
  /** The store that decided, if the identity rule named a sequence or a profile. */
  store: z.string().optional(),
  facts: z.record(z.string(), texts).optional(),
  certificate: texts.optional(),
  spelling: z.object({ typed: z.string(), own: z.string(), fullNames: z.array(z.string()) }).optional(),
  disabled: z.boolean().optional(),
});

export type Evidence = Omit<z.output<typeof evidence>, 'certificate'> & { certificate?: CertificateFacts };

/**
 * `inner` is the store that decided, if the identity rule named another. Undefined for the plain login that most are.
 * What is too long is marked as unreadable, and not cut.
 */
export function writeEvidence(evaluation: Evaluation, inner?: string): string | undefined {
  const { request, subject, certificate, typedName, spelling } = evaluation;
  const [{ tacacs }, facts] = [request, subject?.facts];
  if (!tacacs && !inner && !facts && !certificate && !spelling) return undefined;
  const text = JSON.stringify({
    tacacs: tacacs && {
      port: tacacs.port,
      privilege: tacacs.privilege,
      service: tacacs.service,
      protocol: tacacs.protocol,
    },
    store: inner,
    facts: facts && Object.fromEntries(Object.entries(facts).map(([id, own]) => [id, Object.fromEntries(own)])),
    certificate: certificate?.facts,
    spelling: spelling && { typed: typedName, ...spelling },
    disabled: subject?.disabled || undefined,
  });
  return text.length > MAX_EVIDENCE ? '-' : text;
}

export function readEvidence(text: string | null): Evidence | null {
  try {
    return evidence.parse(JSON.parse(text ?? '{}')) as Evidence;
  } catch {
    return null;
  }
}

/** The attributes in `packed`, which is base64 of them as they were on the wire. */
export function keptAttributes(packed: string | null): [type: number, value: Buffer][] {
  const bytes = Buffer.from(packed ?? '', 'base64');
  const found: [number, Buffer][] = [];
  for (let at = 0; at + 2 <= bytes.length && bytes.readUInt8(at + 1) >= 2; at += bytes.readUInt8(at + 1))
    found.push([bytes.readUInt8(at), bytes.subarray(at + 2, at + bytes.readUInt8(at + 1))]);
  return found;
}

function decoded(packed: string | null): [RadiusAttribute, string | number][] {
  return keptAttributes(packed).flatMap(([type, bytes]): [RadiusAttribute, string | number][] => {
    const ofVendor = type === VENDOR_SPECIFIC;
    const attribute = ofVendor ? KEPT_VENDOR_ATTRIBUTE : DICTIONARY.numbered(0, type);
    const value = attribute && decodeValue(attribute, ofVendor ? bytes.subarray(6, 4 + (bytes[5] ?? 0)) : bytes);
    return attribute && value !== undefined ? [[attribute, value]] : [];
  });
}

/** Reads the attributes that are there, whether or not all were kept. */
export function valuesIn(packed: string | null): (wanted: RadiusAttribute) => (string | number)[] {
  const all = decoded(packed);
  return (wanted) => all.flatMap(([found, value]) => (found.name === wanted.name ? value : []));
}

/** Whether a request may well have had an attribute that the first release did not keep. */
function mayBeMissing(packed: string | null, name: string): boolean {
  const values = valuesIn(packed);
  if (name === KEPT_VENDOR_ATTRIBUTE.name) return accessOf(values) === 'Wireless' && ssidsOf(values).length === 0;
  return name === 'Connect-Info';
}

/** Undefined for an attribute that the log does not keep. */
export function keptValues(
  packed: string | null,
  { name, vendor, path }: RadiusAttribute,
): (string | number)[] | undefined {
  if (vendor === 0 ? !KEPT_ATTRIBUTES.includes(path[0] ?? 0) : name !== KEPT_VENDOR_ATTRIBUTE.name) return undefined;
  if (!packed?.startsWith(KEEPS_ALL) && mayBeMissing(packed, name)) return undefined;
  return decoded(packed).flatMap(([found, value]) =>
    found.vendor === vendor && found.path[0] === path[0] ? value : [],
  );
}

/** As people and the simulator write them. */
export function keptPairs(packed: string | null): { name: string; value: string }[] {
  return decoded(packed).flatMap(([attribute, value]) =>
    value === '' ? [] : { name: attribute.name, value: showValue(DICTIONARY, attribute, value) },
  );
}
