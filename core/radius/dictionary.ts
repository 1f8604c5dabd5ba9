import type { DictionaryContent, RadiusAttribute, ValueType } from './attribute';
import { STANDARD_TABLES } from './standard';

function readTables(): DictionaryContent {
  const content: DictionaryContent = { attributes: [], values: [] };
  for (const [, vendor, table] of STANDARD_TABLES) {
    for (const line of table.trim().split('\n')) {
      const [definition = '', values] = line.split(': ');
      const [number, name = '', type, ...flags] = definition.split(' ');
      const encrypt = flags.includes('hidden') ? 1 : flags.includes('salted') ? 2 : undefined;
      content.attributes.push({
        name,
        vendor,
        path: [Number(number)],
        type: type as ValueType,
        tagged: flags.includes('tagged'),
        encrypt,
      });
      let next = 0;
      for (const value of values?.split(' ') ?? []) {
        const [first = '', label] = value.split('=');
        if (label) next = Number(first);
        content.values.push([name, label ?? first, next++]);
      }
    }
  }
  return content;
}

const BUILT_IN = readTables();

/** Our own attributes and a tenant's uploaded ones. Of two with the same name or number the first stands, so ours do. */
export class Dictionary {
  readonly #byName = new Map<string, RadiusAttribute>();
  readonly #byNumber = new Map<string, RadiusAttribute>();
  readonly #values = new Map<string, Map<string, number>>();
  /** The id of the upload that an attribute came from. */
  readonly origins = new Map<RadiusAttribute, string>();

  constructor(uploads: (DictionaryContent & { id: string })[] = []) {
    for (const { attributes, values, id } of [{ ...BUILT_IN, id: null }, ...uploads]) {
      for (const attribute of attributes) {
        const [name, number] = [attribute.name.toLowerCase(), `${attribute.vendor} ${attribute.path}`];
        if (this.#byName.has(name)) continue;
        this.#byName.set(name, attribute);
        if (!this.#byNumber.has(number)) this.#byNumber.set(number, attribute);
        if (id) this.origins.set(attribute, id);
      }
      for (const [attribute, name, number] of values) {
        const known = this.#values.get(attribute.toLowerCase()) ?? new Map<string, number>();
        if (!known.has(name)) this.#values.set(attribute.toLowerCase(), known.set(name, number));
      }
    }
  }

  get attributes(): Iterable<RadiusAttribute> {
    return this.#byName.values();
  }

  named(name: string): RadiusAttribute | undefined {
    return this.#byName.get(name.toLowerCase());
  }

  numbered(vendor: number, number: number): RadiusAttribute | undefined {
    return this.#byNumber.get(`${vendor} ${number}`);
  }

  /** The named values of an attribute. */
  valuesOf({ name }: RadiusAttribute): ReadonlyMap<string, number> {
    return this.#values.get(name.toLowerCase()) ?? new Map();
  }
}

const STANDARD = new Dictionary();

/** For the attributes that our own code sends and reads. */
export function standard(name: string): RadiusAttribute {
  const attribute = STANDARD.named(name);
  if (!attribute) throw new Error(`${name} is not in the built-in dictionary.`);
  return attribute;
}

/** What proves a password, and so may reach neither a condition nor a log. */
export function isCredential({ name, encrypt, vendor, path }: RadiusAttribute): boolean {
  const number = path[0] ?? 0;
  if (vendor === 0 && [2, 3, 69, 79, 80].includes(number)) return true;
  return (
    encrypt !== undefined ||
    (vendor === 311 && [1, 3, 4, 5, 6, 25, 27].includes(number)) ||
    /passw(or)?d|secret|psk/i.test(name.replace('Password-Retry', ''))
  );
}
