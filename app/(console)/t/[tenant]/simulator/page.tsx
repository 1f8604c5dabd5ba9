'use client';

import { Alert, Group, Loader, Paper, SimpleGrid, Stack, Text } from '@mantine/core';
import { useQuery } from '@tanstack/react-query';
import { type ReactNode, useEffect, useEffectEvent, useState } from 'react';
import { Decision, STEP } from '@/app/_components/decision';
import { Page, Status } from '@/app/_components/display';
import { FieldsForm, type Values } from '@/app/_components/form/fields-form';
import { PageTabs } from '@/app/_components/page-tabs';
import { ERRORS, graphql, type Outcome, request } from '@/app/_lib/api';
import { failed } from '@/app/_lib/feedback';
import { useTenant } from '@/app/_lib/session';
import { useUrlState } from '@/app/_lib/use-url-state';
import { COMMAND_GRANT } from '@/core/entities/policy-vocabulary';
import { checkInput, line, referenceList, text } from '@/core/fields';
import { OUTCOME } from '@/core/log/results';
import { plainSlug } from '@/core/policy/draft';
import { simulationFields } from '@/core/policy/simulation';

const SIMULATE = graphql(
  `query Simulate($slug: String!, $input: SimulationInput!) {
    tenant(slug: $slug) { simulate(input: $input) { errors { ...Errors } decision { outcome reason remedy detail returned steps { ...Steps } } } }
  }`,
  [ERRORS, STEP],
);

const ENTRY = graphql(
  'query SimulatedEntry($slug: String!, $ref: String!) { tenant(slug: $slug) { authenticationEvent(ref: $ref) { simulation } } }',
);

const TEST = graphql(`
  query TestCommand($slug: String!, $commandSetIds: [ID!]!, $command: String!) {
    tenant(slug: $slug) { testCommand(commandSetIds: $commandSetIds, command: $command) { grant because } }
  }
`);

const TEST_FIELDS = {
  commandSetIds: referenceList('commandSet', 20, {
    label: 'Command sets',
    description: 'They are tried together, as in a rule.',
  }),
  command: text(line(2048), {
    label: 'Command',
    description: 'In full words, as a device sends it.',
    placeholder: 'show running-config',
    required: true,
  }),
};

/** Some methods belong to one protocol. */
function followMethod(before: Values, { method }: Values): Values {
  if (method === before.method) return {};
  if (method === 'MAB' || String(method).startsWith('EAP')) return { protocol: 'RADIUS' };
  return ['ASCII', 'ENABLE', 'AUTHORIZATION'].includes(String(method)) ? { protocol: 'TACACS' } : {};
}

function Beside({ form, answer }: { form: ReactNode; answer: ReactNode }): ReactNode {
  return (
    <SimpleGrid className="beside" cols={{ base: 1, md: 2 }} spacing="xl" style={{ alignItems: 'start' }}>
      {form}
      <Paper withBorder p="md" pos="sticky" top={72} aria-live="polite">
        {answer ?? (
          <Text size="sm" c="dimmed">
            The answer appears here.
          </Text>
        )}
      </Paper>
    </SimpleGrid>
  );
}

function requestIn(json: string | null | undefined): Values | undefined {
  try {
    return checkInput(simulationFields, 'create', JSON.parse(json ?? '')).values;
  } catch {
    return undefined;
  }
}

function Simulator({ initial }: { initial: Values | undefined }): ReactNode {
  const { slug, drafting } = useTenant();
  const [answer, setAnswer] = useState<ReactNode>();
  async function submit(input: Values): Promise<Outcome | null> {
    const simulation = (await request(SIMULATE, { slug, input: input as { device: string; name: string } })).tenant
      ?.simulate;
    const decision = simulation?.decision;
    setAnswer(
      decision && (
        <Stack gap="sm">
          <Status value={decision.outcome} label={OUTCOME.values[decision.outcome]} />
          {drafting && <Text size="sm">This is the draft's answer. Agents may answer otherwise.</Text>}
          <Decision {...decision} />
        </Stack>
      ),
    );
    return simulation ?? null;
  }
  const first = useEffectEvent(
    () => initial && submit(initial).catch((error: Error) => failed('It could not be simulated', error.message)),
  );
  useEffect(() => void first(), []);
  return (
    <Beside
      answer={answer}
      form={
        <FieldsForm
          fields={simulationFields}
          initial={initial}
          follow={followMethod}
          submitLabel="Simulate"
          submit={submit}
        />
      }
    />
  );
}

/** The log links here by `entry`. A whole input can be given as `request`. */
function LinkedSimulator(): ReactNode {
  const slug = plainSlug(useTenant().slug);
  const [params] = useUrlState();
  const ref = params.get('entry');
  const { data, error, isLoading } = useQuery({
    queryKey: [slug, 'simulated entry', ref],
    queryFn: async () => (await request(ENTRY, { slug, ref: ref ?? '' })).tenant?.authenticationEvent ?? null,
    enabled: ref !== null,
    refetchOnWindowFocus: false,
  });
  if (isLoading) return <Loader size="sm" aria-label="Loading" />;
  const json = ref === null ? params.get('request') : data?.simulation;
  const lack = data ? 'The log did not keep enough of this request to simulate it.' : 'The log has no such entry.';
  return (
    <Stack>
      {ref !== null && !json && <Alert color="orange">{error?.message ?? lack}</Alert>}
      <Simulator key={json} initial={requestIn(json)} />
    </Stack>
  );
}

function CommandTester(): ReactNode {
  const { slug } = useTenant();
  const [answer, setAnswer] = useState<ReactNode>();
  async function submit({ commandSetIds = [], command }: Values): Promise<null> {
    const verdict = (await request(TEST, { slug, commandSetIds: commandSetIds as string[], command: String(command) }))
      .tenant?.testCommand;
    setAnswer(
      verdict && (
        <Group gap="xs">
          <Status
            value={verdict.grant === 'PERMIT' ? 'PASSED' : 'FAILED'}
            label={COMMAND_GRANT.values[verdict.grant]}
          />
          <Text size="sm">{verdict.because}</Text>
        </Group>
      ),
    );
    return null;
  }
  return <Beside answer={answer} form={<FieldsForm fields={TEST_FIELDS} submitLabel="Test" submit={submit} />} />;
}

export default function SimulatorPage(): ReactNode {
  return (
    <Page
      title="Simulator"
      description="Runs the agents' own engine on a request that you make up. Nothing is changed or logged."
    >
      <PageTabs
        tabs={{
          request: ['Request', <LinkedSimulator key="request" />],
          command: ['Command', <CommandTester key="command" />],
        }}
      />
    </Page>
  );
}
