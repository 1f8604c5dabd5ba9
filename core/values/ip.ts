import ipaddr from 'ipaddr.js';

type Address = ipaddr.IPv4 | ipaddr.IPv6;

/** Consecutive addresses. IPv4 is numbered above all of IPv6, so that no IPv6 subnet covers it. */
export interface AddressRange {
  text: string;
  first: bigint;
  last: bigint;
}

const IPV4_BASE = 1n << 128n;

function parseAddress(text: string): Address | null {
  // ipaddr.js also reads octal, hexadecimal and short IPv4, which nobody means here.
  if (ipaddr.IPv4.isValidFourPartDecimal(text)) return ipaddr.IPv4.parse(text);
  return !text.includes('%') && ipaddr.IPv6.isValid(text) ? ipaddr.process(text) : null;
}

function numberOf(address: Address): bigint {
  const value = address.toByteArray().reduce((sum, byte) => (sum << 8n) | BigInt(byte), 0n);
  return address.kind() === 'ipv4' ? IPV4_BASE + value : value;
}

export function normalizeAddress(text: string): string | null {
  return parseAddress(text)?.toString() ?? null;
}

/** The number of a packet's source address. `::ffff:a.b.c.d` is the IPv4 address. */
export function addressNumber(text: string): bigint | null {
  const address = parseAddress(text.split('%')[0] ?? '');
  return address && numberOf(address);
}

function parseSubnet(base: Address, length: string): AddressRange | string {
  const bits = base.kind() === 'ipv4' ? 32 : 128;
  if (!/^\d{1,3}$/.test(length) || Number(length) > bits) return `its prefix length must be 0 to ${bits}`;
  const size = 1n << BigInt(bits - Number(length));
  const first = numberOf(base);
  if (first % size !== 0n) {
    const family = base.kind() === 'ipv4' ? ipaddr.IPv4 : ipaddr.IPv6;
    const network = family.networkAddressFromCIDR(`${base}/${length}`);
    return `write ${base} for the one address, or ${network}/${length} for its whole subnet`;
  }
  return { text: size === 1n ? `${base}` : `${base}/${Number(length)}`, first, last: first + size - 1n };
}

function parseSpan(start: Address, ending: string): AddressRange | string {
  const short = start.kind() === 'ipv4' && /^\d+$/.test(ending);
  const end = parseAddress(short ? start.toString().replace(/\d+$/, ending) : ending);
  if (end?.kind() !== start.kind()) return 'a range must end with an address of the same family';
  const [first, last] = [numberOf(start), numberOf(end)];
  if (last < first) return 'the range ends before it starts';
  return { text: first === last ? `${start}` : `${start}-${end}`, first, last };
}

/** Reads an address, a subnet (`10.0.0.0/24`) or a range (`10.0.0.5-10.0.0.9`, `10.0.0.5-9`), or says what is wrong. */
export function parseAddressRange(text: string): AddressRange | string {
  const at = text.search(/[/-]/);
  const start = parseAddress((at < 0 ? text : text.slice(0, at)).trim());
  if (!start) return 'it is not an IPv4 or IPv6 address, subnet or range';
  if (at < 0) return parseSpan(start, start.toString());
  const rest = text.slice(at + 1).trim();
  return text[at] === '/' ? parseSubnet(start, rest) : parseSpan(start, rest);
}

/** For text that was validated when it was saved. */
export function addressRange(text: string): AddressRange {
  const range = parseAddressRange(text);
  if (typeof range === 'string') throw new Error(`Cannot use ${text}: ${range}.`);
  return range;
}

/** Sorts the smallest range first; of two the same size, the one that starts later. */
function bySpecificity(a: AddressRange, b: AddressRange): number {
  return Number(a.last - a.first - (b.last - b.first) || b.first - a.first);
}

/** False for whatever is not plainly on the internet, as are addresses that carry an IPv4 one inside. */
export function isPublicAddress(text: string): boolean {
  const address = parseAddress(text);
  return address?.range() === 'unicast' && (address.kind() === 'ipv4' || address.match(ipaddr.parseCIDR('2000::/3')));
}

export function isLoopbackHost(host: string): boolean {
  return host === 'localhost' || parseAddress(host.replace(/^\[|\]$/g, ''))?.range() === 'loopback';
}

/** Returns a function that finds the item with the most specific entry that covers an address. */
export function addressFinder<Item extends { addresses: string[] }>(
  items: Item[],
): (address: bigint) => Item | undefined {
  const ranges = items
    .flatMap((item) => item.addresses.map((text) => ({ ...addressRange(text), item })))
    .sort(bySpecificity);
  return (address) => ranges.find(({ first, last }) => first <= address && address <= last)?.item;
}

/** An address to stand for an item: the start of its first entry. */
export function firstAddress({ addresses }: { addresses: string[] }): string {
  return addresses[0]?.split(/[/-]/)[0] ?? '0.0.0.0';
}
