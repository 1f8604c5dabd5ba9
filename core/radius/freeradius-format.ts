import { type DictionaryContent, type RadiusAttribute, VALUE_TYPES, type ValueType } from './attribute';
import { STANDARD_TABLES } from './standard';

// Reads dictionaries in the format of FreeRADIUS 3.

export class DictionaryError extends Error {}

export interface ParsedDictionary extends DictionaryContent {
  /** Definitions that are well formed, and that the agent cannot send or read. */
  skipped: string[];
}

type Vendor = Pick<RadiusAttribute, 'vendor' | 'format'> & { unsupported?: boolean };

const SAME_AS: Record<string, ValueType> = {
  uint8: 'byte',
  uint16: 'short',
  uint32: 'integer',
  uint64: 'integer64',
  int32: 'signed',
  ipv4addr: 'ipaddr',
  abinary: 'octets',
};
const CONTAINERS = ['tlv', 'extended', 'long-extended', 'evs', 'vsa'];
const MAX_NESTING = 5;
const NAME = /^[\w./+-]{1,128}$/;

function numberOf(text: string | undefined): number {
  const number = /^(0x[\da-f]+|\d+)$/i.test(text ?? '') ? Number(text) : Number.NaN;
  if (!(number <= 0xffffffff)) throw new DictionaryError('A number is missing, or is not from 0 to 4294967295.');
  return number;
}

function fits({ vendor, path: [first = 0, ...inner], format }: RadiusAttribute): boolean {
  if (inner.length >= MAX_NESTING || inner.some((number) => number > 255)) return false;
  if (vendor !== 0) return first < 256 ** (format?.[0] ?? 1);
  // Above 255 are the server's own; 245 and 246 are fragmented.
  return first > 0 && first <= 255 && first !== 26 && (inner.length === 0 || first < 245);
}

class Reader {
  readonly result: ParsedDictionary = { attributes: [], values: [], skipped: [] };
  readonly #vendors = new Map<string, Vendor>(
    STANDARD_TABLES.map(([name, vendor]) => [name.toLowerCase(), { vendor }]),
  );
  readonly #containers = new Map<string, number[]>();
  #vendor: Vendor = { vendor: 0 };
  #within: number[][] = [];

  read([keyword = '', ...words]: string[]): void {
    const [name = '', second, third] = words;
    switch (keyword.toUpperCase()) {
      case 'ATTRIBUTE':
        this.#attribute(words);
        break;
      case 'VALUE':
        if (!second) throw new DictionaryError('VALUE needs an attribute, a name and a number.');
        this.result.values.push([name, second.slice(0, 128), numberOf(third)]);
        break;
      case 'VENDOR':
        this.#vendors.set(name.toLowerCase(), { vendor: numberOf(second), format: this.#format(third) });
        break;
      case 'BEGIN-VENDOR':
        // A format here means attributes that span several, which the agent does not join.
        this.#vendor = second === undefined ? this.#known(name) : { vendor: 0, unsupported: true };
        break;
      case 'END-VENDOR':
        this.#vendor = { vendor: 0 };
        break;
      case 'BEGIN-TLV':
        if (!this.#containers.has(name))
          throw new DictionaryError('BEGIN-TLV names no attribute of type tlv above it.');
        this.#within.push(this.#containers.get(name) ?? []);
        break;
      case 'END-TLV':
        this.#within.pop();
        break;
      case '$INCLUDE':
      case '$INCLUDE-':
        this.result.skipped.push(`$INCLUDE ${name.slice(0, 128)}`);
        break;
      default:
        throw new DictionaryError(
          'It starts with none of ATTRIBUTE, VALUE, VENDOR, BEGIN-VENDOR, END-VENDOR, BEGIN-TLV and END-TLV.',
        );
    }
  }

  #known(name: string): Vendor {
    const vendor = name ? this.#vendors.get(name.toLowerCase()) : undefined;
    if (!vendor) throw new DictionaryError('No VENDOR line above gives the number of this vendor.');
    return vendor;
  }

  #format(text: string | undefined): Vendor['format'] {
    if (text === undefined) return undefined;
    const [, type, length, more] = /^format=([124]),([012])(,c)?$/.exec(text) ?? [];
    if (!type) throw new DictionaryError('The format must be like format=2,1.');
    return [Number(type), Number(length), more ? 1 : 0];
  }

  #attribute([name = '', number = '', given = '', option = '']: string[]): void {
    if (!NAME.test(name) || !given) throw new DictionaryError('ATTRIBUTE needs a name, a number and a type.');
    const path = [...(this.#within.at(-1) ?? []), ...number.split('.').map(numberOf)];
    const written = given.toLowerCase().replace(/\[\d+\]$/, '');
    if (CONTAINERS.includes(written)) return void this.#containers.set(name, path);
    const type =
      VALUE_TYPES.find((known) => known === written) ??
      (Object.hasOwn(SAME_AS, written) ? SAME_AS[written] : undefined);
    if (!type) throw new DictionaryError(`The type must be one of ${VALUE_TYPES.join(', ')}.`);

    // In older files the vendor's name stands where the flags do now.
    const flags = option.split(',');
    const isFlag = (flag: string): boolean => /^(|has_tag|encrypt=\d|array|concat|virtual|secret|internal)$/.test(flag);
    const { unsupported, ...vendor } = flags.every(isFlag) ? this.#vendor : this.#known(option);
    const encrypt = flags.includes('encrypt=1') ? 1 : flags.includes('encrypt=2') ? 2 : undefined;
    const attribute: RadiusAttribute = {
      name,
      path,
      type,
      ...vendor,
      tagged: flags.includes('has_tag') || undefined,
      encrypt,
    };
    if (unsupported || flags.includes('encrypt=3') || flags.includes('virtual') || !fits(attribute))
      this.result.skipped.push(name);
    else this.result.attributes.push(attribute);
  }
}

export function parseDictionary(text: string): ParsedDictionary {
  const reader = new Reader();
  for (const [index, line] of text
    .replace(/^\ufeff/, '')
    .split(/\r\n?|\n/)
    .entries()) {
    const words = line.split('#', 1)[0]?.trim();
    try {
      if (words) reader.read(words.split(/\s+/));
    } catch (error) {
      throw error instanceof DictionaryError ? new DictionaryError(`Line ${index + 1}: ${error.message}`) : error;
    }
  }
  return reader.result;
}
