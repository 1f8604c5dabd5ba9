'use client';

import type { ReactNode } from 'react';
import { Page } from '@/app/_components/display';
import { DataList } from '@/app/_components/list/data-list';
import { RelatedPages } from '@/app/_components/shell/related-pages';
import { request } from '@/app/_lib/api';
import { useTenant } from '@/app/_lib/session';
import { PROTOCOL } from '@/core/log/results';
import { sessionActions } from './session-actions';
import { SESSION_COLUMNS, SESSIONS } from './session-list';

export default function SessionsPage(): ReactNode {
  const tenant = useTenant();
  const { slug } = tenant;
  return (
    <Page title="Sessions" description="Who is connected now, as the devices report it.">
      <RelatedPages slug="sessions" />
      <DataList
        noun={['session', 'sessions']}
        queryKey={[slug, 'sessions']}
        load={async (variables) => (await request(SESSIONS, { slug, ...variables })).tenant?.sessions}
        refresh={3000}
        filters={[{ name: 'protocol', label: 'Protocol', values: PROTOCOL.values }]}
        empty={{ text: 'Turn on accounting at a device, and its sessions appear here.' }}
        nameOf={(session) => session.identity ?? session.device}
        actions={({ id, identity, device, actions }) => sessionActions(tenant, id, identity ?? device, actions)}
        searchHint="Name, MAC, device"
        columns={SESSION_COLUMNS}
      />
    </Page>
  );
}
