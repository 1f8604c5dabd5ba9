'use client';

import type { ReactNode } from 'react';
import { Page } from '@/app/_components/display';
import { SettingsForm } from '@/app/_components/form/settings-form';
import { RelatedPages } from '@/app/_components/shell/related-pages';
import { protocolSettings } from '@/core/entities/protocol-settings';

export default function ProtocolSettingsPage(): ReactNode {
  return (
    <Page title="Protocol settings" description={protocolSettings.description}>
      <RelatedPages slug={protocolSettings.slug} />
      <SettingsForm definition={protocolSettings} />
    </Page>
  );
}
