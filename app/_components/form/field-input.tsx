import { NumberInput, Select, Switch, TagsInput, Text, Textarea, TextInput } from '@mantine/core';
import type { ReactNode } from 'react';
import type { FieldType } from '@/core/fields';
import { AttributesInput } from './attributes-input';
import { CodeInput } from './code-input';
import { ConditionInput } from './condition-input';
import type { Input } from './input';
import { RecordsInput } from './records-input';
import { ReferenceMultiSelect, ReferenceSelect } from './reference-select';
import { SecretInput } from './secret-input';
import { SuggestingInput } from './suggesting-input';

function Warning({ text }: { text: string | undefined }): ReactNode {
  return (
    text && (
      <Text size="xs" mt={4} c="var(--warning-text)" role="status">
        {text}
      </Text>
    )
  );
}

export const INPUTS: Record<FieldType, Input> = {
  text: (props): ReactNode =>
    props.field.suggest ? (
      <SuggestingInput {...props} />
    ) : (
      <TextInput
        {...props.common}
        autoComplete="off"
        inputContainer={(input) => (
          <>
            {input}
            <Warning text={props.value ? props.field.warn?.(String(props.value)) : undefined} />
          </>
        )}
        value={String(props.value ?? '')}
        onChange={(event) => props.onChange(event.currentTarget.value)}
      />
    ),
  longText: (props): ReactNode =>
    props.field.code ? (
      <CodeInput {...props} />
    ) : (
      <Textarea
        {...props.common}
        autosize
        maxRows={12}
        value={String(props.value ?? '')}
        onChange={(event) => props.onChange(event.currentTarget.value)}
      />
    ),
  textList: ({ field, value, onChange, common }): ReactNode => (
    <TagsInput
      {...common}
      splitChars={field.commas ? [] : [',', ';']}
      value={(value as string[] | null) ?? []}
      onChange={onChange}
    />
  ),
  boolean: ({ field, value, onChange, common }): ReactNode =>
    field.nullable ? (
      <Select
        {...common}
        data={['Yes', 'No']}
        allowDeselect={false}
        clearable
        value={typeof value === 'boolean' ? (value ? 'Yes' : 'No') : null}
        onChange={(given) => onChange(given === null ? null : given === 'Yes')}
      />
    ) : (
      <Switch {...common} checked={value === true} onChange={(event) => onChange(event.currentTarget.checked)} />
    ),
  integer: ({ value, onChange, common }): ReactNode => (
    <NumberInput
      {...common}
      allowDecimal={false}
      value={(value as number | null) ?? ''}
      onChange={(given) => onChange(given === '' ? null : given)}
    />
  ),
  choice: ({ field, value, onChange, common }): ReactNode => (
    <Select
      {...common}
      data={Object.entries(field.choice?.values ?? {}).map(([key, label]) => ({ value: key, label }))}
      allowDeselect={false}
      clearable={field.nullable}
      value={(value as string | null) ?? null}
      onChange={onChange}
    />
  ),
  reference: ({ field, value, onChange, common }): ReactNode => (
    <ReferenceSelect
      {...common}
      kind={field.to ?? ''}
      allowDeselect={false}
      clearable={field.nullable}
      value={(value as string | null) ?? null}
      onChange={onChange}
    />
  ),
  date: ({ value, onChange, common }): ReactNode => (
    <TextInput
      {...common}
      type="date"
      value={String(value ?? '')}
      onChange={(event) => onChange(event.currentTarget.value || null)}
    />
  ),
  secret: (props): ReactNode => (props.field.code ? <CodeInput {...props} /> : <SecretInput {...props} />),
  attributes: AttributesInput,
  referenceList: ({ field, value, onChange, common }): ReactNode => (
    <ReferenceMultiSelect
      {...common}
      kind={field.to ?? ''}
      value={(value as string[] | null) ?? []}
      onChange={onChange}
    />
  ),
  records: (props): ReactNode => <RecordsInput {...props} inputs={INPUTS} />,
  condition: ConditionInput,
  // These are only ever set by Postern.
  count: () => null,
  dateTime: () => null,
};
