import { Divider, NavLink, Text } from '@mantine/core';
import { useSessionStorage } from '@mantine/hooks';
import {
  IconActivity,
  IconApi,
  IconArrowLeft,
  IconBell,
  IconBook,
  IconBuilding,
  IconBuildingSkyscraper,
  IconCertificate,
  IconChevronDown,
  IconChevronRight,
  IconDatabase,
  IconDeviceDesktop,
  IconFlask,
  IconGauge,
  IconHistory,
  IconHome,
  IconKey,
  IconListNumbers,
  IconLock,
  IconMail,
  IconPencil,
  IconPlugConnected,
  IconPuzzle,
  IconReceipt,
  IconReport,
  IconRouter,
  IconServer2,
  IconSettings,
  IconSitemap,
  IconTemplate,
  IconTool,
  IconUserShield,
  IconUsers,
  IconVersions,
  IconWand,
  type TablerIcon,
} from '@tabler/icons-react';
import Link from 'next/link';
import { usePathname } from 'next/navigation';
import type { ReactNode } from 'react';
import { use } from 'react';
import { TenantContext, useViewer, type Viewer } from '@/app/_lib/session';
import type { Permission } from '@/core/organization/roles';
import { plainSlug } from '@/core/policy/draft';
import { relatedPages } from './related-pages';

type Entry = [label: string, path: string, icon: TablerIcon];
type Sections = Record<string, Entry[]>;

export const TENANT_SECTIONS: Sections = {
  '': [
    ['Overview', '', IconHome],
    ['Set up', '/setup', IconWand],
    ['Authentication log', '/log', IconActivity],
    ['Sessions', '/sessions', IconPlugConnected],
    ['Alarms', '/alarms', IconBell],
    ['Reports', '/reports', IconReport],
  ],
  Who: [
    ['Users', '/users', IconUsers],
    ['Hosts', '/hosts', IconDeviceDesktop],
    ['Identity groups', '/identity-groups', IconSitemap],
    ['Identity stores', '/identity-stores', IconDatabase],
  ],
  Network: [
    ['Devices', '/devices', IconRouter],
    ['Agents', '/agents', IconServer2],
    ['Rules', '/policy', IconListNumbers],
  ],
  More: [
    ['Policy elements', '/authorization-profiles', IconPuzzle],
    ['Simulator', '/simulator', IconFlask],
    ['Draft', '/draft', IconPencil],
    ['History', '/policy-history', IconVersions],
    ['Account rules', '/account-rules', IconLock],
    ['Certificates', '/server-certificates', IconCertificate],
    ['Settings', '/settings', IconSettings],
  ],
};

const LOOKING = ['', '/log', '/sessions', '/alarms', '/reports', '/users', '/hosts', '/devices'];

/** What each role works with. The search reaches the other pages, and a viewer has them under More. */
function sectionsFor(permissions: Permission[]): Sections {
  if (permissions.includes('CONFIGURE')) return TENANT_SECTIONS;
  const all = Object.values(TENANT_SECTIONS).flat();
  const daily = all.filter(([, path]) => LOOKING.includes(path));
  if (permissions.includes('SUPPORT')) return { '': [...daily, ['Mail', '/jobs?tab=outbox', IconMail]] };
  return { '': daily, More: all.filter((entry) => !daily.includes(entry) && entry[1] !== '/setup') };
}

export function organizationEntries({ permissions, installationOperator }: Viewer): Entry[] {
  const owners: Entry[] = [
    ['Alarm channels', '/organization/alarms', IconBell],
    ['Administrators', '/organization/administrators', IconUserShield],
    ['API tokens', '/organization/tokens', IconKey],
    ['Organization audit', '/organization/audit', IconHistory],
  ];
  const shared: Entry[] = [
    ['Templates', '/organization/templates', IconTemplate],
    ['Technicians', '/organization/technicians', IconTool],
    ['Quotas', '/quotas', IconGauge],
  ];
  const operators: Entry[] = [['Organizations', '/installation', IconBuildingSkyscraper]];
  return [
    ['Fleet', '/tenants', IconBuilding],
    ['Usage', '/usage', IconReceipt],
    ...(permissions.includes('CREATE_TENANTS') ? shared : []),
    ...(permissions.includes('MANAGE_ORGANIZATION') ? owners : []),
    ...(installationOperator ? operators : []),
    ['API explorer', '/explorer', IconApi],
    ['Manual', '/manual', IconBook],
  ];
}

interface LinksProps {
  base: string;
  entries: Entry[];
  onNavigate(): void;
}

function isCurrent(pathname: string, base: string, path: string): boolean {
  if (!base) return pathname === path;
  const [page, own = ''] = [pathname.split('/')[3] ?? '', /[^/?]+/.exec(path)?.[0]];
  return page === own || relatedPages(own).some(([, slug]) => slug === page);
}

function Links({ base, entries, onNavigate }: LinksProps): ReactNode {
  const pathname = usePathname();
  return entries.map(([label, path, Icon]) => (
    <NavLink
      key={path}
      component={Link}
      href={base + path}
      label={label}
      leftSection={<Icon size={17} stroke={1.7} />}
      aria-current={isCurrent(pathname, base, path) ? 'page' : undefined}
      onClick={onNavigate}
      py={3}
      bdrs="sm"
    />
  ));
}

function Heading({ children }: { children: string }): ReactNode {
  return (
    <Text size="xs" fw={600} c="dimmed" px="sm" pt="sm" pb={2} truncate>
      {children}
    </Text>
  );
}

function More(props: LinksProps): ReactNode {
  const pathname = usePathname();
  const [asked, setAsked] = useSessionStorage({ key: 'postern-more', defaultValue: false });
  const opened = asked || props.entries.some(([, path]) => isCurrent(pathname, props.base, path));
  return (
    <>
      <NavLink
        component="button"
        label="More"
        aria-expanded={opened}
        leftSection={opened ? <IconChevronDown size={17} /> : <IconChevronRight size={17} />}
        onClick={() => setAsked(!opened)}
        mt="xs"
        py={3}
        bdrs="sm"
        c="dimmed"
      />
      {opened && <Links {...props} />}
    </>
  );
}

/** Of the tenant or of the organization, each with one link to the other. */
export function Navigation({ onNavigate }: { onNavigate(): void }): ReactNode {
  const [viewer, tenant] = [useViewer(), use(TenantContext)];
  const base = tenant && `/t/${plainSlug(tenant.slug)}`;
  if (!usePathname().startsWith('/t/'))
    return (
      <>
        {base && <Links base="" entries={[[tenant.name, base, IconArrowLeft]]} onNavigate={onNavigate} />}
        <Heading>{viewer.organization.name}</Heading>
        <Links base="" entries={organizationEntries(viewer)} onNavigate={onNavigate} />
      </>
    );
  return (
    <>
      <Links
        base=""
        entries={[[viewer.organization.name, '/tenants', IconBuildingSkyscraper]]}
        onNavigate={onNavigate}
      />
      <Divider my={6} />
      {base &&
        Object.entries(sectionsFor(tenant.permissions)).map(([title, entries]) => (
          <div key={title}>
            {title && title !== 'More' && <Heading>{title}</Heading>}
            {title === 'More' ? (
              <More base={base} entries={entries} onNavigate={onNavigate} />
            ) : (
              <Links base={base} entries={entries} onNavigate={onNavigate} />
            )}
          </div>
        ))}
    </>
  );
}
