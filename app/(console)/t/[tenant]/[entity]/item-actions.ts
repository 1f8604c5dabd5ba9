import type { RowAction } from '@/app/_components/list/list-table';
import { type Item, saveItem } from '@/app/_lib/entity-api';
import { perform } from '@/app/_lib/feedback';
import type { CurrentTenant } from '@/app/_lib/session';
import { type Collection, nameOf } from '@/core/entities/definition';
import { EXTRAS } from './extras';

/** What can be done to an item without its form. */
export function itemActions(tenant: CurrentTenant, definition: Collection, item: Item): RowAction[] {
  const own = EXTRAS[definition.kind]?.actions?.(tenant, item) ?? [];
  if (!tenant.may('CONFIGURE')) return own;
  const setEnabled = (verb: string, enabled: boolean): RowAction => ({
    label: verb,
    run: () => perform(saveItem(tenant.slug, definition, item, { enabled }), `${verb}d ${nameOf(definition, item)}.`),
  });
  // What a rule disabled can be disabled again: then the rule no longer brings it back.
  const switches = [
    item.enabled === false && item.status !== 'LOCKED' && setEnabled('Enable', true),
    'enabled' in item && item.status !== 'DISABLED' && setEnabled('Disable', false),
  ];
  return [...switches.filter((action) => action !== false), ...own];
}
