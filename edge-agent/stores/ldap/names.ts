import type { StoreRecord } from '@/core/policy/stores';

const MAC_FORMATS = { HYPHENS: [2, '-'], COLONS: [2, ':'], DOTS: [4, '.'], PLAIN: [12, ''] } as const;

export function macName({ macFormat }: StoreRecord, digits: string): string {
  const [size, separator] = MAC_FORMATS[macFormat];
  return (digits.toLowerCase().match(new RegExp(`.{${size}}`, 'g')) ?? []).join(separator);
}

export function stripName({ stripPrefix, stripSuffix }: StoreRecord, name: string): string {
  const rest = stripPrefix ? (name.split(stripPrefix).at(-1) ?? '') : name;
  return stripSuffix ? (rest.split(stripSuffix)[0] ?? '') : rest;
}
