import {
  ActionIcon,
  Anchor,
  AppShell,
  Burger,
  Group,
  Menu,
  ScrollArea,
  useComputedColorScheme,
  useMantineColorScheme,
} from '@mantine/core';
import { useDisclosure } from '@mantine/hooks';
import { IconBuilding, IconMoon, IconSun, IconUserCircle } from '@tabler/icons-react';
import Link from 'next/link';
import { usePathname, useRouter } from 'next/navigation';
import { signOut } from 'next-auth/react';
import type { ReactNode } from 'react';
import { TenantSelect } from '@/app/_components/form/reference-select';
import { useViewer } from '@/app/_lib/session';
import { plainSlug } from '@/core/policy/draft';
import { Logo } from './logo';
import { Navigation } from './navigation';
import { Palette } from './palette';

function SchemeToggle(): ReactNode {
  const { setColorScheme } = useMantineColorScheme();
  const other = useComputedColorScheme() === 'dark' ? 'light' : 'dark';
  return (
    <ActionIcon
      variant="default"
      size="lg"
      aria-label={`Switch to ${other} mode`}
      onClick={() => setColorScheme(other)}
    >
      {other === 'dark' ? <IconMoon size={18} /> : <IconSun size={18} />}
    </ActionIcon>
  );
}

function AccountMenu(): ReactNode {
  return (
    <Menu position="bottom-end" shadow="md">
      <Menu.Target>
        <ActionIcon variant="default" size="lg" aria-label="Account">
          <IconUserCircle size={18} />
        </ActionIcon>
      </Menu.Target>
      <Menu.Dropdown>
        <Menu.Label>{useViewer().name}</Menu.Label>
        <Menu.Item component={Link} href="/account">
          Password and code
        </Menu.Item>
        <Menu.Item onClick={() => signOut({ redirect: false }).then(() => location.assign('/sign-in'))}>
          Sign out
        </Menu.Item>
      </Menu.Dropdown>
    </Menu>
  );
}

export function Shell({ tenant, children }: { tenant: string | undefined; children: ReactNode }): ReactNode {
  const [opened, { toggle, close }] = useDisclosure();
  const router = useRouter();
  // Switching tenants keeps the page, so that the same thing can be checked for one customer after another.
  const page = /^\/t\/[^/]+(\/[^/]+)/.exec(usePathname())?.[1] ?? '';
  return (
    <AppShell
      header={{ height: 54 }}
      navbar={{ width: 228, breakpoint: 'sm', collapsed: { mobile: !opened } }}
      padding={{ base: 'sm', sm: 'lg' }}
    >
      <a href="#content" className="skip-link">
        Skip to content
      </a>
      <AppShell.Header>
        <Group h="100%" px="md" gap="xs" wrap="nowrap">
          <Burger opened={opened} onClick={toggle} hiddenFrom="sm" size="sm" aria-label="Menu" />
          <Anchor component={Link} href="/tenants" underline="never" w={222} visibleFrom="sm">
            <Logo />
          </Anchor>
          <TenantSelect
            aria-label="Switch tenant"
            placeholder="Choose a tenant"
            leftSection={<IconBuilding size={16} />}
            allowDeselect={false}
            value={tenant ? plainSlug(tenant) : null}
            onChange={(slug) => slug && router.push(`/t/${slug}${page}`)}
            w={260}
            mr="auto"
          />
          <Palette tenant={tenant && plainSlug(tenant)} />
          <SchemeToggle />
          <AccountMenu />
        </Group>
      </AppShell.Header>
      <AppShell.Navbar className="navbar" data-opened={opened || undefined}>
        <ScrollArea p="xs" scrollbarSize={6}>
          <Navigation onNavigate={close} />
        </ScrollArea>
      </AppShell.Navbar>
      <AppShell.Main id="content">{children}</AppShell.Main>
    </AppShell>
  );
}
