import { confirm } from '@/app/_components/form/dialogs';
import { openForm } from '@/app/_components/form/open-form';
import { inviteUsers } from '@/app/_components/invitations';
import type { RowAction } from '@/app/_components/list/list-table';
import { type Outcome, send } from '@/app/_lib/api';
import type { Item } from '@/app/_lib/entity-api';
import { perform } from '@/app/_lib/feedback';
import type { CurrentTenant } from '@/app/_lib/session';
import type { Collection } from '@/core/entities/definition';
import { memberOfField } from '@/core/entities/identity-group';
import { countOf } from '@/core/values/text';
import { mutateTenant } from '@/graphql/client/calls';

/** For selected users or hosts. */
export function bulkActions({ slug }: CurrentTenant, definition: Collection, items: Item[]): RowAction[] {
  const what = countOf(items.length, definition.label);
  const update = (change: object): Promise<Outcome> =>
    mutateTenant(
      send,
      slug,
      `${definition.kind}BulkUpdate`,
      { ids: '[ID!]!', identityGroupId: 'ID', enabled: 'Boolean' },
      '',
      {
        ids: items.map(({ id }) => id),
        ...change,
      },
    );
  const move = (): void =>
    openForm({
      title: `Move ${what}`,
      fields: {
        identityGroupId: {
          ...memberOfField,
          description: 'Their rules follow from their next login.',
          placeholder: undefined,
          required: true,
        },
      },
      submitLabel: 'Move',
      success: `Moved ${what}.`,
      submit: update,
    });
  const disable = (): unknown =>
    confirm({
      title: `Disable ${what}?`,
      text: 'Their next login is refused. Sessions that are open go on.',
      verb: 'Disable',
      run: () => perform(update({ enabled: false }), `Disabled ${what}.`),
    });
  return [
    { label: 'Move to a group', run: move },
    { label: 'Enable', run: () => perform(update({ enabled: true }), `Enabled ${what}.`) },
    { label: 'Disable', run: disable },
    ...(definition.kind === 'user'
      ? [
          {
            label: 'Invite',
            run: () =>
              inviteUsers(
                slug,
                items.map(({ id }) => id),
              ),
          },
        ]
      : []),
  ];
}
