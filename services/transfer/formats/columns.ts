import { distance } from 'fastest-levenshtein';
import { type Collection, fileName } from '@/core/entities/definition';
import type { Field } from '@/core/fields';
import { capitalize, foldName } from '@/core/values/text';
import { type Attribute, attributeField } from '@/services/entities/attribute-values';

/** One column of a file, and the field or attribute behind it. */
export interface Column {
  /** Its heading in exports and templates. */
  name: string;
  /** The name that problems with it are reported under. */
  target: string;
  field?: Field;
  attribute?: Attribute;
  /** Other headings that people give it. */
  aliases: string[];
}

/** The column that renames, in an update. */
export const NEW_KEY = 'newKey';

const ALIASES: Record<string, string[]> = {
  'user.name': ['user name', 'user', 'login'],
  'user.email': ['email address', 'mail'],
  'user.mustChangePassword': ['change password'],
  'user.expiresOn': ['expiry date', 'expires'],
  'user.identityGroupId': ['group'],
  'host.identityGroupId': ['group'],
  'device.addresses': ['address', 'ip', 'ip address', 'ip addresses', 'subnets'],
};

/** Headings match whatever their case, spacing and punctuation, and a note in brackets is left out. */
export function plainHeading(heading: string): string {
  return foldName(heading.replace(/\(.*\)/, '')).replace(/[^\p{L}\p{N}]/gu, '');
}

export function columnsOf({ kind, fields, keyField, lastInFiles = [] }: Collection, dictionary: Attribute[]): Column[] {
  const own = Object.entries(fields).flatMap(([target, field]): Column[] => {
    const name = fileName(target, field);
    return field.type === 'attributes'
      ? []
      : [{ name, target, field, aliases: [field.label, ...(ALIASES[`${kind}.${target}`] ?? [])] }];
  });
  // A tenant may have had an attribute of that name first, and its files must go on meaning the attribute.
  const yielding = (later: Column): Column =>
    dictionary.some(({ name }) => plainHeading(name) === plainHeading(later.name))
      ? { ...later, name: `${kind}-${later.name}`, aliases: [] }
      : later;
  const renamed = fields.path ? 'name' : keyField;
  return [
    ...own.filter(({ target }) => !lastInFiles.includes(target)),
    { name: `new${capitalize(renamed)}`, target: NEW_KEY, field: fields[renamed], aliases: [] },
    ...dictionary.map((attribute) => ({
      name: `attr-${attribute.name}`,
      target: attributeField(attribute.name),
      attribute,
      aliases: [attribute.name],
    })),
    ...own.filter(({ target }) => lastInFiles.includes(target)).map(yielding),
  ];
}

export function findColumn(columns: Column[], heading: string): Column | undefined {
  const plain = plainHeading(heading);
  return (
    columns.find(({ name }) => name === heading) ??
    columns.find(({ name }) => plainHeading(name) === plain) ??
    columns.find(({ attribute }) => attribute && plainHeading(attribute.name) === plain) ??
    columns.find(({ aliases }) => aliases.some((alias) => plainHeading(alias) === plain))
  );
}

/** The column that an unknown heading is probably a misspelling of. */
export function nearMiss(columns: Column[], heading: string): Column | undefined {
  const plain = plainHeading(heading);
  return columns.find(
    ({ name }) => plain.length > 4 && distance(plainHeading(name), plain) <= (plain.length > 6 ? 2 : 1),
  );
}
