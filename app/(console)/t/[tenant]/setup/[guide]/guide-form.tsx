import { Alert, Autocomplete, SegmentedControl, Textarea } from '@mantine/core';
import { useDebouncedValue } from '@mantine/hooks';
import { keepPreviousData, useQuery } from '@tanstack/react-query';
import { type ReactNode, useState } from 'react';
import { z } from 'zod';
import { INPUTS } from '@/app/_components/form/field-input';
import type { Values } from '@/app/_components/form/fields-form';
import { FieldsForm } from '@/app/_components/form/fields-form';
import type { Input, InputProps } from '@/app/_components/form/input';
import { RecordsInput } from '@/app/_components/form/records-input';
import { TenantLink } from '@/app/_components/links';
import { useRecentLogins } from '@/app/_components/recent-logins';
import { ERRORS, graphql, mutate, type Outcome } from '@/app/_lib/api';
import { listItems } from '@/app/_lib/entity-api';
import { changed } from '@/app/_lib/feedback';
import { shortPath } from '@/app/_lib/groups';
import type { GuideState } from '@/app/_lib/guides';
import { useTenant } from '@/app/_lib/session';
import { useUrlState } from '@/app/_lib/use-url-state';
import { identityGroup } from '@/core/entities/identity-group';
import { DEFAULT_RULE } from '@/core/entities/policy-vocabulary';
import type { Fields, FieldType } from '@/core/fields';
import { DEVICE_ACCESS, type DeviceAccess, GUIDE_PARTS, type GuideKind, guideFields } from '@/core/policy/guides';
import { DAY } from '@/core/time';
import { parseMac } from '@/core/values/mac';
import { foldName } from '@/core/values/text';

const SAVE = graphql(
  `mutation SaveGuide($tenant: String!, $kind: GuideKind!, $input: GuideInput!, $serviceId: ID, $version: String, $overwrite: Boolean) {
    guideSave(tenant: $tenant, kind: $kind, input: $input, serviceId: $serviceId, version: $version, overwrite: $overwrite) { errors { ...Errors } }
  }`,
  [ERRORS],
);

const EXAMPLES: Record<GuideKind, string> = {
  WIFI: 'Staff',
  WIRED: 'Staff',
  VPN: 'Remote workers',
  MAC: 'Printers',
  DEVICES: 'Engineers',
};
const PLACEHOLDERS: Record<string, string> = {
  vlan: 'No VLAN',
  role: 'No role',
  macs: 'MAC addresses to add',
};

function GroupInput({ value, onChange, common }: InputProps): ReactNode {
  const { slug } = useTenant();
  const [search] = useDebouncedValue(String(value ?? ''), 150);
  const { data = [] } = useQuery({
    queryKey: [slug, 'group paths', search],
    queryFn: async () =>
      (await listItems(slug, identityGroup, { first: 20, search })).nodes.map(({ path }) => shortPath(String(path))),
    placeholderData: keepPreviousData,
  });
  return <Autocomplete {...common} data={data} value={String(value ?? '')} onChange={onChange} />;
}

const CELLS: Record<FieldType, Input> = {
  ...INPUTS,
  text: (props) => (props.common.name.endsWith('.group') ? <GroupInput {...props} /> : <INPUTS.text {...props} />),
  // Text, and not tags: those appear when the field is left, and would move the button from under the click.
  textList: ({ value, onChange, common }) => (
    <Textarea
      {...common}
      autosize
      maxRows={6}
      value={typeof value === 'string' ? value : ''}
      onChange={(event) => onChange(event.currentTarget.value)}
    />
  ),
  choice: ({ value, onChange, common: { placeholder, ...common } }) => (
    <SegmentedControl
      {...common}
      data={Object.entries(DEVICE_ACCESS.values).map(([key, label]) => ({ value: key, label }))}
      value={String(value)}
      onChange={onChange}
    />
  ),
};

function RowsInput(props: InputProps): ReactNode {
  return (
    <RecordsInput
      {...props}
      wraps
      inputs={CELLS}
      widths={{ text: 'minmax(75px, 1fr)', choice: '220px', textList: 'minmax(150px, 2fr)' }}
    />
  );
}

/** A space may stand within an address, or between two. */
function macsIn(text: unknown): string[] {
  const parts = String(text ?? '')
    .split(/[,;\n]/)
    .map((part) => part.trim());
  return parts.flatMap((part) => (parseMac(part) ? part : part.split(/\s+/))).filter(Boolean);
}

function pick(fields: Fields, names: string[]): Fields {
  return Object.fromEntries(Object.entries(fields).filter(([name]) => names.includes(name)));
}

function formFields(kind: GuideKind, { defaultOpen }: GuideState): Fields {
  const names = ['rows', 'group', ...GUIDE_PARTS[kind], ...(defaultOpen ? ['closeDefault'] : [])];
  const cells = Object.entries(pick(guideFields.rows.of?.fields ?? {}, names)).map(([name, field]) => [
    name,
    {
      ...field,
      placeholder: PLACEHOLDERS[name] ?? `Such as ${EXAMPLES[kind]}`,
      ...(name === 'access' && { initial: 'READ_ONLY' }),
    },
  ]);
  const description = `Choose a group, or type a new name. ${guideFields.rows.description}`;
  // Rows may be left empty here. The server checks the others.
  const rows = {
    ...guideFields.rows,
    description,
    schema: z.array(z.unknown()),
    of: { name: 'GuideRow', fields: Object.fromEntries(cells) },
  };
  return { ...pick(guideFields, names), rows };
}

function startingRows(kind: GuideKind, state: GuideState, added: string[]): Values[] {
  const saved = state.rows.map(({ group, vlan, role, access }) => ({ group: shortPath(group), vlan, role, access }));
  const fresh = added.map(shortPath).filter((group) => !saved.some((row) => foldName(row.group) === foldName(group)));
  const groups = saved.length + fresh.length > 0 ? fresh : kind === 'MAC' || kind === 'VPN' ? [''] : ['', ''];
  // Full access is never given to a group that a link has named.
  const accessOf = (group: string, index: number): DeviceAccess => (index === 0 && !group ? 'FULL' : 'READ_ONLY');
  return [
    ...saved,
    ...groups.map((group, index) => ({ group, access: kind === 'DEVICES' ? accessOf(group, index) : null })),
  ];
}

/** Whom the default rule has lately let in, since closing it shuts them out unless a row covers them. */
function LetInByDefault({ kind }: { kind: GuideKind }): ReactNode {
  const [since] = useState(() => new Date(Date.now() - 7 * DAY).toISOString());
  const filter = {
    rule: DEFAULT_RULE,
    outcome: 'PASSED',
    protocol: kind === 'DEVICES' ? 'TACACS' : 'RADIUS',
    since,
  } as const;
  const names = [...new Set(useRecentLogins(filter).data?.flatMap(({ identity }) => identity ?? []))];
  return (
    names.length > 0 && (
      <Alert color="orange" py="xs">
        The default rule has lately let in {names.join(', ')}. Whoever no rule covers will be refused
        {kind !== 'DEVICES' && ', on Wi-Fi, wired ports and VPN alike'}.{' '}
        <TenantLink page={`log?${new URLSearchParams(filter)}`}>See them all</TenantLink>.
      </Alert>
    )
  );
}

export function GuideForm({ kind, state }: { kind: GuideKind; state: GuideState }): ReactNode {
  const { policySlug, drafting, may } = useTenant();
  const [params, setParams] = useUrlState();
  const isNew = state.rows.length === 0;

  async function submit({ rows: given, ...rest }: Values): Promise<Outcome> {
    const filled = [...(given as Values[]).entries()].filter(([, { access, ...row }]) =>
      Object.values(row).flat().some(Boolean),
    );
    // With no row, closing the default would shut everyone out.
    if (filled.length === 0 && (isNew || rest.closeDefault))
      return { errors: [{ code: 'INVALID', field: 'rows', message: 'Name at least one group.' }] };
    const input = {
      ...rest,
      rows: filled.map(([, row]) => ({ ...row, group: row.group ?? '', macs: macsIn(row.macs) })),
    };
    const { errors } = await mutate(SAVE, {
      tenant: policySlug,
      kind,
      input,
      serviceId: state.serviceId,
      version: state.version,
      overwrite: state.edited.length > 0,
    });
    const shownAt = (field: string | null): string | null =>
      field?.replace(/(?<=^rows\.)\d+/, (index) => `${filled[Number(index)]?.[0]}`) ?? null;
    return { errors: errors.map((error) => ({ ...error, field: shownAt(error.field) })) };
  }

  return (
    <FieldsForm
      fields={formFields(kind, state)}
      inputs={{ rows: RowsInput }}
      initial={{
        ...state,
        rows: startingRows(kind, state, params.getAll('add')),
        peap: isNew || state.peap,
        closeDefault: isNew,
      }}
      guarded
      readOnly={!may('CONFIGURE')}
      tools={({ input }) => input.closeDefault === true && <LetInByDefault kind={kind} />}
      submitLabel={drafting ? 'Save to the draft' : 'Save and apply'}
      submit={submit}
      onDone={() => {
        setParams({ add: null });
        changed(
          drafting
            ? 'The rules are in the draft. Groups, hosts and password storage are saved.'
            : 'Saved. Agents have it within seconds.',
        );
      }}
    />
  );
}
