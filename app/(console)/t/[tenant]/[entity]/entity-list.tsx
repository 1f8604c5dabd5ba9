import type { ReactNode } from 'react';
import { AddButton, Page } from '@/app/_components/display';
import { DataList } from '@/app/_components/list/data-list';
import type { RowAction } from '@/app/_components/list/list-table';
import { RelatedPages } from '@/app/_components/shell/related-pages';
import { deleteItems, type Item, listItems, saveItem } from '@/app/_lib/entity-api';
import { perform } from '@/app/_lib/feedback';
import { useTenant } from '@/app/_lib/session';
import { useUrlState } from '@/app/_lib/use-url-state';
import { type Collection, nameOf } from '@/core/entities/definition';
import { capitalize } from '@/core/values/text';
import { columnsOf, filtersOf } from './cells';
import { EntityEditor } from './entity-editor';
import { EXTRAS } from './extras';
import { FileButtons } from './file-buttons';

/** The page of any kind of entity. */
export function EntityList({ definition }: { definition: Collection }): ReactNode {
  const tenant = useTenant();
  const [, setParams] = useUrlState();
  const { kind, label, pluralLabel } = definition;
  const extras = EXTRAS[kind] ?? {};
  const mayEdit = tenant.may('CONFIGURE');
  const button =
    mayEdit &&
    (extras.AddButton ? (
      <extras.AddButton />
    ) : (
      <AddButton label={`New ${label}`} onClick={() => setParams({ open: 'new' })} />
    ));

  function actions(item: Item): RowAction[] {
    const own = extras.actions?.(tenant, item) ?? [];
    if (!mayEdit) return own;
    const setEnabled = (verb: string, enabled: boolean): RowAction => ({
      label: verb,
      run: () => perform(saveItem(tenant.slug, definition, item, { enabled }), `${verb}d ${nameOf(definition, item)}.`),
    });
    // What a rule disabled can be disabled again: then the rule no longer brings it back.
    const switches = [
      item.enabled === false && item.status !== 'LOCKED' && setEnabled('Enable', true),
      'enabled' in item && item.status !== 'DISABLED' && setEnabled('Disable', false),
    ];
    return [
      { label: 'Edit', run: () => setParams({ open: item.id }) },
      ...(definition.issued ? [] : [{ label: 'Duplicate', run: () => setParams({ open: 'new', from: item.id }) }]),
      ...switches.filter((action) => action !== false),
      ...own,
    ];
  }

  return (
    <Page
      title={capitalize(pluralLabel)}
      description={definition.description}
      actions={
        <>
          {definition.files && <FileButtons definition={definition} />}
          {button}
        </>
      }
    >
      <RelatedPages slug={definition.slug} />
      <DataList
        noun={[label, pluralLabel]}
        queryKey={[tenant.slug, kind]}
        load={(variables) => listItems(tenant.slug, definition, variables, extras.select)}
        refresh={extras.refresh}
        columns={[...columnsOf(definition), ...(extras.columns ?? [])]}
        filters={filtersOf(definition)}
        nameOf={(item) => nameOf(definition, item)}
        onOpen={(item) => setParams({ open: item.id })}
        actions={actions}
        remove={
          mayEdit
            ? { run: (ids) => deleteItems(tenant.slug, definition, ids), consequence: extras.consequence }
            : undefined
        }
        empty={{ text: extras.empty ?? definition.description, action: button }}
      />
      <EntityEditor definition={definition} />
    </Page>
  );
}
