'use client';

import { Alert, Button, Group, Loader, Paper, Select, Text, TextInput } from '@mantine/core';
import { type ReactNode, useState } from 'react';
import { Blank, Page, Status } from '@/app/_components/display';
import { ListTable } from '@/app/_components/list/list-table';
import { RelatedPages } from '@/app/_components/shell/related-pages';
import { ERRORS, graphql, mutate } from '@/app/_lib/api';
import { useMembers } from '@/app/_lib/domain';
import { perform } from '@/app/_lib/feedback';
import { useTenant } from '@/app/_lib/session';
import { finishedTask, type Task } from '@/app/_lib/tasks';
import { describeError } from '@/core/errors';
import { valuesOf } from '@/core/fields';
import { DOMAIN_TEST, type DomainTest } from '@/core/stores/domain';

const DIAGNOSE = graphql(
  `mutation Diagnose($tenant: String!, $agentId: ID, $tests: [DomainTest!], $domain: String) {
    domainDiagnose(tenant: $tenant, agentId: $agentId, tests: $tests, domain: $domain) { task { id } errors { ...Errors } }
  }`,
  [ERRORS],
);
const STOP = graphql(
  'mutation StopDiagnosis($tenant: String!, $agentId: ID!) { domainDiagnosisStop(tenant: $tenant, agentId: $agentId) { errors { ...Errors } } }',
  [ERRORS],
);

type Item = Task['items'][number];

const ROWS = valuesOf(DOMAIN_TEST).map((id) => ({ id, name: DOMAIN_TEST.values[id] }));

function Finding({ item }: { item: Item | undefined }): ReactNode {
  const [result, remedy] = item?.values ?? [];
  return (
    <div style={{ whiteSpace: 'normal', overflowWrap: 'anywhere' }}>
      {item?.ok !== null && result}
      <Text size="sm" c="dimmed">
        {remedy}
      </Text>
    </div>
  );
}

export default function DiagnosticsPage(): ReactNode {
  const { slug, may } = useTenant();
  const members = useMembers(slug).data?.members.filter(({ status }) => status === 'ONLINE') ?? [];
  const [picked, setPicked] = useState<string | null>(null);
  const [domain, setDomain] = useState('');
  const [ids, setIds] = useState<string[]>([]);
  const [running, setRunning] = useState<DomainTest[]>([]);
  const [items, setItems] = useState<Item[]>([]);
  const [note, setNote] = useState<Pick<Task, 'status' | 'message'>>();
  const agent = members.find(({ id }) => id === picked) ?? members[0];
  const busy = running.length > 0;
  const itemOf = (name: string): Item | undefined => items.findLast((item) => item.name === name);

  async function run(): Promise<void> {
    const tests = valuesOf(DOMAIN_TEST).filter((test) => ids.length === 0 || ids.includes(test));
    setRunning(tests);
    setNote(undefined);
    try {
      const { task, errors } = await mutate(DIAGNOSE, {
        tenant: slug,
        agentId: agent?.id,
        tests,
        domain: agent?.domainStatus.domain ? null : domain,
      });
      if (!task) throw new Error(errors.map(({ message }) => message).join(' '));
      const done = await finishedTask(slug, task.id);
      setItems((before) => [...before, ...done.items]);
      setNote(done);
    } catch (error) {
      setNote({ status: 'FAILED', message: describeError(error) });
    }
    setRunning([]);
  }

  function status({ id, name }: (typeof ROWS)[number]): ReactNode {
    const item = itemOf(name);
    if (running.includes(id)) return <Loader size="xs" aria-label="Running" />;
    if (!item) return <Blank />;
    return item.ok === null ? (
      <Status value="OFF" label={item.values[0] ?? ''} />
    ) : (
      <Status value={item.ok ? 'PASSED' : 'FAILED'} label={item.ok ? 'Passed' : 'Failed'} />
    );
  }

  return (
    <Page
      title="Diagnostics"
      description="An agent tests each step of its way to Active Directory, and says what to mend."
    >
      <RelatedPages slug="domain-diagnostics" />
      <Group gap="xs">
        <Select
          aria-label="Agent"
          placeholder="No agent is online"
          data={members.map(({ id, name }) => ({ value: id, label: name }))}
          value={agent?.id ?? null}
          disabled={busy}
          allowDeselect={false}
          onChange={(id) => {
            setPicked(id);
            setItems([]);
            setNote(undefined);
          }}
        />
        {agent && !agent.domainStatus.domain && (
          <TextInput
            aria-label="Domain"
            placeholder="Domain to try"
            value={domain}
            onChange={(event) => setDomain(event.currentTarget.value)}
          />
        )}
        <Button disabled={!agent || busy || !may('CONFIGURE')} onClick={run}>
          Run {ids.length > 0 ? 'selected' : 'all'}
        </Button>
        {busy && agent && (
          <Button variant="default" onClick={() => perform(mutate(STOP, { tenant: slug, agentId: agent.id }))}>
            Stop
          </Button>
        )}
      </Group>
      {note && (
        <Alert color={note.status === 'SUCCEEDED' ? 'teal' : 'orange'} py="xs">
          {note.message}
        </Alert>
      )}
      <Paper withBorder>
        <ListTable
          rows={ROWS}
          nameOf={({ name }) => name}
          selection={{ ids, set: setIds }}
          columns={[
            { label: 'Test', render: ({ name }) => name },
            { label: 'Status', render: status },
            { label: 'Result and remedy', render: ({ name }) => <Finding item={itemOf(name)} /> },
          ]}
        />
      </Paper>
    </Page>
  );
}
