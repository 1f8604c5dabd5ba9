import { Alert, Button, Code, CopyButton, Group, Stack, Text } from '@mantine/core';
import { modals } from '@mantine/modals';
import { IconCheck, IconCopy } from '@tabler/icons-react';
import type { QueryKey } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import { useAwaiting } from '@/app/_lib/use-awaiting';

interface Question {
  text: ReactNode;
  verb: string;
  /** It cannot be confirmed while these queries load. */
  awaits?: QueryKey;
}

function Confirmation({ text, verb, awaits, answer }: Question & { answer(yes: boolean): void }): ReactNode {
  return (
    <Stack>
      <Text size="sm" component="div">
        {text}
      </Text>
      <Group justify="flex-end">
        <Button variant="default" data-autofocus onClick={() => answer(false)}>
          Cancel
        </Button>
        <Button color="red" disabled={useAwaiting(awaits)} onClick={() => answer(true)}>
          {verb}
        </Button>
      </Group>
    </Stack>
  );
}

/** Asks before something that cannot be undone. The focus starts on Cancel. */
export function confirm({ title, run, ...question }: Question & { title: string; run?(): void }): Promise<boolean> {
  return new Promise((resolve) => {
    function answer(yes: boolean): void {
      resolve(yes);
      if (yes) run?.();
      modals.close(id);
    }
    const id = modals.open({
      title,
      children: <Confirmation {...question} answer={answer} />,
      onClose: () => resolve(false),
    });
  });
}

export function Copyable({ value, label }: { value: string; label: string }): ReactNode {
  return (
    <Stack gap="xs" align="flex-start">
      <Code
        block
        w="100%"
        mah={320}
        tabIndex={0}
        aria-label={label}
        style={{ whiteSpace: 'pre-wrap', overflowWrap: 'anywhere' }}
      >
        {value}
      </Code>
      <CopyButton value={value}>
        {({ copied, copy }) => (
          <Button
            size="xs"
            variant="default"
            onClick={copy}
            leftSection={copied ? <IconCheck size={14} /> : <IconCopy size={14} />}
          >
            {copied ? 'Copied' : 'Copy'}
          </Button>
        )}
      </CopyButton>
    </Stack>
  );
}

/** For a token or a link that Postern keeps only as a hash. */
export function showOnce(title: string, text: string, value: string): void {
  const id = modals.open({
    title,
    size: 'lg',
    closeOnClickOutside: false,
    children: (
      <Stack>
        <Alert color="yellow">{text} It is shown only this once.</Alert>
        <Copyable value={value} label={title} />
        <Group justify="flex-end">
          <Button onClick={() => modals.close(id)}>Done</Button>
        </Group>
      </Stack>
    ),
  });
}
