'use client';

import { Alert, Stack, Stepper } from '@mantine/core';
import { type ReactNode, useState } from 'react';
import { Page } from '@/app/_components/display';
import { useTenant } from '@/app/_lib/session';
import { useUrlState } from '@/app/_lib/use-url-state';
import { GroupsStep } from './groups-step';
import { useDirectory } from './saved-directory';
import { type Found, LayoutStep, ServerStep } from './server-steps';
import { TestStep } from './test-step';

const STEPS = ['Server', 'Users', 'Groups', 'Test'];

/** `?store=ID` opens it at the groups of a directory that is saved. */
export default function DirectoryPage(): ReactNode {
  const { may } = useTenant();
  const [params, setParams] = useUrlState();
  const id = params.get('store');
  const { data: directory, error } = useDirectory(id);
  const [found, setFound] = useState<Found>();
  const [warnings, setWarnings] = useState<string[]>();
  const step = id ? (warnings ? 3 : 2) : found ? 1 : 0;
  // Back from the second of each pair, and on to the test for a directory that logins ask already.
  const otherStep = step % 2 === 1 ? step - 1 : directory?.services.length ? 3 : undefined;
  return (
    <Page
      title={directory ? `Connect ${directory.name}` : 'Connect a directory'}
      description="People log in with their directory's password, and its groups decide what they get."
    >
      {may('CONFIGURE') ? (
        <Stack maw={880} gap="lg">
          <Stepper
            size="xs"
            iconSize={24}
            wrap={false}
            styles={{ separator: { marginInline: 6 }, stepBody: { marginInlineStart: 6 } }}
            active={step}
            onStepClick={(index) => (id ? setWarnings(index === 3 ? [] : undefined) : setFound(undefined))}
          >
            {STEPS.map((label, index) => (
              <Stepper.Step key={label} label={label} allowStepSelect={index === otherStep} />
            ))}
          </Stepper>
          {error && <Alert color="red">{error.message}</Alert>}
          {!id && (
            <div hidden={step > 0}>
              <ServerStep onFound={setFound} />
            </div>
          )}
          {!id && found && (
            <LayoutStep found={found} onBack={() => setFound(undefined)} onSaved={(store) => setParams({ store })} />
          )}
          {directory && !warnings && <GroupsStep key={id} directory={directory} onDone={setWarnings} />}
          {directory && warnings && <TestStep directory={directory} warnings={warnings} />}
        </Stack>
      ) : (
        <Alert color="gray">Only an admin can connect a directory.</Alert>
      )}
    </Page>
  );
}
