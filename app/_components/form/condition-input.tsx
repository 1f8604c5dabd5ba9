import { ActionIcon, Button, Group, Input, Menu, Paper, Select, Stack } from '@mantine/core';
import { IconChevronDown, IconPlus, IconX } from '@tabler/icons-react';
import type { ReactNode } from 'react';
import type { RuleTable } from '@/core/entities/policy-vocabulary';
import type { Condition } from '@/core/values/condition';
import { ComparisonRow, comparisonOn, useEverydayAttributes } from './comparison-row';
import type { InputProps } from './input';
import { ReferenceSelect } from './reference-select';

const MODES = { all: 'All of these', any: 'Any of these', none: 'None of these', notAll: 'Not all of these' };
const OF_RADIUS = ['Request.SSID', 'Request.Access'];
const DEEPEST = 4;
const NEW_COMPARISON: Condition = { attribute: '', operator: 'equals' };

type Mode = keyof typeof MODES;

/** Any condition can be shown as a group. */
function split(condition: Condition | null): [Mode, Condition[]] {
  if (!condition) return ['all', []];
  if ('all' in condition) return ['all', condition.all];
  if ('any' in condition) return ['any', condition.any];
  if (!('not' in condition)) return ['all', [condition]];
  const { not } = condition;
  return 'all' in not ? ['notAll', not.all] : ['none', 'any' in not ? not.any : [not]];
}

function join(mode: Mode, parts: Condition[]): Condition | null {
  if (parts.length === 0) return null;
  const group = mode === 'all' || mode === 'notAll' ? { all: parts } : { any: parts };
  return mode === 'all' || mode === 'any' ? group : { not: group };
}

interface GroupProps {
  condition: Condition | null;
  onChange(condition: Condition | null): void;
  table: RuleTable | undefined;
  disabled: boolean;
  depth: number;
  /** Only TACACS+ reaches the rule. */
  withoutRadius?: boolean;
}

function Part(props: GroupProps & { condition: Condition }): ReactNode {
  const { condition, onChange, disabled } = props;
  if ('attribute' in condition) return <ComparisonRow {...props} comparison={condition} />;
  if (!('use' in condition)) return <ConditionGroup {...props} depth={props.depth + 1} />;
  return (
    <ReferenceSelect
      kind="namedCondition"
      aria-label="Named condition"
      placeholder="Named condition"
      disabled={disabled}
      value={condition.use || null}
      onChange={(use) => onChange({ use: use ?? '' })}
    />
  );
}

function ConditionGroup(props: GroupProps): ReactNode {
  const { condition, onChange, disabled, depth, table, withoutRadius } = props;
  const everyday = useEverydayAttributes(table).filter(({ name }) => !withoutRadius || !OF_RADIUS.includes(name));
  const [mode, parts] = split(condition);
  const replace = (index: number, part: Condition | null): void =>
    onChange(join(mode, part ? parts.with(index, part) : parts.toSpliced(index, 1)));
  const add = (part: Condition) => (): void => onChange(join(mode, [...parts, part]));
  const renderPart = (part: Condition, index: number): ReactNode => (
    <Group key={index} gap={4} wrap="nowrap" align="flex-start">
      <div style={{ flex: 1, minWidth: 0 }}>
        <Part {...props} condition={part} onChange={(changed) => replace(index, changed)} />
      </div>
      {!disabled && (
        <ActionIcon
          variant="subtle"
          color="gray"
          mt={4}
          aria-label="Remove this part"
          onClick={() => replace(index, null)}
        >
          <IconX size={16} />
        </ActionIcon>
      )}
    </Group>
  );
  return (
    <Paper withBorder p="xs">
      <Stack gap="xs">
        {parts.length > 0 && (
          <Select
            aria-label="How the parts combine"
            size="xs"
            w={150}
            allowDeselect={false}
            disabled={disabled}
            data={Object.entries(MODES).map(([value, label]) => ({ value, label }))}
            value={mode}
            onChange={(chosen) => onChange(join(chosen as Mode, parts))}
          />
        )}
        {parts.map(renderPart)}
        {!disabled && (
          <Group gap={4}>
            {everyday.map((attribute) => (
              <Button
                key={attribute.name}
                variant="subtle"
                size="compact-sm"
                leftSection={<IconPlus size={14} />}
                styles={{ section: { marginInlineEnd: 3 } }}
                onClick={add(comparisonOn(attribute))}
              >
                {attribute.label}
              </Button>
            ))}
            <Menu position="bottom-start" shadow="md">
              <Menu.Target>
                <Button
                  variant="subtle"
                  size="compact-sm"
                  aria-label="Advanced conditions"
                  rightSection={<IconChevronDown size={14} />}
                >
                  Advanced
                </Button>
              </Menu.Target>
              <Menu.Dropdown>
                <Menu.Item onClick={add(NEW_COMPARISON)}>Any attribute</Menu.Item>
                <Menu.Item onClick={add({ use: '' })}>Named condition</Menu.Item>
                {depth < DEEPEST && (
                  <Menu.Item onClick={add({ any: [NEW_COMPARISON] })}>Brackets, for "and" inside "or"</Menu.Item>
                )}
              </Menu.Dropdown>
            </Menu>
          </Group>
        )}
      </Stack>
    </Paper>
  );
}

export function ConditionInput({
  value,
  values,
  onChange,
  common,
  withoutRadius,
}: InputProps & Pick<GroupProps, 'withoutRadius'>): ReactNode {
  const { label, description, error, required, disabled } = common;
  return (
    <Input.Wrapper labelElement="div" {...{ label, description, error, required }}>
      <div style={{ marginBlock: 6 }}>
        <ConditionGroup
          condition={value as Condition | null}
          onChange={onChange}
          table={values.table as RuleTable | undefined}
          disabled={disabled}
          depth={1}
          withoutRadius={withoutRadius}
        />
      </div>
    </Input.Wrapper>
  );
}
