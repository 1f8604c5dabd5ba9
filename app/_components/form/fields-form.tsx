import { Alert, Button, Group, Text } from '@mantine/core';
import { IconChevronDown, IconChevronRight } from '@tabler/icons-react';
import type { QueryKey } from '@tanstack/react-query';
import {
  type FormEvent,
  Fragment,
  type ReactNode,
  type RefObject,
  useEffect,
  useImperativeHandle,
  useRef,
  useState,
} from 'react';
import type { Outcome } from '@/app/_lib/api';
import { useAwaiting } from '@/app/_lib/use-awaiting';
import { describeError, type Problem } from '@/core/errors';
import { checkInput, type Field, type Fields, type InputMode, presenceName, writableFields } from '@/core/fields';
import { useClosing } from './discard';
import { INPUTS } from './field-input';
import { FormPages } from './form-pages';
import { FormSection } from './form-section';
import type { Input } from './input';
import { partErrorsOf } from './input';

export type Values = Record<string, unknown>;

/** What a tool inside a form can see and do. */
export interface FormState {
  page: string;
  creating: boolean;
  values: Values;
  /** What would be submitted. */
  input: Values;
  change(name: string, value: unknown): void;
  refuse(problems: Problem[]): void;
}

const FIRST_PAGE = 'General';

export interface FormProps<Payload extends Outcome> {
  fields: Fields;
  mode?: InputMode;
  /** What the form starts from. For an update, the item as it was read. */
  initial?: Values;
  /** Inputs to use in place of the usual ones, by field. */
  inputs?: Record<string, Input>;
  /** Values that follow from a change to another. */
  follow?(before: Values, after: Values): Values;
  readOnly?: boolean;
  /** Short fields stand two abreast on a wide screen. */
  wide?: boolean;
  /** Shows one section at a time. Children stand on the first page. */
  paged?: boolean;
  tools?(form: FormState): ReactNode;
  submitLabel: string;
  /** It cannot be submitted while these queries load. */
  awaits?: QueryKey;
  /** Returns null if the user thought better of it. */
  submit(input: Values): Promise<Payload | null>;
  onDone?(payload: Payload): void;
  onCancel?(): void;
  /** Asks before what was entered is lost. A form that can be cancelled does so anyway. */
  guarded?: boolean;
  /** Gets a function that cancels, after asking if something was entered. For what is around the form. */
  closer?: RefObject<(() => void) | null>;
  children?: ReactNode;
}

function startingValues(fields: Fields, mode: InputMode, initial: Values): Values {
  return Object.fromEntries(
    writableFields(fields, mode).map(([name, field]) => [
      name,
      field.type === 'secret' ? '' : name in initial ? initial[name] : (field.initial ?? null),
    ]),
  );
}

/** For a creation, what was filled in. For an update, what was changed. */
function inputFrom(mode: InputMode, start: Values, values: Values): Values {
  const given = ([name, value]: [string, unknown]): boolean =>
    mode === 'update' ? JSON.stringify(value) !== JSON.stringify(start[name]) : value !== null && value !== '';
  return Object.fromEntries(Object.entries(values).filter(given));
}

/** Whether a value was chosen. A choice or a number with no default of its own is filled in by the server. */
function isSet({ initial, type }: Field, value: unknown): boolean {
  if (initial === undefined && type !== 'secret') return false;
  return [value || []].flat().length > 0 ? JSON.stringify(value) !== JSON.stringify(initial) : initial === true;
}

/** The one form of the console. It checks with the same rules as the server, and shows each error at its field. */
export function FieldsForm<Payload extends Outcome>(props: FormProps<Payload>): ReactNode {
  const { fields, mode = 'create', initial = {}, readOnly = false } = props;
  const [start] = useState(() => startingValues(fields, mode, initial));
  const [values, setValues] = useState(start);
  const [kept, setKept] = useState(start);
  const [problems, setProblems] = useState<Problem[]>([]);
  const [busy, setBusy] = useState(false);
  const awaiting = useAwaiting(props.awaits);
  const [refusals, setRefusals] = useState(0);
  const [page, setPage] = useState(FIRST_PAGE);
  const [advanced, setAdvanced] = useState(false);
  const { close, question } = useClosing(
    (props.guarded ?? props.onCancel !== undefined) && JSON.stringify(values) !== JSON.stringify(kept),
    props.onCancel,
  );
  useImperativeHandle(props.closer, () => close);
  const form = useRef<HTMLFormElement>(null);
  useEffect(() => {
    if (refusals > 0) form.current?.querySelector<HTMLElement>('[role=alert][tabindex], [aria-invalid=true]')?.focus();
  }, [refusals]);

  function refuse(found: Problem[]): void {
    setProblems(found);
    if (found.some(({ field }) => fields[field?.split('.')[0] ?? '']?.advanced)) setAdvanced(true);
    setPage((before) =>
      found[0]?.field ? (fields[found[0].field.split('.')[0] ?? '']?.section ?? FIRST_PAGE) : before,
    );
    setRefusals((count) => count + 1);
  }

  async function onSubmit(event: FormEvent): Promise<void> {
    event.preventDefault();
    if (nextPage) return setPage(nextPage);
    const found = checkInput(fields, mode, input).problems;
    if (found.length > 0) return refuse(found);
    setBusy(true);
    try {
      const payload = await props.submit(input);
      if (payload?.errors.length) refuse(payload.errors);
      else if (payload) {
        setKept(values);
        props.onDone?.(payload);
      }
    } catch (error) {
      refuse([{ code: 'INVALID', field: null, message: describeError(error) }]);
    } finally {
      setBusy(false);
    }
  }

  function change(name: string, value: unknown): void {
    setValues((before) => {
      const after = { ...before, [name]: value };
      return { ...after, ...props.follow?.(before, after) };
    });
    setProblems((found) => found.filter((problem) => problem.field?.split('.')[0] !== name));
  }

  const shown = writableFields(fields, mode).filter(([, field]) => field.when?.({ ...initial, ...values }) ?? true);
  const input = inputFrom(mode, start, Object.fromEntries(shown.map(([name]) => [name, values[name]])));
  const pages = props.paged ? [...new Set(shown.map(([, { section }]) => section ?? FIRST_PAGE))] : [];
  const onPage = shown.filter(([, { section }]) => !props.paged || (section ?? FIRST_PAGE) === page);
  const [usual, rare] = [onPage.filter(([, field]) => !field.advanced), onPage.filter(([, field]) => field.advanced)];
  const inUse = rare.filter(([name, field]) =>
    isSet(field, field.type === 'secret' ? initial[presenceName(name)] : start[name]),
  );
  const creating = mode === 'create';
  const nextPage = creating ? pages[pages.indexOf(page) + 1] : undefined;
  const messages = (keep: (field: string | null) => boolean): string =>
    problems.flatMap(({ field, message }) => (keep(field) ? message : [])).join(' ');
  const general = messages((field) => !shown.some(([name]) => field?.split('.')[0] === name));

  function render([name, field]: [string, Field], index: number, all: [string, Field][]): ReactNode {
    const Control = props.inputs?.[name] ?? INPUTS[field.type];
    const { label, description, placeholder, section } = field;
    const required = (field.required || field.needed) && (creating || field.type !== 'secret');
    const error = messages((at) => at === name) || undefined;
    const common = {
      name,
      label,
      description,
      placeholder,
      required,
      error,
      disabled: readOnly,
      'data-autofocus': name === usual[0]?.[0] || undefined,
    };
    return (
      <Fragment key={name}>
        {section && !props.paged && section !== all[index - 1]?.[1].section && <FormSection title={section} />}
        <Control
          field={field}
          value={values[name]}
          values={{ ...initial, ...values }}
          partErrors={partErrorsOf(problems, name)}
          stored={mode === 'update' && initial[presenceName(name)] === true}
          onChange={(value) => change(name, value)}
          common={common}
        />
      </Fragment>
    );
  }

  return (
    <form ref={form} onSubmit={onSubmit} noValidate>
      <div className={props.wide ? 'form form-wide' : 'form'}>
        {pages.length > 1 && (
          <div className="form-across">
            <FormPages pages={pages} current={page} onChange={setPage} stepwise={creating} />
          </div>
        )}
        {general && (
          <Alert color="red" tabIndex={-1}>
            {general}
          </Alert>
        )}
        {usual.map(render)}
        {rare.length > 0 && (
          <Group gap="xs" className="form-across">
            <Button
              variant="subtle"
              size="compact-sm"
              aria-expanded={advanced}
              leftSection={advanced ? <IconChevronDown size={14} /> : <IconChevronRight size={14} />}
              onClick={() => setAdvanced(!advanced)}
            >
              Advanced
            </Button>
            {!advanced && inUse.length > 0 && (
              <Text size="xs" c="dimmed">
                Set: {inUse.map(([, { label }]) => label).join(', ')}
              </Text>
            )}
          </Group>
        )}
        {advanced && rare.map(render)}
        {props.tools && !readOnly && (
          <div className="form-across">
            {props.tools({ page, creating, values: { ...initial, ...values }, input, change, refuse })}
          </div>
        )}
        {props.paged ? page === FIRST_PAGE && <div className="form form-across">{props.children}</div> : props.children}
        {question || (
          <Group justify="flex-end" gap="xs" className="form-actions">
            {props.onCancel && (
              <Button variant="default" onClick={close}>
                {readOnly ? 'Close' : 'Cancel'}
              </Button>
            )}
            {!readOnly && (
              <Button type="submit" loading={busy} disabled={awaiting}>
                {nextPage ? 'Next' : props.submitLabel}
              </Button>
            )}
          </Group>
        )}
      </div>
    </form>
  );
}
