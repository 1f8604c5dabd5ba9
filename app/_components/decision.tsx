import { Alert, Anchor, Code, Stack, Text, Timeline } from '@mantine/core';
import { IconCheck, IconEye, IconMinus, IconX } from '@tabler/icons-react';
import type { ResultOf } from 'gql.tada';
import Link from 'next/link';
import type { ReactNode } from 'react';
import { graphql } from '@/app/_lib/api';
import { useTenant } from '@/app/_lib/session';
import type { Explanation } from '@/core/log/results';
import { plainCondition } from '@/core/policy/plain-words';

export const STEP = graphql('fragment Steps on Step { stage subject ruleId outcome text }');

type Step = ResultOf<typeof STEP>;

const COLORS = { PASSED: 'teal', FAILED: 'red', DROPPED: 'orange' };
const MARKS = {
  MATCHED: [IconCheck, 'blue', 'Matched'],
  PASSED: [IconCheck, 'teal', 'Passed'],
  MONITORED: [IconEye, 'gray.6', 'Monitored'],
  SKIPPED: [IconMinus, 'gray.6', 'Passed over'],
  FAILED: [IconX, 'red', 'Failed'],
} as const;

function Steps({ steps }: { steps: Step[] }): ReactNode {
  const { slug } = useTenant();
  return (
    <Timeline active={steps.length} bulletSize={20} lineWidth={2} aria-label="Steps" role="group">
      {steps.map(({ stage, subject, ruleId, outcome, text }, index) => {
        const [Icon, color, label] = MARKS[outcome];
        return (
          <Timeline.Item
            key={ruleId ?? `${stage} ${subject} ${index}`}
            mt={10}
            color={color}
            bullet={<Icon size={13} role="img" aria-label={label} />}
          >
            <Text size="sm" fw={600}>
              {stage}:{' '}
              {ruleId ? (
                <Anchor component={Link} href={`/t/${slug}/policy?open=${ruleId}`} inherit underline="always">
                  {subject}
                </Anchor>
              ) : (
                subject
              )}
            </Text>
            <Text size="sm" c={outcome === 'SKIPPED' ? 'dimmed' : undefined}>
              {ruleId ? plainCondition(text) : text}
            </Text>
          </Timeline.Item>
        );
      })}
    </Timeline>
  );
}

type Props = Explanation & { detail: string | null; returned: string | null; steps: Step[]; actions?: ReactNode };

/** The verdict, its cause and remedy, the way to it, and what the device was given. */
export function Decision({ outcome, reason, remedy, detail, returned, steps, actions }: Props): ReactNode {
  return (
    <Stack>
      <Alert color={COLORS[outcome]} title={reason}>
        {[detail?.replace(/\.?$/, '.'), remedy].filter(Boolean).join(' ') || undefined}
      </Alert>
      {actions}
      {steps.length > 0 && <Steps steps={steps} />}
      {returned && (
        <div>
          <Text size="sm" fw={600} mb={4}>
            Returned
          </Text>
          <Code block>{returned}</Code>
        </div>
      )}
    </Stack>
  );
}
