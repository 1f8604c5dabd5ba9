import { Group, Text, ThemeIcon } from '@mantine/core';
import { IconDoor } from '@tabler/icons-react';
import type { ReactNode } from 'react';

export function Logo(): ReactNode {
  return (
    <Group gap={8} wrap="nowrap">
      <ThemeIcon size={28}>
        <IconDoor size={19} />
      </ThemeIcon>
      <Text fw={700} size="lg" c="var(--mantine-color-text)">
        Postern
      </Text>
    </Group>
  );
}
