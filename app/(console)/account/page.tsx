'use client';

import { SimpleGrid } from '@mantine/core';
import type { ReactNode } from 'react';
import { Panel } from '@/app/_components/charts';
import { Page } from '@/app/_components/display';
import { useViewer } from '@/app/_lib/session';
import { OwnPasswordForm } from './own-password';
import { OwnTotp } from './own-totp';

export default function AccountPage(): ReactNode {
  return (
    <Page title="Your sign-in" description="A change to either ends your sign-ins in other browsers.">
      <SimpleGrid cols={{ base: 1, md: 2 }} maw={920} style={{ alignItems: 'start' }}>
        <Panel title="Password">
          <OwnPasswordForm />
        </Panel>
        <Panel title="One-time code">
          <OwnTotp recoveryCodes={useViewer().recoveryCodes} />
        </Panel>
      </SimpleGrid>
    </Page>
  );
}
