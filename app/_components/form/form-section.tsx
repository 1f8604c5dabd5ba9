import { Title } from '@mantine/core';
import type { ReactNode } from 'react';

export function FormSection({ title }: { title: string }): ReactNode {
  return (
    <Title order={3} size="h5" className="form-section">
      {title}
    </Title>
  );
}
