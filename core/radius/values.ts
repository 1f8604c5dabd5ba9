import ipaddr from 'ipaddr.js';
import { normalizeAddress } from '@/core/values/ip';
import { formatMac, parseMac } from '@/core/values/mac';
import type { RadiusAttribute, ValueType } from './attribute';
import type { Dictionary } from './dictionary';

// Between an attribute's value as people write it and as it is on the wire, tags and encryption aside.

interface Codec {
  expects: string;
  encode(text: string): Buffer | null;
  /** Undefined for bytes of the wrong length, which count as no attribute (RFC 6929, 2.8). */
  decode(bytes: Buffer): string | number | undefined;
}

function whole(size: number, signed = false): Codec {
  const [min, max] = signed ? [-(2n ** 31n), 2n ** 31n - 1n] : [0n, 256n ** BigInt(size) - 1n];
  return {
    expects: `a whole number from ${min} to ${max}`,
    encode(text) {
      const number = /^(-?\d{1,20}|0x[\da-f]{1,16})$/i.test(text) ? BigInt(text) : null;
      if (number === null || number < min || number > max) return null;
      return Buffer.from(
        BigInt.asUintN(size * 8, number)
          .toString(16)
          .padStart(size * 2, '0'),
        'hex',
      );
    },
    decode: (bytes) =>
      bytes.length !== size
        ? undefined
        : signed
          ? bytes.readInt32BE()
          : size === 8
            ? Number(bytes.readBigUInt64BE())
            : bytes.readUIntBE(0, size),
  };
}

function address(expects: string, ...sizes: number[]): Codec {
  return {
    expects,
    encode(text) {
      const normal = normalizeAddress(text);
      const bytes = normal === null ? null : Buffer.from(ipaddr.parse(normal).toByteArray());
      return bytes && sizes.includes(bytes.length) ? bytes : null;
    },
    decode: (bytes) =>
      !sizes.includes(bytes.length)
        ? undefined
        : bytes.length === 4
          ? bytes.join('.')
          : ipaddr.fromByteArray([...bytes]).toString(),
  };
}

function prefix(expects: string, size: number): Codec {
  const inner = address('', size);
  return {
    expects,
    encode(text) {
      const [, base = '', length] = /^(.*)\/(\d{1,3})$/.exec(text) ?? [];
      const bytes = inner.encode(base);
      return bytes && Number(length) <= size * 8 ? Buffer.concat([Buffer.of(0, Number(length)), bytes]) : null;
    },
    decode: (bytes) =>
      bytes.length < 2 || bytes.length > size + 2
        ? undefined
        : `${inner.decode(Buffer.concat([bytes.subarray(2)], size))}/${bytes[1]}`,
  };
}

const CODECS: Record<ValueType, Codec> = {
  string: { expects: 'text', encode: (text) => Buffer.from(text), decode: (bytes) => bytes.toString() },
  octets: {
    expects: 'text, or 0x and hexadecimal digits',
    encode: (text) => (/^0x([\da-f]{2})+$/i.test(text) ? Buffer.from(text.slice(2), 'hex') : Buffer.from(text)),
    decode: (bytes) =>
      bytes.every((byte) => byte >= 0x20 && byte < 0x7f) ? bytes.toString() : `0x${bytes.toString('hex')}`,
  },
  integer: whole(4),
  date: whole(4),
  byte: whole(1),
  short: whole(2),
  signed: whole(4, true),
  integer64: whole(8),
  ipaddr: address('an IPv4 address', 4),
  ipv6addr: address('an IPv6 address', 16),
  'combo-ip': address('an IP address', 4, 16),
  ipv4prefix: prefix('a prefix such as 192.0.2.0/24', 4),
  ipv6prefix: prefix('a prefix such as 2001:db8::/48', 16),
  ifid: {
    expects: 'four groups such as 0:0:0:1',
    encode: (text) =>
      /^[\da-f]{1,4}(:[\da-f]{1,4}){3}$/i.test(text)
        ? Buffer.from(
            text
              .split(':')
              .map((group) => group.padStart(4, '0'))
              .join(''),
            'hex',
          )
        : null,
    decode: (bytes) =>
      bytes.length === 8 ? [0, 2, 4, 6].map((at) => bytes.readUInt16BE(at).toString(16)).join(':') : undefined,
  },
  ether: {
    expects: 'a MAC address',
    encode: (text) => (parseMac(text) ? Buffer.from(parseMac(text) ?? '', 'hex') : null),
    decode: (bytes) => (bytes.length === 6 ? formatMac(bytes.toString('hex').toUpperCase()) : undefined),
  },
};

/** The most that a value may have, once its headers, tag, salt and padding are taken off. */
function room({ vendor, path, format = [1, 1, 0], tagged, encrypt }: RadiusAttribute): number {
  const free =
    253 - (vendor === 0 ? 0 : 4 + format[0] + format[1] + format[2]) - 2 * (path.length - 1) - (tagged ? 1 : 0);
  return encrypt === 1 ? 128 : encrypt === 2 ? Math.floor((free - 2) / 16) * 16 - 1 : free;
}

/** The bytes of a value, or a sentence that says what the attribute takes. It never quotes the value. */
export function encodeValue(dictionary: Dictionary, attribute: RadiusAttribute, text: string): Buffer | string {
  const names = [...dictionary.valuesOf(attribute)];
  const named = names.find(([name]) => name.toLowerCase() === text.toLowerCase());
  const { encode, expects } = CODECS[attribute.type];
  const bytes = encode(named ? `${named[1]}` : text);
  if (!bytes)
    return `${attribute.name} takes ${expects}${names.length > 0 ? `, or a name such as ${names[0]?.[0]}` : ''}.`;
  if (attribute.tagged && attribute.type === 'integer' && bytes[0] !== 0)
    return `${attribute.name} takes a number below 16777216.`;
  return bytes.length > 0 && bytes.length <= room(attribute)
    ? bytes
    : `${attribute.name} takes 1 to ${room(attribute)} bytes.`;
}

export function decodeValue({ type }: RadiusAttribute, bytes: Buffer): string | number | undefined {
  return CODECS[type].decode(bytes);
}

/** For people: a number that has a name is shown by it. */
export function showValue(dictionary: Dictionary, attribute: RadiusAttribute, value: string | number): string {
  return (
    (typeof value === 'number' && [...dictionary.valuesOf(attribute)].find(([, number]) => number === value)?.[0]) ||
    `${value}`
  );
}
