import {
  ActionIcon,
  Alert,
  Anchor,
  Autocomplete,
  Button,
  Checkbox,
  Divider,
  Group,
  Loader,
  ScrollArea,
  SimpleGrid,
  Stack,
  Text,
  TextInput,
} from '@mantine/core';
import { useDebouncedValue } from '@mantine/hooks';
import { IconArrowUp, IconX } from '@tabler/icons-react';
import { keepPreviousData, useMutation, useQuery } from '@tanstack/react-query';
import Link from 'next/link';
import { type ReactNode, useState } from 'react';
import { ERRORS, graphql, mutate } from '@/app/_lib/api';
import { readAgain } from '@/app/_lib/feedback';
import { useTenant } from '@/app/_lib/session';
import type { Problem } from '@/core/errors';
import { connectFields, shortGroupName } from '@/core/stores/connecting';
import { foldName } from '@/core/values/text';
import { answerTo } from './ask';
import type { IdentityGroupItem, SavedDirectory } from './saved-directory';

const CONNECT = graphql(
  `mutation ConnectDirectory($tenant: String!, $id: ID!, $input: IdentityStoreConnectInput!) {
    identityStoreConnect(tenant: $tenant, id: $id, input: $input) { warnings errors { ...Errors } }
  }`,
  [ERRORS],
);

interface Row {
  directoryGroup: string;
  sid?: string;
  /** The path of an identity group, or the name of a new one. */
  target: string;
}

function groupCalled({ identityGroups }: SavedDirectory, target: string): IdentityGroupItem | undefined {
  return identityGroups.find(({ path }) => foldName(path) === foldName(target.trim()));
}

/** A group of administrators is never suggested: it may share its name with the directory's by chance. */
function suggestedTarget(directory: SavedDirectory, directoryGroup: string): string {
  const name = shortGroupName(directoryGroup);
  return groupCalled(directory, name)?.beyondHelpdesk ? `${name} (directory)` : name;
}

function GroupPicker({ directory, rows, onChange }: ListProps): ReactNode {
  const { slug } = useTenant();
  const [typed, setTyped] = useState('');
  const [search] = useDebouncedValue(typed, 400);
  const { data, error, isFetching } = useQuery({
    queryKey: [slug, 'directoryGroups', directory.id, search],
    queryFn: () => answerTo(slug, { action: 'GROUPS', id: directory.id, search }),
    placeholderData: keepPreviousData,
    // Each asking is a task for an agent, and a line in the audit log.
    staleTime: 'static',
    gcTime: 0,
  });
  const others = (name: string): Row[] => rows.filter(({ directoryGroup }) => directoryGroup !== name);
  return (
    <Stack gap="xs">
      <TextInput
        label={`Groups in ${directory.name}`}
        description={data?.message ?? 'An agent is reading them.'}
        placeholder="Part of a name"
        value={typed}
        onChange={(event) => setTyped(event.currentTarget.value)}
        rightSection={isFetching && <Loader size="xs" />}
      />
      {error && <Alert color="red">{error.message}</Alert>}
      <ScrollArea.Autosize mah={220} type="auto">
        <Stack gap={6}>
          {data?.items.map(({ name, values: [sid] }) => (
            <Checkbox
              key={name}
              label={name}
              styles={{ label: { overflowWrap: 'anywhere' } }}
              checked={others(name).length < rows.length}
              onChange={({ currentTarget: { checked } }) =>
                onChange(
                  checked
                    ? [...rows, { directoryGroup: name, sid, target: suggestedTarget(directory, name) }]
                    : others(name),
                )
              }
            />
          ))}
        </Stack>
      </ScrollArea.Autosize>
    </Stack>
  );
}

interface ListProps {
  directory: SavedDirectory;
  rows: Row[];
  onChange(rows: Row[]): void;
}

function Mappings({ directory, rows, onChange, problems }: ListProps & { problems: Problem[] }): ReactNode {
  if (rows.length === 0)
    return (
      <Text size="sm" c="dimmed">
        Tick each group whose members get a VLAN or rights of their own.
      </Text>
    );
  return (
    <Stack gap="xs">
      {rows.map((row, index) => {
        const { directoryGroup, target } = row;
        const group = groupCalled(directory, target);
        const existing = group?.beyondHelpdesk
          ? 'An existing group that is beyond the helpdesk. They get all its rights.'
          : 'An existing group. They get all its rights.';
        return (
          <Group key={directoryGroup} gap="xs" wrap="nowrap" align="flex-end">
            <Autocomplete
              flex={1}
              label={`Members of ${shortGroupName(directoryGroup)} count as`}
              description={group ? existing : 'A new identity group.'}
              data={directory.identityGroups.map(({ path }) => path)}
              limit={20}
              value={target}
              error={problems.find(({ field }) => field === `mappings.${index}`)?.message}
              inputWrapperOrder={['label', 'description', 'error', 'input']}
              onChange={(text) => onChange(rows.with(index, { ...row, target: text }))}
            />
            <ActionIcon
              variant="default"
              size="input-sm"
              aria-label={`Move ${directoryGroup} up`}
              disabled={index === 0}
              onClick={() => onChange(rows.toSpliced(index, 1).toSpliced(index - 1, 0, row))}
            >
              <IconArrowUp size={16} />
            </ActionIcon>
            <ActionIcon
              variant="default"
              size="input-sm"
              aria-label={`Remove ${directoryGroup}`}
              onClick={() => onChange(rows.toSpliced(index, 1))}
            >
              <IconX size={16} />
            </ActionIcon>
          </Group>
        );
      })}
      {rows.length > 1 && (
        <Text size="sm" c="dimmed">
          For someone in several of them, the first counts.
        </Text>
      )}
    </Stack>
  );
}

export function GroupsStep({
  directory,
  onDone,
}: {
  directory: SavedDirectory;
  onDone(warnings: string[]): void;
}): ReactNode {
  const { slug, policySlug, drafting } = useTenant();
  const { id, name, identityGroups, shellIsOpen, openServices } = directory;
  const [rows, setRows] = useState<Row[]>(() =>
    directory.mappings.map(({ directoryGroup, identityGroupId }) => ({
      directoryGroup,
      target: identityGroups.find((group) => group.id === identityGroupId)?.path ?? '',
    })),
  );
  const [shell, setShell] = useState(directory.deviceAdministration && !shellIsOpen);
  const {
    mutate: apply,
    isPending,
    error,
    data,
    reset,
  } = useMutation({
    async mutationFn() {
      const mappings = rows.map(({ directoryGroup, sid, target }) => {
        const group = groupCalled(directory, target);
        return { directoryGroup, sid, ...(group ? { identityGroupId: group.id } : { identityGroupName: target }) };
      });
      const input = { mappings, deviceAdministration: shell };
      const { errors, warnings } = await mutate(CONNECT, { tenant: policySlug, id, input });
      if (warnings) {
        await readAgain();
        onDone(warnings);
      }
      return errors;
    },
  });
  const problems = data ?? [];
  const general = error?.message ?? problems.find(({ field }) => !/^mappings\.\d+$/.test(field ?? ''))?.message;
  const list = {
    directory,
    rows,
    onChange(next: Row[]) {
      reset();
      setRows(next);
    },
  };
  return (
    <Stack>
      {directory.type === 'LDAP' && !directory.groupBase ? (
        <Alert color="gray" role="note">
          {name} reads no groups.{' '}
          <Anchor component={Link} inherit underline="always" href={`/t/${slug}/identity-stores?open=${id}`}>
            Give it a group base
          </Anchor>{' '}
          to map some.
        </Alert>
      ) : (
        <SimpleGrid cols={{ base: 1, sm: 2 }} spacing="xl">
          <GroupPicker {...list} />
          <Mappings {...list} problems={problems} />
        </SimpleGrid>
      )}
      <Divider />
      <Checkbox
        label={connectFields.deviceAdministration.label}
        description={
          shellIsOpen
            ? 'Not while a default rule gives a shell to whoever logs in. Close that under Policy first.'
            : directory.deviceAdministration
              ? 'TACACS+ asks this directory already. Unticked, its rules stay as they are: change them under Policy.'
              : connectFields.deviceAdministration.description
        }
        disabled={shellIsOpen}
        checked={shell}
        onChange={(event) => setShell(event.currentTarget.checked)}
      />
      {openServices.length > 0 && (
        <Alert color="orange" title={`Everyone in ${name} will get in, mapped or not`} role="status">
          The default rule of {openServices.join(' and ')} permits whoever logs in. Setting up Wi-Fi, which comes next,
          can close it.
        </Alert>
      )}
      {general && <Alert color="red">{general}</Alert>}
      <Group justify="flex-end">
        <Button loading={isPending} onClick={() => apply()}>
          {drafting ? 'Add to the draft' : 'Use it for logins'}
        </Button>
      </Group>
    </Stack>
  );
}
