import type { ComponentType } from 'react';
import type { Problem } from '@/core/errors';
import type { Field } from '@/core/fields';

export interface InputProps {
  field: Field;
  value: unknown;
  onChange(value: unknown): void;
  /** The form's other values. */
  values: Record<string, unknown>;
  /** What is wrong with parts of the value, by the rest of their field name. */
  partErrors: Record<string, string>;
  /** For a secret: whether one is set already. */
  stored: boolean;
  /** What every Mantine input takes. */
  common: {
    name: string;
    label?: string;
    description?: string;
    error?: string;
    required?: boolean;
    disabled: boolean;
    placeholder?: string;
  };
}

/** Returns nothing to hide its field. */
export type Input = ComponentType<InputProps>;

/** The messages about the parts of one field, by their path within it. */
export function partErrorsOf(problems: Problem[], name: string): Record<string, string> {
  return Object.fromEntries(
    problems.flatMap(({ field, message }) =>
      field?.startsWith(`${name}.`) ? [[field.slice(name.length + 1), message]] : [],
    ),
  );
}
