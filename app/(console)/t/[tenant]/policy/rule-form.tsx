import { Alert, Stack } from '@mantine/core';
import type { ReactNode } from 'react';
import { ConditionInput } from '@/app/_components/form/condition-input';
import { INPUTS } from '@/app/_components/form/field-input';
import type { Values } from '@/app/_components/form/fields-form';
import type { Input, InputProps } from '@/app/_components/form/input';
import { MakeInPlace } from '@/app/_components/form/make-in-place';
import { type Item, listItems, type Saved, saveItem } from '@/app/_lib/entity-api';
import { useTenant } from '@/app/_lib/session';
import { CommandLinesInput } from '@/app/(console)/t/[tenant]/[entity]/command-set-tools';
import { EntityEditor } from '@/app/(console)/t/[tenant]/[entity]/entity-editor';
import { authorizationProfile, commandSet } from '@/core/entities/policy-elements';
import { rule } from '@/core/entities/rule';
import type { Field, Fields } from '@/core/fields';
import type { Protocol } from '@/core/log/results';
import { usePolicyFacts } from './policy-facts';

/** Each result, its protocol, and where an item as it was read has its value. */
const RESULTS: [name: keyof typeof rule.fields, protocol: Protocol, stored: string][] = [
  ['authorizationProfileIds', 'RADIUS', 'authorizationProfiles'],
  ['shellProfileId', 'TACACS', 'shellProfile'],
  ['commandSetIds', 'TACACS', 'commandSets'],
];

const VLAN_FIELDS: Fields = { vlan: { ...authorizationProfile.fields.vlan, required: true } };
const { name, permitUnmatched, commands } = commandSet.fields;
const SET_FIELDS: Fields = { name, permitUnmatched, commands };

const inputOf = (key: string, { type }: Field): Input => (key === 'commands' ? CommandLinesInput : INPUTS[type]);

interface Maker {
  noun: string;
  fields: Fields;
  make(slug: string, input: Values): Promise<Saved>;
}

function ListWithMaker({ noun, fields, make, ...props }: InputProps & Maker): ReactNode {
  const { slug } = useTenant();
  const add = (id: string): void => props.onChange([...new Set([...((props.value as string[] | null) ?? []), id])]);
  return (
    <div>
      <INPUTS.referenceList {...props} />
      {!props.common.disabled && (
        <MakeInPlace {...{ noun, fields, inputOf }} make={(input) => make(slug, input)} onMade={add} />
      )}
    </div>
  );
}

/** The profile "VLAN 30", which an earlier rule may have made already. */
async function profileFor(slug: string, input: Values): Promise<Saved> {
  const vlan = String(input.vlan).trim();
  const wanted = `VLAN ${vlan}`;
  const { nodes } = await listItems(slug, authorizationProfile, { first: 100, search: wanted });
  const item = nodes.find((each) => each.name === wanted && each.vlan === vlan);
  return item ? { item, errors: [] } : saveItem(slug, authorizationProfile, null, { name: wanted, vlan });
}

function RuleCondition(props: InputProps): ReactNode {
  const { reaches } = usePolicyFacts();
  return <ConditionInput {...props} withoutRadius={!reaches(props.values.serviceId, 'RADIUS')} />;
}

const RULE_INPUTS: Record<string, Input> = {
  condition: RuleCondition,
  authorizationProfileIds: (props) => <ListWithMaker {...props} noun="VLAN" fields={VLAN_FIELDS} make={profileFor} />,
  commandSetIds: (props) => (
    <ListWithMaker
      {...props}
      noun="command set"
      fields={SET_FIELDS}
      make={(slug, input) => saveItem(slug, commandSet, null, input)}
    />
  ),
};

/** `opened` is the rule that the address names. */
export function RuleEditor({ preset, opened }: { preset: Values; opened: Item | null | undefined }): ReactNode {
  const { reaches, warningsOf } = usePolicyFacts();
  const narrowed = RESULTS.map(([key, protocol, stored]): [string, Field] => {
    const field: Field = rule.fields[key];
    // By what was stored, or a field that is emptied would vanish before that is saved.
    const matters = (values: Values): boolean =>
      reaches(values.serviceId, protocol) || [values[stored] ?? []].flat().length > 0;
    return [key, { ...field, when: (values) => field.when?.(values) !== false && matters(values) }];
  });
  const notes = opened && [
    ...warningsOf(opened),
    ...(opened.template
      ? [`The template ${opened.template} owns this rule. Its next push undoes an edit made here.`]
      : []),
  ];
  const children = !!notes?.length && (
    <Alert color="orange" role="status">
      <Stack gap={4}>
        {notes.map((note) => (
          <div key={note}>{note}</div>
        ))}
      </Stack>
    </Alert>
  );
  const fields = { ...rule.fields, ...Object.fromEntries(narrowed) };
  return <EntityEditor definition={rule} preset={preset} form={{ fields, inputs: RULE_INPUTS, children }} />;
}
