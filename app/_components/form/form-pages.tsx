import { Stepper, Tabs } from '@mantine/core';
import type { ReactNode } from 'react';

interface Props {
  pages: string[];
  current: string;
  onChange(page: string): void;
  /** Something new is gone through in order. */
  stepwise: boolean;
}

/** The headings of a form that shows one section at a time. */
export function FormPages({ pages, current, onChange, stepwise }: Props): ReactNode {
  if (stepwise) {
    return (
      <Stepper
        size="xs"
        iconSize={24}
        active={pages.indexOf(current)}
        onStepClick={(index) => onChange(pages[index] ?? current)}
      >
        {pages.map((page) => (
          <Stepper.Step key={page} label={page} />
        ))}
      </Stepper>
    );
  }
  return (
    <Tabs value={current} onChange={(page) => onChange(page ?? current)}>
      <Tabs.List>
        {pages.map((page) => (
          <Tabs.Tab key={page} value={page}>
            {page}
          </Tabs.Tab>
        ))}
      </Tabs.List>
    </Tabs>
  );
}
