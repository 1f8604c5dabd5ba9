import { Alert, Drawer } from '@mantine/core';
import { type ReactNode, useEffect, useRef, useState } from 'react';
import { Facts } from '@/app/_components/display';
import { FieldsForm, type FormProps, type Values } from '@/app/_components/form/fields-form';
import { getItem, type Item, type Saved, saveItem } from '@/app/_lib/entity-api';
import { changed } from '@/app/_lib/feedback';
import { useTenant } from '@/app/_lib/session';
import { useUrlState } from '@/app/_lib/use-url-state';
import { ENTITIES } from '@/core/entities';
import { type Collection, type EntityDefinition, isCollection, nameOf } from '@/core/entities/definition';
import { hasPages } from '@/core/entities/pages';
import { describeError } from '@/core/errors';
import { fieldValue } from './cells';
import { EXTRAS } from './extras';

/** Read once, never refreshed: the version that is saved must be the one that the form shows. */
function useItem(slug: string, definition: EntityDefinition, id: string | null): { item?: Item; error?: string } {
  const [loaded, setLoaded] = useState<{ item?: Item; error?: string }>({});
  useEffect(() => {
    if (!id) return;
    let current = true;
    getItem(slug, definition, id, EXTRAS[definition.kind]?.select)
      .then((item) => (item ? { item } : { error: `This ${definition.label} no longer exists.` }))
      .catch((error: unknown) => ({ error: describeError(error) }))
      .then((result) => current && setLoaded(result));
    return () => {
      current = false;
      setLoaded({});
    };
  }, [slug, definition, id]);
  return loaded;
}

function copyOf({ keyField }: Collection, item: Item): Record<string, unknown> {
  return { ...item, builtIn: false, [keyField]: '', name: `${item.name}-copy` };
}

interface Props {
  definition: Collection;
  preset?: Values;
  /** In place of the usual parts of the form. */
  form?: Partial<Pick<FormProps<Saved>, 'fields' | 'inputs' | 'children' | 'tools' | 'follow'>>;
}

/** Opened by `?open=ID`, by `?open=new`, or to duplicate by `?open=new&from=ID`. `preset` is what the page has decided. */
export function EntityEditor({ definition, preset = {}, form: given }: Props): ReactNode {
  const tenant = useTenant();
  const [params, setParams] = useUrlState();
  const open = params.get('open');
  const group = params.get('group');
  const creating = open === 'new';
  const sourceId = creating ? params.get('from') : open;
  const { item, error } = useItem(tenant.slug, definition, sourceId);
  const entered = useRef<Values>({});
  const closer = useRef<() => void>(null);
  const existing = creating ? undefined : item;
  const close = (): void => setParams({ open: null, from: null, preset: null, kind: null, group: null });
  const { Details, starting, form, afterCreate, newFields, save = saveItem } = EXTRAS[definition.kind] ?? {};
  const facts = Object.entries(definition.fields).filter(
    ([name, field]) => (field.readOnly || (field.fixed && field.column)) && name !== definition.keyField,
  );

  const fields = Object.fromEntries(
    Object.entries(given?.fields ?? ((creating && newFields) || definition.fields)).filter(
      ([name]) => !(name in preset),
    ),
  );
  const roomy = Object.values(fields).some(({ type, code }) => code || type === 'records' || type === 'condition');

  // The drawer opens once there is a form, so that the focus lands in it.
  const ready = open !== null && (!sourceId || item !== undefined || error !== undefined);
  return (
    <Drawer
      opened={ready}
      {...(roomy && { size: 880 })}
      onClose={() => (closer.current ?? close)()}
      closeOnClickOutside={false}
      title={existing ? nameOf(definition, existing) : creating && `New ${definition.label}`}
    >
      {error && <Alert color="red">{error}</Alert>}
      {ready && !error && (
        <FieldsForm
          key={open}
          {...form}
          {...given}
          closer={closer}
          fields={fields}
          mode={creating ? 'create' : 'update'}
          initial={
            existing ?? {
              ...(item ? copyOf(definition, item) : starting?.(params.get('preset'))),
              ...(group && { identityGroupId: group }),
              ...preset,
            }
          }
          readOnly={!tenant.may('CONFIGURE')}
          submitLabel={creating ? `Create ${definition.label}` : 'Save'}
          submit={(input) => {
            entered.current = input;
            return save(tenant.slug, definition, existing ?? null, creating ? { ...input, ...preset } : input);
          }}
          onCancel={close}
          onDone={({ item: saved }) => {
            close();
            if (!saved) return;
            changed(`${creating ? 'Created' : 'Saved'} ${nameOf(definition, saved)}.`);
            if (creating) afterCreate?.(tenant, saved, entered.current);
          }}
        >
          {given?.children}
          {existing && Details && <Details item={existing} />}
          {existing && <Facts facts={facts.map(([name, field]) => [field.label, fieldValue(existing, name, field)])} />}
        </FieldsForm>
      )}
    </Drawer>
  );
}

/** For a page that opens the forms of several kinds, by `?kind=`. */
export function KindEditor({ usual }: { usual: Collection }): ReactNode {
  const [params] = useUrlState();
  const definition = ENTITIES.filter(isCollection).find(
    ({ kind, slug }) => kind === params.get('kind') && hasPages(slug),
  );
  return <EntityEditor key={definition?.kind} definition={definition ?? usual} />;
}
