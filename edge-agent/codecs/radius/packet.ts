import type { RadiusAttribute } from '@/core/radius/attribute';
import { cutText, decodeText, MalformedPacket } from '@/edge-agent/codecs/wire';

export const Code = {
  AccessRequest: 1,
  AccessAccept: 2,
  AccessReject: 3,
  AccountingRequest: 4,
  AccountingResponse: 5,
  AccessChallenge: 11,
  StatusServer: 12,
  DisconnectRequest: 40,
  CoaRequest: 43,
} as const;

export const Attribute = {
  UserName: 1,
  UserPassword: 2,
  ChapPassword: 3,
  NasIpAddress: 4,
  ServiceType: 6,
  FramedIpAddress: 8,
  FramedMtu: 12,
  ReplyMessage: 18,
  State: 24,
  Class: 25,
  VendorSpecific: 26,
  CallingStationId: 31,
  NasIdentifier: 32,
  ProxyState: 33,
  AcctStatusType: 40,
  AcctSessionId: 44,
  AcctSessionTime: 46,
  EventTimestamp: 55,
  ChapChallenge: 60,
  NasPortType: 61,
  Prompt: 76,
  EapMessage: 79,
  MessageAuthenticator: 80,
  ChargeableUserIdentity: 89,
  NasIpv6Address: 95,
  ErrorCause: 101,
  EapKeyName: 102,
  OperatorName: 126,
  EapPeerId: 175,
  EapServerId: 176,
} as const;

export const MICROSOFT = 311;
export const CISCO = 9;
export const CISCO_AV_PAIR = 1;
/** A Class with this and the user's id comes back in accounting. */
export const CLASS_MARK = 'postern:';

export const AUTHENTICATOR_AT = 4;
export const HEADER_LENGTH = 20;
export const MAX_LENGTH = 4096;
export const MAX_VALUE = 253;
/** Of a text for the user. It leaves room in the packet for a long chain of Proxy-States. */
const MAX_MESSAGE = 3000;

const SCRATCH = Buffer.alloc(MAX_LENGTH);

/** A second one of these could be read one way by the device and another by us. */
function onceOnlyBit(type: number): number {
  if (type === Attribute.MessageAuthenticator) return 1;
  return type <= Attribute.ChapPassword && type > 0 ? 1 << type : 0;
}

/** A packet whose framing was checked (RFC 2865, sections 3 and 5). Attributes are read in place. */
export class RadiusPacket {
  readonly code: number;
  readonly identifier: number;
  /** Bytes beyond this are padding. */
  readonly length: number;

  /** `repeated` is told of a name or a password that comes twice, which otherwise throws. */
  constructor(
    readonly bytes: Buffer,
    repeated?: (error: MalformedPacket) => void,
  ) {
    if (bytes.length < HEADER_LENGTH) throw new MalformedPacket('It is shorter than a RADIUS header');
    const length = (bytes[2]! << 8) | bytes[3]!;
    if (length < HEADER_LENGTH || length > MAX_LENGTH) throw new MalformedPacket(`Its length field says ${length}`);
    if (length > bytes.length) throw new MalformedPacket('It is shorter than its length field says');
    let seen = 0;
    for (let at = HEADER_LENGTH; at < length; at += bytes[at + 1]!) {
      const type = bytes[at]!;
      const size = at + 1 < length ? bytes[at + 1]! : 0;
      if (size < 2 || at + size > length || (type === Attribute.MessageAuthenticator && size !== 18)) {
        throw new MalformedPacket(`Attribute ${type} has an impossible length`);
      }
      const bit = onceOnlyBit(type);
      if (seen & bit) {
        const error = new MalformedPacket(`Attribute ${type} appears twice`);
        if (!repeated || type === Attribute.MessageAuthenticator) throw error;
        repeated(error);
      }
      seen |= bit;
    }
    this.code = bytes[0]!;
    this.identifier = bytes[1]!;
    this.length = length;
  }

  get authenticator(): Buffer {
    return this.bytes.subarray(AUTHENTICATOR_AT, HEADER_LENGTH);
  }

  /** The offset of the first attribute of a type at or after `from`, or 0. */
  find(type: number, from = HEADER_LENGTH): number {
    const { bytes, length } = this;
    for (let at = from; at < length; at += bytes[at + 1]!) if (bytes[at] === type) return at;
    return 0;
  }

  has(type: number): boolean {
    return this.find(type) !== 0;
  }

  /** Where the attribute at an offset ends. */
  endOf(at: number): number {
    return at + this.bytes[at + 1]!;
  }

  /** Some devices end text with a NUL, which is dropped. */
  text(type: number): string | undefined {
    const at = this.find(type);
    if (at === 0) return undefined;
    let end = this.endOf(at);
    while (end > at + 2 && this.bytes[end - 1] === 0) end--;
    return decodeText(this.bytes, at + 2, end);
  }

  integer(type: number): number | undefined {
    const at = this.find(type);
    return at !== 0 && this.bytes[at + 1] === 6 ? this.bytes.readUInt32BE(at + 2) : undefined;
  }

  /** The values of every attribute of a type, in order. */
  values(type: number): Buffer[] {
    const found: Buffer[] = [];
    for (let at = this.find(type); at !== 0; at = this.find(type, this.endOf(at))) {
      found.push(this.bytes.subarray(at + 2, this.endOf(at)));
    }
    return found;
  }

  /** In base64, the attributes whose types are marked, as many as fit in `most` bytes. */
  excerpt(marked: Uint8Array, { vendor, path }: RadiusAttribute, most: number): string | undefined {
    const { bytes, length } = this;
    let size = 0;
    for (let at = HEADER_LENGTH; at < length; at += bytes[at + 1]!) {
      const end = at + bytes[at + 1]!;
      const ofVendor =
        bytes[at] === Attribute.VendorSpecific &&
        end > at + 8 &&
        bytes.readUInt32BE(at + 2) === vendor &&
        bytes[at + 6] === path[0];
      if ((ofVendor || marked[bytes[at]!]) && size + end - at <= most)
        for (let i = at; i < end; i++) SCRATCH[size++] = bytes[i]!;
    }
    return size > 0 ? SCRATCH.toString('base64', 0, size) : undefined;
  }

  *attributes(): Generator<[type: number, value: Buffer]> {
    for (let at = HEADER_LENGTH; at < this.length; at = this.endOf(at)) {
      yield [this.bytes[at]!, this.bytes.subarray(at + 2, this.endOf(at))];
    }
  }
}

export function encodeAttribute(type: number, value: Uint8Array): Buffer {
  if (value.length > MAX_VALUE) throw new RangeError(`Attribute ${type} is longer than ${MAX_VALUE} bytes.`);
  const bytes = Buffer.allocUnsafe(value.length + 2);
  bytes[0] = type;
  bytes[1] = bytes.length;
  bytes.set(value, 2);
  return bytes;
}

/** A device shows them in order (RFC 2865, 5.18). None ends inside a character. */
export function replyMessages(text: string): Buffer[] {
  const parts: Buffer[] = [];
  for (let rest = cutText(Buffer.from(text), MAX_MESSAGE); rest.length > 0; ) {
    const part = cutText(rest, MAX_VALUE);
    parts.push(encodeAttribute(Attribute.ReplyMessage, part));
    rest = rest.subarray(part.length);
  }
  return parts;
}

/** Joins encoded attributes under a header. The authenticator is the 16 bytes at `at` in `source`. */
export function encodePacket(
  code: number,
  identifier: number,
  attributes: readonly Uint8Array[],
  source: Uint8Array,
  at = 0,
): Buffer {
  let length = HEADER_LENGTH;
  for (const attribute of attributes) length += attribute.length;
  if (length > MAX_LENGTH) throw new RangeError(`The packet would be longer than ${MAX_LENGTH} bytes.`);
  const bytes = Buffer.allocUnsafe(length);
  bytes[0] = code;
  bytes[1] = identifier;
  bytes[2] = length >> 8;
  bytes[3] = length;
  for (let i = 0; i < 16; i++) bytes[AUTHENTICATOR_AT + i] = source[at + i]!;
  let offset = HEADER_LENGTH;
  for (const attribute of attributes) {
    bytes.set(attribute, offset);
    offset += attribute.length;
  }
  return bytes;
}
