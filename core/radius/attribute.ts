export const VALUE_TYPES = [
  'string',
  'octets',
  'integer',
  'byte',
  'short',
  'signed',
  'integer64',
  'date',
  'ipaddr',
  'ipv6addr',
  'combo-ip',
  'ipv4prefix',
  'ipv6prefix',
  'ifid',
  'ether',
] as const;

export type ValueType = (typeof VALUE_TYPES)[number];

/** How one RADIUS attribute is named, placed and encoded. */
export interface RadiusAttribute {
  name: string;
  /** 0 for a standard attribute. */
  vendor: number;
  /** Its number. For a nested one, the number at each level from the outside in. */
  path: number[];
  type: ValueType;
  tagged?: boolean;
  /** 1 as User-Password is hidden, 2 as Tunnel-Password is. */
  encrypt?: 1 | 2;
  /** Bytes of the vendor's type field, length field and continuation field, if not 1, 1 and 0. */
  format?: [number, number, number];
}

/** What one dictionary file defines. */
export interface DictionaryContent {
  attributes: RadiusAttribute[];
  /** They may be for an attribute of another file. */
  values: [attribute: string, name: string, number: number][];
}
