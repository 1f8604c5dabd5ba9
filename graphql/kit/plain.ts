import type { OutputType } from '@pothos/core';
import { builder, type ObjectOf, type SchemaTypes } from './builder';

type Output = OutputType<SchemaTypes>;

/** The third place is `'or null'` for a field that may be. */
type Property = [type: Output | [Output], description: string, nullable?: 'or null'];

/** A type whose fields are just properties of its source. */
export function plainObject<Shape>(
  name: string,
  description: string,
  properties: { [Key in keyof Shape]?: Property },
): ObjectOf<Shape> {
  return builder.objectRef<Record<string, never>>(name).implement({
    description,
    fields: (t) =>
      Object.fromEntries(
        Object.entries(properties as Record<string, Property>).map(([key, [type, about, nullable]]) => [
          key,
          t.field({
            type: type as 'String',
            description: about,
            nullable: nullable !== undefined,
            resolve: (source) => source[key] as never,
          }),
        ]),
      ),
  }) as never;
}
