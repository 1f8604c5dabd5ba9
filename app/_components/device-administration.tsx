import { Alert, Button, Group, Stack, Text } from '@mantine/core';
import { useQuery } from '@tanstack/react-query';
import type { ResultOf } from 'gql.tada';
import Link from 'next/link';
import type { ReactNode } from 'react';
import { confirm } from '@/app/_components/form/dialogs';
import { openForm } from '@/app/_components/form/open-form';
import { ERRORS, graphql, mutate, request } from '@/app/_lib/api';
import { perform } from '@/app/_lib/feedback';
import { useTenant } from '@/app/_lib/session';
import { allowAdministratorsFields } from '@/core/organization/device-administration';

const STATE = graphql(`
  query DeviceAdministration($slug: String!) {
    tenant(slug: $slug) { deviceAdministration { closed devices openDefaults { ruleId serviceId service level cure } } }
  }
`);

const CLOSE = graphql(
  'mutation CloseDeviceAdministration($tenant: String!, $ruleId: ID!) { deviceAdministrationClose(tenant: $tenant, ruleId: $ruleId) { errors { ...Errors } } }',
  [ERRORS],
);

const ALLOW = graphql(
  'mutation AllowAdministrators($tenant: String!, $input: DeviceAdministrationAllowInput!) { deviceAdministrationAllow(tenant: $tenant, input: $input) { errors { ...Errors } } }',
  [ERRORS],
);

type Administration = NonNullable<ResultOf<typeof STATE>['tenant']>['deviceAdministration'];
type OpenDefault = Administration['openDefaults'][number];

export function AllowAdministratorsButton(): ReactNode {
  const { policySlug, drafting } = useTenant();
  const open = (): void =>
    openForm({
      title: 'Let administrators in',
      fields: allowAdministratorsFields,
      children: (
        <Text size="sm">
          A rule is added that gives the group's members level 15 and every command, on every TACACS+ device. You can
          narrow it under Rules. The group is put beyond the helpdesk.{' '}
          {drafting ? 'The rule goes into the draft, and the group changes at once.' : 'This takes effect at once.'}
        </Text>
      ),
      submitLabel: 'Add the rule',
      submit: (input) => mutate(ALLOW, { tenant: policySlug, input }),
      success: `The rule is added${drafting ? ' to the draft' : ''}. Put your administrators in its group, under Users.`,
    });
  return (
    <Button size="xs" onClick={open}>
      Let administrators in
    </Button>
  );
}

function useAdministration(slug: string): Administration | undefined {
  const { data } = useQuery({ queryKey: [slug, 'device administration'], queryFn: () => request(STATE, { slug }) });
  return data?.tenant?.deviceAdministration;
}

function OpenWarning({ open: { ruleId, serviceId, service, level } }: { open: OpenDefault }): ReactNode {
  const { slug, policySlug, drafting, may } = useTenant();
  const edited = useAdministration(policySlug);
  const cure = edited?.openDefaults.find((each) => each.ruleId === ruleId)?.cure;
  const close = (): unknown =>
    confirm({
      title: 'Close device administration?',
      text: (
        <Stack gap="xs">
          <div>{cure}</div>
          <div>
            Whoever gets onto a device by this rule alone is then refused, <b>administrators and technicians too</b>.
            Other rules go on working, and{' '}
            {drafting ? 'nothing changes until you publish the draft.' : 'Undo under History takes it back.'}
          </div>
        </Stack>
      ),
      verb: 'Close it',
      run: () =>
        perform(
          mutate(CLOSE, { tenant: policySlug, ruleId }),
          `${drafting ? 'In the draft, the' : 'The'} default rule no longer gives a shell.`,
        ),
    });
  return (
    <Alert color="orange" title="Any user can get a shell on your devices">
      The default rule of {service} gives a level {level} shell by TACACS+ to everyone whom no other rule decides on,
      Wi-Fi users too.{edited && !cure && ' The draft closes this, once it is published.'}
      <Group gap="xs" mt="xs">
        {may('CONFIGURE') && cure && (
          <Button size="xs" onClick={close}>
            Close device administration
          </Button>
        )}
        <Button size="xs" variant="default" component={Link} href={`/t/${slug}/policy?service=${serviceId}`}>
          See the rules
        </Button>
      </Group>
    </Alert>
  );
}

/** Once it is set up, a tenant that has no use for TACACS+ is not told that it is closed. */
export function DeviceAdministration({ settingUp }: { settingUp: boolean }): ReactNode {
  const { slug, policySlug, may } = useTenant();
  const [state, edited] = [useAdministration(slug), useAdministration(policySlug)];
  if (!state?.closed) return state?.openDefaults.map((open) => <OpenWarning key={open.ruleId} open={open} />);
  if (!settingUp && state.devices === 0) return null;
  return (
    <Alert color="blue" title="Device administration is closed">
      Nobody can log in to a switch or a router by TACACS+ until a rule lets them. RADIUS is not affected.
      {edited?.closed === false && ' The draft has such a rule.'}
      {may('CONFIGURE') && edited?.closed && (
        <Group mt="xs">
          <AllowAdministratorsButton />
        </Group>
      )}
    </Alert>
  );
}
