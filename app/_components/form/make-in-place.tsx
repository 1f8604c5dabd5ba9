import { Alert, Button, Group, Paper, Stack, Text, TextInput } from '@mantine/core';
import { IconPlus } from '@tabler/icons-react';
import { type KeyboardEvent, type ReactNode, useEffect, useRef, useState } from 'react';
import type { Saved } from '@/app/_lib/entity-api';
import { changed } from '@/app/_lib/feedback';
import { describeError, type Problem } from '@/core/errors';
import { checkInput, type Field, type Fields } from '@/core/fields';
import type { Input } from './input';
import { partErrorsOf } from './input';

type Values = Record<string, unknown>;

interface Props {
  /** What is made, such as VLAN. */
  noun: string;
  fields: Fields;
  /** Without it, every field is a line of text. */
  inputOf?(name: string, field: Field): Input;
  make(input: Values): Promise<Saved>;
  onMade(id: string): void;
}

const Line: Input = ({ value, onChange, common }) => (
  <TextInput
    {...common}
    autoComplete="off"
    value={String(value ?? '')}
    onChange={(event) => onChange(event.currentTarget.value)}
  />
);

function Panel({ noun, fields, inputOf, make, onMade, close }: Props & { close(): void }): ReactNode {
  const [values, setValues] = useState<Values>(() =>
    Object.fromEntries(Object.entries(fields).map(([name, { initial }]) => [name, initial ?? null])),
  );
  const [problems, setProblems] = useState<Problem[]>([]);
  const [busy, setBusy] = useState(false);
  const panel = useRef<HTMLDivElement>(null);
  useEffect(() => {
    const [own, form] = [panel.current, panel.current?.closest('form')];
    const show = (): void => {
      own?.scrollIntoView({ block: 'center' });
      own?.querySelector('input')?.focus({ preventScroll: true });
    };
    // Or a rule would be saved without the VLAN that was typed for it.
    function holdBack(event: Event): void {
      event.preventDefault();
      event.stopPropagation();
      setProblems([{ code: 'INVALID', field: null, message: `Create this ${noun} first, or choose Never mind.` }]);
      show();
    }
    show();
    form?.addEventListener('submit', holdBack);
    return () => form?.removeEventListener('submit', holdBack);
  }, [noun]);

  async function submit(): Promise<void> {
    const input = Object.fromEntries(Object.entries(values).filter(([, value]) => value !== null && value !== ''));
    const found = checkInput(fields, 'create', input).problems;
    if (found.length > 0 || busy) return setProblems(found);
    setBusy(true);
    const { item, errors } = await make(input).catch(
      (error: unknown): Saved => ({
        item: null,
        errors: [{ code: 'INVALID', field: null, message: describeError(error) }],
      }),
    );
    setBusy(false);
    if (!item) return setProblems(errors);
    changed();
    onMade(item.id);
    close();
  }

  /** Enter would submit the form around it. */
  function onKeyDown(event: KeyboardEvent): void {
    if (event.key !== 'Enter' || !(event.target instanceof HTMLInputElement) || event.defaultPrevented) return;
    event.preventDefault();
    void submit();
  }

  const general = problems.filter(({ field }) => !Object.hasOwn(fields, field?.split('.')[0] ?? ''));
  return (
    <Paper ref={panel} withBorder p="sm" mt="xs" w="100%" role="group" aria-label={`New ${noun}`} onKeyDown={onKeyDown}>
      <Stack gap="xs">
        <Text size="sm" c="dimmed">
          New {noun}
        </Text>
        {general.length > 0 && <Alert color="red">{general.map(({ message }) => message).join(' ')}</Alert>}
        {Object.entries(fields).map(([name, field]) => {
          const Control = inputOf?.(name, field) ?? Line;
          const { label, description, placeholder, required } = field;
          const error = problems.find((problem) => problem.field === name)?.message;
          return (
            <Control
              key={name}
              field={field}
              value={values[name]}
              values={values}
              partErrors={partErrorsOf(problems, name)}
              stored={false}
              onChange={(value) => setValues((before) => ({ ...before, [name]: value }))}
              common={{ name: `new.${name}`, label, description, placeholder, required, error, disabled: false }}
            />
          );
        })}
        <Group gap="xs">
          <Button size="xs" loading={busy} onClick={submit}>
            Create {noun}
          </Button>
          <Button size="xs" variant="default" onClick={close}>
            Never mind
          </Button>
        </Group>
      </Stack>
    </Paper>
  );
}

/** Makes something that a form refers to, inside that form, so that nothing entered there is lost. */
export function MakeInPlace(props: Props): ReactNode {
  const [open, setOpen] = useState(false);
  if (open) return <Panel {...props} close={() => setOpen(false)} />;
  return (
    <Button
      variant="subtle"
      size="compact-sm"
      mt={4}
      leftSection={<IconPlus size={14} />}
      onClick={() => setOpen(true)}
    >
      New {props.noun}
    </Button>
  );
}
