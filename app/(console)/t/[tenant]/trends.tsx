import { Anchor, Group, Progress, SegmentedControl, SimpleGrid, Stack, Text } from '@mantine/core';
import { keepPreviousData, useQuery } from '@tanstack/react-query';
import Link from 'next/link';
import type { ReactNode } from 'react';
import { failureRate, LoginChart, Panel } from '@/app/_components/charts';
import { TenantLink } from '@/app/_components/links';
import { graphql, request } from '@/app/_lib/api';
import { useTenant } from '@/app/_lib/session';
import { useUrlState } from '@/app/_lib/use-url-state';
import { valuesOf } from '@/core/fields';
import { PERIOD, type Period } from '@/core/monitoring/reports';
import { countOf } from '@/core/values/text';

const TRENDS = graphql(`
  query Trends($slug: String!, $period: Period) {
    tenant(slug: $slug) {
      trends(period: $period) {
        passed failed commandsDenied points { at passed failed }
        causes { key label failed } identities { key label failed } devices { key label failed }
      }
    }
  }
`);

const SHOWN = 5;

interface RankingProps {
  title: string;
  /** The log's name for what is ranked. */
  filter: string;
  items: { key: string; label: string; failed: number }[];
  total: number;
  period: Period;
}

function Ranking({ title, filter, items, total, period }: RankingProps): ReactNode {
  const { slug } = useTenant();
  const rest = items.slice(0, SHOWN).reduce((left, { failed }) => left - failed, total);
  return (
    <Panel title={title}>
      <Stack gap={8}>
        {items.slice(0, SHOWN).map(({ key, label, failed }) => (
          <div key={key}>
            <Group justify="space-between" wrap="nowrap" gap="xs">
              <Anchor
                component={Link}
                href={`/t/${slug}/log?${new URLSearchParams({ [filter]: key, period })}`}
                size="sm"
                truncate
                title={label}
              >
                {label}
              </Anchor>
              <Text size="sm">{failed.toLocaleString('en')}</Text>
            </Group>
            <Progress size={3} mt={2} color="red.7" value={(100 * failed) / (items[0]?.failed ?? 1)} aria-hidden />
          </div>
        ))}
        {rest > 0 && (
          <Group justify="space-between" fz="sm" c="dimmed">
            <span>{items.length > SHOWN ? 'Others' : 'Not known'}</span>
            {rest.toLocaleString('en')}
          </Group>
        )}
      </Stack>
    </Panel>
  );
}

export function Trends(): ReactNode {
  const { slug } = useTenant();
  const [params, setParams] = useUrlState();
  const period = valuesOf(PERIOD).find((each) => each === params.get('period')) ?? 'DAY';
  const { data } = useQuery({
    queryKey: [slug, 'trends', period],
    queryFn: () => request(TRENDS, { slug, period }),
    refetchInterval: 10_000,
    placeholderData: keepPreviousData,
  });
  const trends = data?.tenant?.trends;
  if (!trends) return null;
  return (
    <Stack gap="sm">
      <SegmentedControl
        size="xs"
        aria-label="Period"
        style={{ alignSelf: 'start' }}
        data={Object.entries(PERIOD.values).map(([value, label]) => ({ value, label }))}
        value={period}
        onChange={(chosen) => setParams({ period: chosen })}
      />
      <LoginChart
        points={trends.points}
        title={`${countOf(trends.passed + trends.failed, 'login')}${trends.failed > 0 ? `, of which ${failureRate(trends)} failed` : ''}`}
      />
      {trends.causes.length > 0 && (
        <SimpleGrid cols={{ base: 1, md: 3 }}>
          <Ranking title="Why they fail" filter="result" items={trends.causes} total={trends.failed} period={period} />
          <Ranking title="Who fails" filter="q" items={trends.identities} total={trends.failed} period={period} />
          <Ranking title="Where" filter="q" items={trends.devices} total={trends.failed} period={period} />
        </SimpleGrid>
      )}
      {trends.commandsDenied > 0 && (
        <Text size="sm">
          Apart from logins,{' '}
          <TenantLink page={`log?commands=true&outcome=FAILED&period=${period}`}>
            {countOf(trends.commandsDenied, 'command or shell was', 'commands or shells were')} denied
          </TenantLink>
          .
        </Text>
      )}
    </Stack>
  );
}
