import { BarChart } from '@mantine/charts';
import { Paper, SimpleGrid, Text, Title } from '@mantine/core';
import Link from 'next/link';
import type { ReactNode } from 'react';

export interface Point {
  at: string;
  passed: number;
  failed: number;
}

const SERIES = [
  { name: 'passed', label: 'Passed', color: 'teal.6' },
  { name: 'failed', label: 'Failed', color: 'red.7' },
];

export function failureRate({ passed, failed }: Omit<Point, 'at'>): string {
  return passed + failed === 0
    ? '—'
    : (failed / (passed + failed)).toLocaleString('en', { style: 'percent', maximumFractionDigits: 1 });
}

export function Panel({ title, children }: { title: string; children: ReactNode }): ReactNode {
  return (
    <Paper component="section" aria-label={title} withBorder p="md" miw={0}>
      <Title order={2} size="h6" mb="sm">
        {title}
      </Title>
      {children}
    </Paper>
  );
}

export function LoginChart({ points, title }: { points: Point[]; title: string }): ReactNode {
  const days = (Date.parse(points.at(-1)?.at ?? '') - Date.parse(points[0]?.at ?? '')) / 86_400_000;
  const format: Intl.DateTimeFormatOptions =
    days > 8
      ? { month: 'short', day: 'numeric' }
      : days > 1
        ? { weekday: 'short', hour: 'numeric' }
        : { hour: 'numeric', minute: '2-digit' };
  return (
    <Panel title={title}>
      <BarChart
        h={170}
        type="stacked"
        dataKey="label"
        data={points.map((point) => ({ ...point, label: new Date(point.at).toLocaleString(undefined, format) }))}
        series={SERIES}
        withLegend
        valueFormatter={(value) => value.toLocaleString('en')}
        yAxisProps={{ allowDecimals: false }}
        xAxisProps={{ minTickGap: 30 }}
        barChartProps={{ title }}
      />
    </Panel>
  );
}

/** Drawn by hand, since a page has one for each tenant. */
export function Sparkline({ points }: { points: Point[] }): ReactNode {
  const scale = 20 / Math.max(1, ...points.map(({ passed, failed }) => passed + failed));
  return (
    <svg width={96} height={21} aria-hidden="true" style={{ display: 'block' }}>
      <rect y={20} width={96} height={1} fill="var(--mantine-color-default-border)" />
      {points.map(({ at, passed, failed }, index) => (
        <g key={at} transform={`translate(${4 * index} 20) scale(1 -1)`}>
          <rect width={3} height={passed * scale} fill="var(--mantine-color-teal-6)" />
          <rect width={3} y={passed * scale} height={failed * scale} fill="var(--mantine-color-red-7)" />
        </g>
      ))}
    </svg>
  );
}

export function Figures({ figures }: { figures: [label: string, value: string | number, href?: string][] }): ReactNode {
  return (
    <SimpleGrid cols={{ base: 2, sm: 3, md: figures.length }}>
      {figures.map(([label, value, href]) => (
        <Paper
          key={label}
          renderRoot={(props) => (href ? <Link href={href} {...props} /> : <div {...props} />)}
          withBorder
          px="md"
          py="sm"
          c="inherit"
        >
          <Text size="sm" c="dimmed">
            {label}
          </Text>
          <Text fz={22} fw={600}>
            {value.toLocaleString('en')}
          </Text>
        </Paper>
      ))}
    </SimpleGrid>
  );
}
