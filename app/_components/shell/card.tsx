import { Center, Paper, Stack, Text, Title } from '@mantine/core';
import type { ReactNode } from 'react';
import { Logo } from '@/app/_components/shell/logo';

/** The frame of the pages that need no sign-in. */
export function Card({ title, text, children }: { title: string; text?: string; children: ReactNode }): ReactNode {
  return (
    <Center
      component="main"
      mih="100vh"
      p="md"
      bg="light-dark(var(--mantine-color-gray-0), var(--mantine-color-dark-8))"
    >
      <title>{`${title} · Postern`}</title>
      <Paper withBorder shadow="xs" p="xl" w={420}>
        <Stack>
          <Logo />
          <div>
            <Title order={1} size="h3">
              {title}
            </Title>
            <Text size="sm" c="dimmed">
              {text}
            </Text>
          </div>
          {children}
        </Stack>
      </Paper>
    </Center>
  );
}
