'use client';

import { useMounted } from '@mantine/hooks';
import type { ReactNode } from 'react';

/** A form that was sent before its script had loaded would put the password into the address. */
export default function PublicLayout({ children }: { children: ReactNode }): ReactNode {
  return useMounted() && children;
}
