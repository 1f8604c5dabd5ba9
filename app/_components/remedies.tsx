import { Button, Group } from '@mantine/core';
import Link from 'next/link';
import type { ReactNode } from 'react';
import { AllowAdministratorsButton } from '@/app/_components/device-administration';
import { unlockUser } from '@/app/_components/user-actions';
import { copyLink } from '@/app/_lib/feedback';
import { useTenant } from '@/app/_lib/session';
import { DEFAULT_RULE } from '@/core/entities/policy-vocabulary';
import { CLOSING_RULE } from '@/core/organization/device-administration';
import { plainSlug } from '@/core/policy/draft';
import type { LogEntry } from './log-query';

/** What can be done about one entry of the log, each in a click. */
export function Remedies({ event }: { event: LogEntry }): ReactNode {
  const { slug: given, may } = useTenant();
  const slug = plainSlug(given);
  const { result, protocol, source, identity, identityId, method, ref, steps } = event;
  const link = (label: string, page: string, params: Record<string, string>, variant = 'default'): ReactNode => (
    <Button size="xs" variant={variant} component={Link} href={`/t/${slug}/${page}?${new URLSearchParams(params)}`}>
      {label}
    </Button>
  );
  const { ruleId: rule, rule: subject } = event;
  // Whom a rule of the tenant's own denies is meant to stay out.
  const unprovided =
    result === 'DENIED_BY_POLICY' && protocol === 'TACACS' && [DEFAULT_RULE, CLOSING_RULE].includes(subject ?? '');
  return (
    <Group gap="xs">
      {result === 'UNKNOWN_DEVICE' &&
        may('CONFIGURE') &&
        link('Add this device', 'devices', { open: 'new', preset: source }, 'filled')}
      {result === 'HOST_NOT_FOUND' &&
        identity &&
        may('CONFIGURE') &&
        link('Add this MAC', 'hosts', { open: 'new', preset: identity }, 'filled')}
      {result === 'USER_LOCKED' && identityId && may('SUPPORT') && (
        <Button size="xs" onClick={() => unlockUser(slug, identityId, identity ?? '')}>
          Unlock this user
        </Button>
      )}
      {unprovided && may('CONFIGURE') && <AllowAdministratorsButton />}
      {identityId &&
        link(
          `Open this ${method === 'MAB' ? 'host' : 'user'}`,
          `${method === 'MAB' ? 'hosts' : 'users'}/${identityId}`,
          {},
        )}
      {rule && link('Open this rule', 'policy', { open: rule })}
      {identity && steps.length > 0 && link('Simulate this request', 'simulator', { entry: ref })}
      <Button size="xs" variant="default" onClick={() => copyLink(`${location.origin}/t/${slug}/log?entry=${ref}`)}>
        Copy a link
      </Button>
    </Group>
  );
}
