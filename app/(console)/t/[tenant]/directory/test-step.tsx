import { Alert, Anchor, Button, Group, Paper, Stack, Text } from '@mantine/core';
import Link from 'next/link';
import { type ReactNode, useState } from 'react';
import { Facts, Status } from '@/app/_components/display';
import type { Values } from '@/app/_components/form/fields-form';
import { FieldsForm } from '@/app/_components/form/fields-form';
import { Section } from '@/app/_components/section';
import { WaitForLogin, workedFor } from '@/app/_components/wait-for-login';
import type { Outcome } from '@/app/_lib/api';
import { useTenant } from '@/app/_lib/session';
import type { Task } from '@/app/_lib/tasks';
import { line, secret, text } from '@/core/fields';
import { foldName } from '@/core/values/text';
import { askAgent } from './ask';
import type { SavedDirectory } from './saved-directory';

const USER = {
  search: text(line(253), { label: 'User name', description: 'As they type it.', required: true }),
  password: secret(1, {
    label: 'Password',
    description: 'It is not kept. A wrong one counts towards a lock.',
    required: true,
  }),
};

function TryUser({ directory: { id, mappings, identityGroups } }: { directory: SavedDirectory }): ReactNode {
  const { slug } = useTenant();
  const [task, setTask] = useState<Task>();
  async function submit(input: Values): Promise<Outcome> {
    setTask(undefined);
    const asked = await askAgent(slug, { action: 'USER', id, ...input });
    setTask(asked.task);
    return asked;
  }
  const groups = task?.items.map(({ name }) => name) ?? [];
  const mapping = mappings.find(({ directoryGroup }) => groups.map(foldName).includes(foldName(directoryGroup)));
  const mapped = identityGroups.find((group) => group.id === mapping?.identityGroupId);
  return (
    <Section title="Test a user">
      <Paper withBorder p="md">
        <Stack gap="sm">
          <FieldsForm wide fields={USER} submitLabel="Test" submit={submit} />
          {task?.status === 'FAILED' && <Alert color="red">{task.message}</Alert>}
          {task?.status === 'SUCCEEDED' && (
            <>
              <Alert color="teal" role="status">
                {task.message}
              </Alert>
              <Facts
                facts={[
                  ['Directory groups', groups.join(', ') || null],
                  ['Counts as', mapped?.path ?? 'No mapped group'],
                ]}
              />
            </>
          )}
        </Stack>
      </Paper>
    </Section>
  );
}

function WifiMethods({
  directory: { type, subjectNameAttribute, wifiMethods },
}: {
  directory: SavedDirectory;
}): ReactNode {
  const { slug } = useTenant();
  return (
    <Section title="Wi-Fi methods">
      <Paper withBorder p="md">
        <Stack gap="sm">
          {wifiMethods.map(({ name, works, note }) => (
            <Group key={name} wrap="nowrap" align="flex-start" justify="space-between">
              <div>
                <Text size="sm" fw={500}>
                  {name}
                </Text>
                <Text size="sm" c="dimmed">
                  {note}
                </Text>
              </div>
              <Status value={works ? 'PASSED' : 'OFF'} label={works ? 'Works' : 'Does not work'} />
            </Group>
          ))}
          {type === 'LDAP' && foldName(subjectNameAttribute) === 'samaccountname' && (
            <Alert color="blue" role="note">
              This is Active Directory.{' '}
              <Anchor component={Link} inherit underline="always" href={`/t/${slug}/active-directory`}>
                Join the domain
              </Anchor>
              , and MSCHAPv2 works too.
            </Alert>
          )}
        </Stack>
      </Paper>
    </Section>
  );
}

export function TestStep({ directory, warnings }: { directory: SavedDirectory; warnings: string[] }): ReactNode {
  const { slug, drafting } = useTenant();
  const { name, services, mappings, identityGroups } = directory;
  const groups = identityGroups.filter(({ id }) => mappings.some(({ identityGroupId }) => identityGroupId === id));
  const query = new URLSearchParams(groups.map(({ path }) => ['add', path]));
  return (
    <Stack>
      <Alert
        color="teal"
        role="status"
        title={drafting ? `${name} is in the draft, and is asked once you publish that` : `Logins now ask ${name}`}
      >
        <Group justify="space-between" gap="xs">
          In {services.join(' and ')}.
          <Button component={Link} href={`/t/${slug}/setup/wifi?${query}`}>
            Give its groups VLANs
          </Button>
        </Group>
      </Alert>
      {warnings.map((warning) => (
        <Alert key={warning} color="orange" role="status">
          {warning}
        </Alert>
      ))}
      <TryUser directory={directory} />
      <WifiMethods directory={directory} />
      {!drafting && (
        <WaitForLogin
          title="Try a real login"
          hint={`Log in to the network as a user of ${name}.`}
          success={(event) => !event.identityId && workedFor(event)}
        />
      )}
    </Stack>
  );
}
