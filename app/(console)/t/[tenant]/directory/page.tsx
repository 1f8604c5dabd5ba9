'use client';

import { Alert, Button, Group, Stack, Stepper } from '@mantine/core';
import { type ReactNode, useState } from 'react';
import { Page } from '@/app/_components/display';
import { useTenant } from '@/app/_lib/session';
import { useUrlState } from '@/app/_lib/use-url-state';
import { GroupsStep } from './groups-step';
import { useDirectory } from './saved-directory';
import { type Found, LayoutStep, ServerStep } from './server-steps';
import { StandIns, useStandIns } from './stand-ins';
import { TestStep } from './test-step';

const STEPS = ['Server', 'Users', 'Groups', 'Test'];

/** `?store=ID` opens it at the groups of a directory that is saved, or at the server of a stand-in. */
export default function DirectoryPage(): ReactNode {
  const { may } = useTenant();
  const [params, setParams] = useUrlState();
  const asked = params.get('store');
  const standIns = useStandIns();
  const [another, setAnother] = useState(false);
  // The list of stand-ins is read again only after the step has moved on.
  const [savedId, setSavedId] = useState<string>();
  const waiting = standIns.data?.filter((store) => store.type === 'LDAP' && store.id !== savedId) ?? [];
  const standIn = waiting.find((store) => (asked ? store.id === asked : !another));
  const id = standIn || !standIns.data ? null : asked;
  const { data: directory, error: unread } = useDirectory(id);
  const error = standIns.error ?? unread;
  const name = (standIn ?? directory)?.name;
  const [found, setFound] = useState<Found>();
  const [warnings, setWarnings] = useState<string[]>();
  const step = id ? (warnings ? 3 : 2) : found ? 1 : 0;
  // Back from the second of each pair, and on to the test for a directory that logins ask already.
  const otherStep = step % 2 === 1 ? step - 1 : directory?.services.length ? 3 : undefined;
  return (
    <Page
      title={name ? `Connect ${name}` : 'Connect a directory'}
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
          {standIn && step === 0 && (
            <Alert color="blue" title={`${standIn.name} is still to be connected`} role="status">
              <Group justify="space-between" gap="xs">
                It came with this tenant's rules, which keep working once it has your server.
                <Button
                  variant="default"
                  size="xs"
                  onClick={() => {
                    setAnother(true);
                    setParams({ store: null });
                  }}
                >
                  Add another directory instead
                </Button>
              </Group>
            </Alert>
          )}
          {!id && !standIn && step === 0 && <StandIns />}
          {!id && standIns.data && (
            <div hidden={step > 0}>
              <ServerStep onFound={setFound} />
            </div>
          )}
          {!id && found && (
            <LayoutStep
              found={found}
              standIn={standIn}
              onBack={() => setFound(undefined)}
              onSaved={(store) => {
                setParams({ store });
                setSavedId(store);
              }}
            />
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
