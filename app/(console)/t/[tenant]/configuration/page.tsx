'use client';

import { Alert, Button, Code, Group, List, Stack, Switch } from '@mantine/core';
import { IconDownload } from '@tabler/icons-react';
import { useMutation } from '@tanstack/react-query';
import { type ReactNode, useState } from 'react';
import { Page } from '@/app/_components/display';
import { CodeInput } from '@/app/_components/form/code-input';
import { SaveAsTemplate } from '@/app/_components/save-as-template';
import { RelatedPages } from '@/app/_components/shell/related-pages';
import { send } from '@/app/_lib/api';
import { download } from '@/app/_lib/download';
import { changed, failed } from '@/app/_lib/feedback';
import { useTenant } from '@/app/_lib/session';
import { describeApplied, fetchConfiguration, sendConfiguration } from '@/graphql/client/configuration';

/** Only what has been previewed can be applied. */
function ApplyForm(): ReactNode {
  const { slug } = useTenant();
  const [file, setFile] = useState({ yaml: '', prune: false });
  const {
    data,
    error,
    variables: dryRun = true,
    isPending,
    mutate,
    reset,
  } = useMutation({
    mutationFn: (dryRun: boolean) => sendConfiguration(send, slug, { ...file, dryRun }),
    onSuccess: ({ problems }, dryRun) => dryRun || problems.length > 0 || changed('Applied the file.'),
  });
  const edit = (change: Partial<typeof file>): void => {
    setFile({ ...file, ...change });
    reset();
  };
  const common = {
    name: 'yaml',
    label: 'YAML to apply',
    description: 'Only what it names is changed, in all or not at all.',
    disabled: false,
  };
  return (
    <Stack maw={980}>
      <CodeInput common={common} value={file.yaml} onChange={(yaml) => edit({ yaml: String(yaml) })} />
      <Switch
        label="Delete what its lists leave out"
        checked={file.prune}
        onChange={(event) => edit({ prune: event.currentTarget.checked })}
      />
      <Group gap="xs">
        <Button variant="default" disabled={!file.yaml} loading={isPending && dryRun} onClick={() => mutate(true)}>
          Preview
        </Button>
        <Button
          disabled={!dryRun || !data?.changes.length || data.problems.length > 0}
          loading={isPending && !dryRun}
          onClick={() => mutate(false)}
        >
          Apply
        </Button>
      </Group>
      {error && <Alert color="red">{error.message}</Alert>}
      {data?.problems.length === 0 && <Code block>{describeApplied(data, dryRun)}</Code>}
      {!!data?.problems.length && (
        <Alert color="red" title="Nothing was changed">
          <List size="sm">
            {data.problems.map(({ line, column, message }) => (
              <List.Item
                key={`${line} ${column} ${message}`}
              >{`Line ${line}${column ? `, ${column}` : ''}: ${message}`}</List.Item>
            ))}
          </List>
        </Alert>
      )}
    </Stack>
  );
}

export default function ConfigurationPage(): ReactNode {
  const { slug, may } = useTenant();
  const dump = useMutation({
    mutationFn: async (identities: boolean) =>
      download(`${slug}.yaml`, new Blob([await fetchConfiguration(send, slug, identities)])),
    onError: (error) => failed('The download failed', error.message),
  });
  const button = (label: string, identities: boolean): ReactNode => (
    <Button
      variant="default"
      leftSection={<IconDownload size={16} />}
      loading={dump.isPending && dump.variables === identities}
      onClick={() => dump.mutate(identities)}
    >
      {label}
    </Button>
  );
  return (
    <Page
      title="Configuration as YAML"
      description="To keep in version control. A download holds no secrets."
      actions={
        <>
          <SaveAsTemplate />
          {button('Without users and hosts', false)}
          {button('Everything', true)}
        </>
      }
    >
      <RelatedPages slug="configuration" />
      {may('CONFIGURE') && <ApplyForm />}
    </Page>
  );
}
