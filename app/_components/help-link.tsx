import { ActionIcon } from '@mantine/core';
import { IconHelp } from '@tabler/icons-react';
import { usePathname } from 'next/navigation';
import type { ReactNode } from 'react';
import { manualPartOf } from '@/app/_lib/manual';

/** In a tab of its own, so that a form stays as it is. */
export function HelpLink(): ReactNode {
  const part = manualPartOf(usePathname());
  return (
    part && (
      <ActionIcon
        component="a"
        href={`/manual/${part}`}
        target="manual"
        variant="subtle"
        color="gray"
        aria-label="Manual"
        title="This page in the manual"
      >
        <IconHelp size={18} />
      </ActionIcon>
    )
  );
}
