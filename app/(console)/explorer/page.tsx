'use client';

import { Paper } from '@mantine/core';
import dynamic from 'next/dynamic';
import type { ReactNode } from 'react';
import { Page } from '@/app/_components/display';

const Explorer = dynamic(() => import('./explorer'), { ssr: false });

export default function ExplorerPage(): ReactNode {
  return (
    <Page title="API explorer" description="The console uses this same API, so anything that it does, a script can do.">
      <Paper withBorder h="calc(100vh - 170px)" mih={420} style={{ overflow: 'hidden' }}>
        <Explorer />
      </Paper>
    </Page>
  );
}
