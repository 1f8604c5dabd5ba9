import { Alert, Button, Checkbox, Group, Paper, ScrollArea, Stack, Text, TextInput } from '@mantine/core';
import { type ReactNode, useState } from 'react';
import type { FormState } from '@/app/_components/form/fields-form';
import { ReferenceSelect } from '@/app/_components/form/reference-select';
import { TaskItems } from '@/app/_components/task-items';
import { changed } from '@/app/_lib/feedback';
import { useTenant } from '@/app/_lib/session';
import type { Task } from '@/app/_lib/tasks';
import { askAgent } from '@/app/(console)/t/[tenant]/directory/ask';
import { ServerCertificate } from '@/app/(console)/t/[tenant]/directory/server-certificate';
import type { StoreAttributeType } from '@/core/entities/identity-store';
import { describeError } from '@/core/errors';
import { FRAMED_ADDRESS } from '@/core/policy/store-attributes';
import type { StoreType } from '@/core/stores/kinds';
import { type CertificateFindings, readCertificateItems } from '@/core/sync/certificate-findings';
import type { StoreAction } from '@/core/sync/store-tasks';
import { RadiusAttributePicker } from './radius-attribute-picker';

// The tests and pickers of the store wizard. Each tries the form as it stands, through an agent.

interface Props {
  form: FormState;
  actions: Partial<Record<StoreAction, string>>;
  /** The placeholder of a search box, if it has one. */
  search?: string;
  show?(items: Task['items']): ReactNode;
}

function reveal(element: HTMLElement | null): void {
  element?.scrollIntoView({ block: 'center' });
}

function AskAgent({ form, actions, search: placeholder, show }: Props): ReactNode {
  const { slug } = useTenant();
  const [agentId, setAgentId] = useState<string | null>(null);
  const [search, setSearch] = useState('');
  const [busy, setBusy] = useState<string>();
  const [task, setTask] = useState<Task>();
  const [findings, setFindings] = useState<CertificateFindings>();
  const { type: _, name: __, ...input } = form.input;
  const { id, type } = form.values as { id?: string; type: StoreType };
  const question = { id: form.creating ? null : id, type, input, agentId, search };

  async function ask(action: StoreAction): Promise<void> {
    const fail = (message: string): void => setTask({ status: 'FAILED', message, items: [] });
    setBusy(action);
    setTask(undefined);
    setFindings(undefined);
    try {
      const { task: answer, errors } = await askAgent(slug, { ...question, action });
      const own = errors.find(({ field }) => field === 'agentId' || field === 'search');
      if (answer && action === 'CERTIFICATE' && answer.status === 'SUCCEEDED')
        setFindings(readCertificateItems(answer.items));
      else if (answer) setTask(answer);
      else if (own) fail(own.message);
      else form.refuse(errors);
      if (action === 'RESET_STATUS') changed();
    } catch (error) {
      fail(describeError(error));
    }
    setBusy(undefined);
  }

  return (
    <Paper withBorder p="sm">
      <Stack gap="sm">
        <Group gap="xs">
          {placeholder && (
            <TextInput
              aria-label={placeholder}
              placeholder={placeholder}
              flex={1}
              value={search}
              onChange={(event) => setSearch(event.currentTarget.value)}
              onKeyDown={(event) => {
                if (event.key !== 'Enter') return;
                event.preventDefault();
                void ask(Object.keys(actions)[0] as StoreAction);
              }}
            />
          )}
          {Object.entries(actions).map(([action, label]) => (
            <Button key={action} variant="default" loading={busy === action} onClick={() => ask(action as StoreAction)}>
              {label}
            </Button>
          ))}
          <ReferenceSelect
            kind="agent"
            aria-label="Agent to ask"
            placeholder="From any agent"
            clearable
            ml="auto"
            value={agentId}
            onChange={setAgentId}
          />
        </Group>
        {findings && (
          <ServerCertificate
            question={{ ...question, action: 'CERTIFICATE' }}
            findings={findings}
            onTrusted={(settings) => {
              for (const [name, value] of Object.entries(settings)) form.change(name, value);
              setFindings(undefined);
              setTask({
                status: 'SUCCEEDED',
                message: 'The CA above is filled in, and counts once you save.',
                items: [],
              });
            }}
          />
        )}
        {task && (
          <Alert color={task.status === 'SUCCEEDED' ? 'teal' : 'red'} py="xs" ref={reveal}>
            {task.message}
          </Alert>
        )}
        {!!task?.items.length && (
          <ScrollArea.Autosize mah={280} type="auto">
            {show ? show(task.items) : <TaskItems items={task.items} />}
          </ScrollArea.Autosize>
        )}
      </Stack>
    </Paper>
  );
}

/** Ticking an item puts a row for it into one of the form's lists. */
function picker<Row>(
  form: FormState,
  field: string,
  nameOf: (row: Row) => string,
  rowFor: (item: Task['items'][number]) => Row,
): Props['show'] {
  const rows = (form.values[field] as Row[] | null) ?? [];
  return (items) => (
    <Stack gap={6}>
      {items.map((item) => (
        <Checkbox
          key={item.name}
          label={
            <>
              {item.name}{' '}
              <Text span inherit c="dimmed">
                {item.values.join(', ')}
              </Text>
            </>
          }
          checked={rows.some((row) => nameOf(row) === item.name)}
          onChange={({ currentTarget }) =>
            form.change(
              field,
              currentTarget.checked ? [...rows, rowFor(item)] : rows.filter((row) => nameOf(row) !== item.name),
            )
          }
        />
      ))}
    </Stack>
  );
}

function typeOf({ name, values: [example = ''] }: Task['items'][number]): StoreAttributeType {
  if (name === FRAMED_ADDRESS) return 'IP_ADDRESS';
  if (/^(TRUE|FALSE)$/.test(example)) return 'BOOLEAN';
  return /^-?(0|[1-9]\d*)$/.test(example) ? 'INTEGER' : 'STRING';
}

/** With the defaults that ACS gives. The example's own value would make everyone without one look like that user. */
function attributeRow(item: Task['items'][number]): { name: string; type: string; defaultValue: string | null } {
  const [{ name }, type] = [item, typeOf(item)];
  return { name, type, defaultValue: type === 'STRING' ? name : type === 'INTEGER' ? '0' : null };
}

export function storeTools(form: FormState): ReactNode {
  const { page, values, creating } = form;
  const ldap = values.type === 'LDAP';
  const tool = (props: Omit<Props, 'form'>): ReactNode => <AskAgent key={page} form={form} {...props} />;
  if (page === 'Server' || (page === 'Secondary server' && values.secondaryHost))
    return tool({
      actions: {
        BIND: ldap ? 'Test bind' : 'Test connection',
        ...(ldap && page === 'Server' && values.security !== 'NONE' && { CERTIFICATE: 'Show its certificate' }),
        ...(!creating && { RESET_STATUS: 'Reset server status' }),
      },
    });
  if (values.type === 'RADIUS_SERVER' && page === 'Attributes') return <RadiusAttributePicker form={form} />;
  if (values.type === 'ACTIVE_DIRECTORY') {
    if (page === 'Tuning')
      return tool({
        actions: { BIND: 'Test connection', ...(!creating && { RESET_STATUS: 'Reset controller status' }) },
      });
    if (page === 'Domains')
      return tool({
        actions: { CONFIGURATION: 'Pick domains' },
        show: picker<string>(form, 'authenticationDomains', String, ({ name }) => name),
      });
    if (page === 'Groups')
      return tool({
        actions: { GROUPS: 'Pick groups' },
        search: 'Part of a name',
        show: picker<{ name: string; sid?: string }>(
          form,
          'domainGroups',
          ({ name }) => name,
          ({ name, values: [sid] }) => ({ name, sid }),
        ),
      });
  } else if (!ldap) return null;
  if (page === 'Users') return tool({ actions: { CONFIGURATION: 'Test configuration' } });
  if (page === 'Groups')
    return tool({
      actions: { GROUPS: 'Pick groups' },
      search: 'Part of a name',
      show: picker<string>(form, 'groups', String, ({ name }) => name),
    });
  if (page !== 'Attributes') return null;
  return tool({
    actions: { ATTRIBUTES: 'Pick attributes' },
    search: "An example user's name or DN",
    show: picker(form, 'storeAttributes', ({ name }) => name, attributeRow),
  });
}
