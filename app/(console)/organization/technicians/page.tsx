'use client';

import { Drawer } from '@mantine/core';
import { useQuery } from '@tanstack/react-query';
import { type ReactNode, useState } from 'react';
import { AddButton, Blank, Enabled, Page } from '@/app/_components/display';
import { openForm } from '@/app/_components/form/open-form';
import { DataList } from '@/app/_components/list/data-list';
import { ERRORS, graphql, mutate, PAGE, request } from '@/app/_lib/api';
import { perform } from '@/app/_lib/feedback';
import { technicianFields } from '@/core/organization/shared';
import { Grants, TECHNICIAN, type Technician } from './grants';

const LIST = graphql(
  'query Technicians($first: Int, $after: String, $search: String) { technicians(first: $first, after: $after, search: $search) { totalCount pageInfo { ...Page } nodes { ...Person } } }',
  [PAGE, TECHNICIAN],
);
const CREATE = graphql(
  'mutation CreateTechnician($input: TechnicianCreateInput!) { technicianCreate(input: $input) { technician { name } errors { ...Errors } } }',
  [ERRORS],
);
const UPDATE = graphql(
  'mutation UpdateTechnician($id: ID!, $version: Int!, $input: TechnicianUpdateInput!) { technicianUpdate(id: $id, version: $version, input: $input) { errors { ...Errors } } }',
  [ERRORS],
);
const DELETE = graphql(
  'mutation DeleteTechnicians($ids: [ID!]!) { technicianDelete(ids: $ids) { errors { ...Errors } } }',
  [ERRORS],
);

function edit({ id, version, ...technician }: Technician): void {
  openForm({
    title: technician.name,
    fields: technicianFields,
    mode: 'update',
    initial: technician,
    submitLabel: 'Save',
    submit: (input) => mutate(UPDATE, { id, version, input }),
  });
}

function toggle({ id, version, name, enabled }: Technician): Promise<unknown> {
  return perform(
    mutate(UPDATE, { id, version, input: { enabled: !enabled } }),
    `${enabled ? 'Disabled' : 'Enabled'} ${name} at every tenant.`,
  );
}

export default function TechniciansPage(): ReactNode {
  const [open, setOpen] = useState<string | null>(null);
  const { data } = useQuery({
    queryKey: ['technician', open],
    queryFn: () => request(LIST, { search: open, first: 500 }),
    enabled: open !== null,
  });
  const shown = data?.technicians.nodes.find(({ name }) => name === open);
  const create = (): void =>
    openForm({
      title: 'New technician',
      fields: technicianFields,
      submitLabel: 'Create technician',
      submit: (input) => mutate(CREATE, { input }),
      onDone: ({ technician }) => setOpen(technician?.name ?? null),
    });
  const button = <AddButton label="New technician" onClick={create} />;
  return (
    <Page
      title="Technicians"
      description="Your own people, who log in to customers' devices. Disabling one shuts them out everywhere."
      actions={button}
    >
      <DataList
        noun={['technician', 'technicians']}
        queryKey={['technicians']}
        load={async ({ first, after, search }) => (await request(LIST, { first, after, search })).technicians}
        nameOf={({ name }) => name}
        onOpen={({ name }) => setOpen(name)}
        actions={(person) => [
          { label: 'Edit', run: () => edit(person) },
          { label: person.enabled ? 'Disable' : 'Enable', run: () => toggle(person) },
        ]}
        remove={{ run: (ids) => mutate(DELETE, { ids }), consequence: 'Their account in each tenant goes too.' }}
        empty={{ text: 'Add one, then grant them tenants. They get a password of its own at each.', action: button }}
        columns={[
          { label: 'Login name', render: ({ name }) => name },
          { label: 'Name', minor: true, render: ({ fullName }) => fullName },
          { label: 'Status', render: ({ enabled }) => <Enabled value={enabled} /> },
          {
            label: 'Tenants',
            render: ({ grants }) => grants.map(({ tenant }) => tenant).join(', ') || <Blank text="None" />,
          },
        ]}
      />
      <Drawer
        opened={shown !== undefined}
        onClose={() => setOpen(null)}
        size={680}
        title={shown && `Tenants of ${shown.fullName}`}
      >
        {shown && <Grants technician={shown} />}
      </Drawer>
    </Page>
  );
}
