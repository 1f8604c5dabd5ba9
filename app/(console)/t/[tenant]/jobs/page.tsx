'use client';

import type { ReactNode } from 'react';
import { Page } from '@/app/_components/display';
import { JobRuns } from '@/app/_components/job-runs';
import { Outbox } from '@/app/_components/outbox';
import { PageTabs } from '@/app/_components/page-tabs';
import { RelatedPages } from '@/app/_components/shell/related-pages';
import { useTenant } from '@/app/_lib/session';
import { Imports } from './imports';

export default function JobsPage(): ReactNode {
  const { slug, timeZone, may } = useTenant();
  return (
    <Page
      title="Jobs and mail"
      description={`Expiry runs every hour, reminder mail at 08:00 and inactivity at 22:00, ${timeZone} time.`}
    >
      <RelatedPages slug="jobs" />
      <PageTabs
        tabs={{
          runs: ['Runs', <JobRuns key="runs" tenant={slug} readOnly={!may('CONFIGURE')} />],
          ...(may('SUPPORT') && { outbox: ['Outbox', <Outbox key="outbox" tenant={slug} />] }),
          ...(may('CONFIGURE') && { imports: ['Imports', <Imports key="imports" />] }),
        }}
      />
    </Page>
  );
}
