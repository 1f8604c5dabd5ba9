import { ActionIcon, Autocomplete, Group, MultiSelect, Select, TagsInput, TextInput, Tooltip } from '@mantine/core';
import { IconVariable } from '@tabler/icons-react';
import { useQuery } from '@tanstack/react-query';
import type { ResultOf } from 'gql.tada';
import type { ReactNode } from 'react';
import { graphql, request } from '@/app/_lib/api';
import { saveItem } from '@/app/_lib/entity-api';
import { useTenant } from '@/app/_lib/session';
import { identityGroup } from '@/core/entities/identity-group';
import type { RuleTable } from '@/core/entities/policy-vocabulary';
import { plainSlug } from '@/core/policy/draft';
import {
  type Comparison,
  everydayName,
  OPERATORS,
  type Operator,
  takesList,
  takesOther,
  takesValue,
} from '@/core/values/condition';
import { MakeInPlace } from './make-in-place';
import { ReferenceMultiSelect, RemoteSelect, type Source } from './reference-select';

const ATTRIBUTES = graphql(`
  query PolicyAttributes($slug: String!, $search: String, $table: RuleTable, $everyday: Boolean) {
    tenant(slug: $slug) { policyAttributes(search: $search, table: $table, everyday: $everyday) { name label kind operators values groupKind } }
  }
`);

type Attribute = NonNullable<ResultOf<typeof ATTRIBUTES>['tenant']>['policyAttributes'][number];

interface Props {
  comparison: Comparison;
  onChange(comparison: Comparison): void;
  table: RuleTable | undefined;
  disabled: boolean;
}

const GROWS = { flex: '2 1 180px', minWidth: 0 };
const HINTS: Record<string, string> = { address: '10.0.0.0/8', date: '2027-03-05' };

const GROUP_FIELDS = { name: { ...identityGroup.fields.name, description: 'It is made at once, also from a draft.' } };

/** Those that most rules need, in their order. */
export function useEverydayAttributes(table: RuleTable | undefined): Attribute[] {
  const { slug } = useTenant();
  const { data } = useQuery({
    queryKey: [slug, 'everyday attributes', table],
    queryFn: () => request(ATTRIBUTES, { slug, table, everyday: true }),
  });
  return data?.tenant?.policyAttributes ?? [];
}

export function comparisonOn({ name, operators }: Attribute): Comparison {
  // A rule on the day nearly always names several.
  return { attribute: name, operator: name === 'Time.Day' ? 'in' : (operators[0] as Operator) };
}

function ValueInput({ comparison, attribute, onChange, disabled }: Props & { attribute: Attribute }): ReactNode {
  const { kind, groupKind } = attribute;
  const data = kind === 'boolean' ? ['true', 'false'] : attribute.values;
  const list = [comparison.value ?? []].flat().map(String);
  const set = (value: Comparison['value']): void => onChange({ ...comparison, value });
  const shared = { 'aria-label': 'Value', style: GROWS, disabled };
  const closed = kind === 'choice' || kind === 'boolean';
  if (groupKind) return <ReferenceMultiSelect {...shared} kind={groupKind} value={list} onChange={set} />;
  if (kind === 'time') {
    const ends = [list[0] ?? '', list[1] ?? ''];
    return ['From', 'Until'].map((label, index) => (
      <TextInput
        key={label}
        aria-label={label}
        type="time"
        flex={1}
        disabled={disabled}
        value={ends[index]}
        onChange={(event) => set(ends.with(index, event.currentTarget.value))}
      />
    ));
  }
  if (takesList(comparison.operator)) {
    return closed ? (
      <MultiSelect {...shared} data={data} value={list} onChange={set} />
    ) : (
      <TagsInput
        {...shared}
        splitChars={kind === 'string' ? [] : [',']}
        data={data}
        placeholder={HINTS[kind]}
        value={list}
        onChange={set}
      />
    );
  }
  if (!closed)
    return <Autocomplete {...shared} data={data} placeholder={HINTS[kind]} value={list[0] ?? ''} onChange={set} />;
  return (
    <Select
      {...shared}
      data={data}
      allowDeselect={false}
      value={list[0] ?? null}
      onChange={(value) => set(kind === 'boolean' ? value === 'true' : (value ?? ''))}
    />
  );
}

/** Offers only the attributes that the table may test, and only the operators and values that fit the one chosen. */
export function ComparisonRow(props: Props): ReactNode {
  const { comparison, onChange, table, disabled } = props;
  const { attribute: name, operator, other } = comparison;
  const { slug } = useTenant();
  const find = async (search: string): Promise<Attribute[]> =>
    (await request(ATTRIBUTES, { slug, search, table })).tenant?.policyAttributes ?? [];
  const everyday = useEverydayAttributes(table);
  const plain = everyday.find((each) => each.name === name);
  const source = (kind?: string): Source => ({
    queryKey: [slug, 'policyAttributes', table, kind, plain !== undefined],
    search: async (search) =>
      (plain && !kind && !search ? everyday : await find(search)).flatMap((found) =>
        kind && found.kind !== kind ? [] : { value: found.name, label: found.label ?? found.name },
      ),
    labelOf: async (value) => everydayName(value) ?? value,
  });
  const { data: raw } = useQuery({
    queryKey: [slug, 'policyAttribute', table, name],
    queryFn: async () => (name && (await find(name))[0]) || null,
    enabled: !plain,
  });
  const attribute = plain ?? raw;

  async function choose(chosen: string | null): Promise<void> {
    const [found] = chosen ? await find(chosen) : [];
    if (found) onChange(comparisonOn(found));
  }

  function changeOperator(next: Operator): void {
    const fits =
      takesValue(next) && takesList(next) === takesList(operator) && (other === undefined || takesOther(next));
    onChange(fits ? { ...comparison, operator: next } : { attribute: name, operator: next });
  }

  const toggle = other === undefined ? 'Compare with another attribute' : 'Compare with a value';
  return (
    <Group gap={6} align="flex-start">
      <RemoteSelect
        source={source()}
        aria-label="Attribute"
        placeholder="Attribute"
        style={plain ? { flex: '0 1 150px' } : GROWS}
        allowDeselect={false}
        disabled={disabled}
        value={name || null}
        onChange={choose}
      />
      {attribute && (
        <Select
          aria-label="Operator"
          w={165}
          allowDeselect={false}
          disabled={disabled}
          data={attribute.operators.map((value) => ({ value, label: OPERATORS[value as Operator] }))}
          value={operator}
          onChange={(next) => changeOperator(next as Operator)}
        />
      )}
      {attribute && takesValue(operator) && other === undefined && <ValueInput {...props} attribute={attribute} />}
      {attribute && other !== undefined && (
        <RemoteSelect
          source={source(attribute.kind)}
          aria-label="Other attribute"
          placeholder="Attribute"
          style={GROWS}
          disabled={disabled}
          value={other || null}
          onChange={(chosen) => onChange({ ...comparison, other: chosen ?? '' })}
        />
      )}
      {attribute && takesOther(operator) && !disabled && (
        <Tooltip label={toggle}>
          <ActionIcon
            mt={4}
            variant={other === undefined ? 'subtle' : 'light'}
            aria-label={toggle}
            onClick={() => onChange({ attribute: name, operator, ...(other === undefined && { other: '' }) })}
          >
            <IconVariable size={16} />
          </ActionIcon>
        </Tooltip>
      )}
      {attribute?.groupKind === 'identityGroup' && !disabled && (
        <MakeInPlace
          noun="group"
          fields={GROUP_FIELDS}
          make={(input) => saveItem(plainSlug(slug), identityGroup, null, input)}
          onMade={(id) => onChange({ ...comparison, value: [...[comparison.value ?? []].flat(), id] })}
        />
      )}
    </Group>
  );
}
