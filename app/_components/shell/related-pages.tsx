import { Tabs } from '@mantine/core';
import { useRouter } from 'next/navigation';
import type { ReactNode } from 'react';
import { useTenant } from '@/app/_lib/session';

type Tab = [label: string, slug: string];

/** Pages that share one entry of the menu, and stand as tabs beside each other. */
const FAMILIES: Tab[][] = [
  [
    ['Users', 'users'],
    ['Directory users', 'directory-users'],
    ['Attributes', 'user-attributes'],
  ],
  [
    ['Hosts', 'hosts'],
    ['Attributes', 'host-attributes'],
  ],
  [
    ['Identity stores', 'identity-stores'],
    ['Active Directory', 'active-directory'],
    ['Diagnostics', 'domain-diagnostics'],
    ['Connector log', 'connector-log'],
    ['Proxy servers', 'proxy-servers'],
  ],
  [
    ['Sessions', 'sessions'],
    ['Accounting', 'accounting'],
  ],
  [
    ['Devices', 'devices'],
    ['Device groups', 'device-groups'],
    ['Dictionaries', 'radius-dictionaries'],
    ['Protocol settings', 'protocol-settings'],
  ],
  [
    ['Authorization profiles', 'authorization-profiles'],
    ['Downloadable ACLs', 'downloadable-acls'],
    ['Shell profiles', 'shell-profiles'],
    ['Command sets', 'command-sets'],
    ['Named conditions', 'named-conditions'],
    ['Access services', 'access-services'],
  ],
  [
    ['Server certificates', 'server-certificates'],
    ['Trusted CAs', 'trusted-cas'],
    ['Client certificates', 'client-certificates'],
  ],
  [
    ['Settings', 'settings'],
    ['Audit log', 'audit'],
    ['Jobs and mail', 'jobs'],
    ['YAML', 'configuration'],
    ['Syslog', 'syslog-targets'],
    ['Quotas', 'quotas'],
  ],
];

/** The tabs of those who configure nothing. */
const DAILY = [
  'users',
  'directory-users',
  'hosts',
  'devices',
  'sessions',
  'accounting',
  'audit',
  'jobs',
  'client-certificates',
];

export function relatedPages(slug: string): Tab[] {
  return FAMILIES.find((tabs) => tabs.some(([, other]) => other === slug)) ?? [];
}

export function RelatedPages({ slug }: { slug: string }): ReactNode {
  const tenant = useTenant();
  const router = useRouter();
  const tabs = relatedPages(slug).filter(
    ([, page]) => page === slug || tenant.may('CONFIGURE') || DAILY.includes(page),
  );
  if (tabs.length < 2) return null;
  return (
    <Tabs
      value={slug}
      onChange={(chosen) => router.push(`/t/${tenant.slug}/${chosen}`)}
      activateTabWithKeyboard={false}
      mt={-8}
    >
      <Tabs.List>
        {tabs.map(([label, value]) => (
          <Tabs.Tab key={value} value={value}>
            {label}
          </Tabs.Tab>
        ))}
      </Tabs.List>
    </Tabs>
  );
}
