'use client';

import type { ReactNode } from 'react';
import { Channels, Deliveries } from '@/app/_components/alarm-channels';
import { Page } from '@/app/_components/display';
import { PageTabs } from '@/app/_components/page-tabs';

export default function AlarmChannelsPage(): ReactNode {
  return (
    <Page title="Alarm channels" description="Who is told when an alarm opens or clears, in any tenant.">
      <PageTabs
        tabs={{
          channels: ['Channels', <Channels key="channels" tenant={null} mayEdit />],
          deliveries: ['Webhook tests', <Deliveries key="deliveries" tenant={null} />],
        }}
      />
    </Page>
  );
}
