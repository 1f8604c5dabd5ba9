'use client';

import { Box, Group, Paper, SimpleGrid, Text } from '@mantine/core';
import {
  IconDatabase,
  IconNetwork,
  IconPrinter,
  IconRouter,
  IconServer2,
  IconShieldLock,
  IconTerminal2,
  IconWifi,
  type TablerIcon,
} from '@tabler/icons-react';
import type { ReactNode } from 'react';
import { Page, Status } from '@/app/_components/display';
import { TenantLink } from '@/app/_components/links';
import { Section } from '@/app/_components/section';
import { GUIDE_PURPOSES, useGuide } from '@/app/_lib/guides';
import { valuesOf } from '@/core/fields';
import { GUIDE, type GuideKind } from '@/core/policy/guides';
import { countOf } from '@/core/values/text';

const ICONS: Record<GuideKind, TablerIcon> = {
  WIFI: IconWifi,
  WIRED: IconNetwork,
  VPN: IconShieldLock,
  MAC: IconPrinter,
  DEVICES: IconTerminal2,
};

function Job({
  title,
  text,
  page,
  icon: Icon,
  state,
}: {
  title: string;
  text: string;
  page: string;
  icon: TablerIcon;
  state?: ReactNode;
}): ReactNode {
  return (
    <Paper withBorder p="md" className="job">
      <Group gap="xs" mb={6} wrap="nowrap" fw={600}>
        <Icon size={20} stroke={1.7} style={{ flex: 'none' }} />
        <TenantLink page={page}>{title}</TenantLink>
        <Box ml="auto">{state}</Box>
      </Group>
      <Text size="sm" c="dimmed">
        {text}
      </Text>
    </Paper>
  );
}

function GuideJob({ kind }: { kind: GuideKind }): ReactNode {
  const groups = useGuide(kind).data?.rows.length ?? 0;
  const state = groups > 0 && <Status value="ACTIVE" label={countOf(groups, 'group')} />;
  return (
    <Job
      title={GUIDE.values[kind]}
      text={GUIDE_PURPOSES[kind]}
      page={`setup/${kind.toLowerCase()}`}
      icon={ICONS[kind]}
      state={state}
    />
  );
}

const COLUMNS = { base: 1, sm: 2, lg: 3 };

export default function SetupPage(): ReactNode {
  return (
    <Page title="Set up" description="Each writes ordinary groups and rules, and can be opened again.">
      <Section title="Who gets in">
        <SimpleGrid cols={COLUMNS}>
          {valuesOf(GUIDE).map((kind) => (
            <GuideJob key={kind} kind={kind} />
          ))}
        </SimpleGrid>
      </Section>
      <Section title="What it runs on">
        <SimpleGrid cols={COLUMNS}>
          <Job
            title="Install an agent"
            text="It answers the devices of one site, even with the internet down."
            page="agents?open=new"
            icon={IconServer2}
          />
          <Job
            title="Add a device"
            text="A switch, access point or firewall, with its configuration to paste."
            page="devices?open=new"
            icon={IconRouter}
          />
          <Job
            title="Connect a directory"
            text="People keep the accounts that they have in LDAP or Active Directory."
            page="directory"
            icon={IconDatabase}
          />
        </SimpleGrid>
      </Section>
    </Page>
  );
}
