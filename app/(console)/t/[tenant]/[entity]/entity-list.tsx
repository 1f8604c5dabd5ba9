import { useRouter } from 'next/navigation';
import type { ReactNode } from 'react';
import { AddButton, Page } from '@/app/_components/display';
import { DataList } from '@/app/_components/list/data-list';
import type { RowAction } from '@/app/_components/list/list-table';
import { RelatedPages } from '@/app/_components/shell/related-pages';
import { deleteItems, type Item, listItems } from '@/app/_lib/entity-api';
import { useTenant } from '@/app/_lib/session';
import { useUrlState } from '@/app/_lib/use-url-state';
import { type Collection, nameOf } from '@/core/entities/definition';
import { hasPages } from '@/core/entities/pages';
import { capitalize } from '@/core/values/text';
import { bulkActions } from './bulk-actions';
import { columnsOf, filtersOf } from './cells';
import { EntityEditor } from './entity-editor';
import { EXTRAS } from './extras';
import { FileButtons } from './file-buttons';
import { itemActions } from './item-actions';

/** The page of any kind of entity. */
export function EntityList({ definition }: { definition: Collection }): ReactNode {
  const tenant = useTenant();
  const router = useRouter();
  const [params, setParams] = useUrlState();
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
    const editing = [
      { label: 'Edit', run: () => setParams({ open: item.id }) },
      ...(definition.issued ? [] : [{ label: 'Duplicate', run: () => setParams({ open: 'new', from: item.id }) }]),
    ];
    return [...(mayEdit ? editing : []), ...itemActions(tenant, definition, item)];
  }
  const isAccount = kind === 'user' || kind === 'host';
  const open = ({ id }: Item): void =>
    hasPages(definition.slug) ? router.push(`/t/${tenant.slug}/${definition.slug}/${id}`) : setParams({ open: id });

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
        filters={filtersOf(definition).map((filter) =>
          filter.name === 'identityGroupId' && !params.has(filter.name) ? { ...filter, name: 'memberOf' } : filter,
        )}
        nameOf={(item) => nameOf(definition, item)}
        onOpen={open}
        bulk={isAccount ? (items) => bulkActions(tenant, definition, items) : undefined}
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
