import { Tabs } from '@mantine/core';
import type { ReactNode } from 'react';
import { useUrlState } from '@/app/_lib/use-url-state';

/** The chosen tab is in the address. Changing it drops the last tab's search and sort. */
export function PageTabs({ tabs }: { tabs: Record<string, [label: string, content: ReactNode]> }): ReactNode {
  const [params] = useUrlState();
  const names = Object.keys(tabs);
  const current = names.find((name) => name === params.get('tab')) ?? names[0] ?? '';
  return (
    <Tabs value={current} onChange={(name) => history.replaceState(null, '', `?tab=${name}`)}>
      <Tabs.List mb="md">
        {names.map((name) => (
          <Tabs.Tab key={name} value={name}>
            {tabs[name]?.[0]}
          </Tabs.Tab>
        ))}
      </Tabs.List>
      <Tabs.Panel key={current} value={current}>
        {tabs[current]?.[1]}
      </Tabs.Panel>
    </Tabs>
  );
}
