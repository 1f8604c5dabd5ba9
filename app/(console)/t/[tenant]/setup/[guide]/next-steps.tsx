import { Alert, Anchor, Button } from '@mantine/core';
import { useQuery } from '@tanstack/react-query';
import { Fragment, type ReactNode } from 'react';
import { inviteUsers } from '@/app/_components/invitations';
import { ItemLink, TenantLink } from '@/app/_components/links';
import { ListSection } from '@/app/_components/section';
import { WaitForLogin, workedFor } from '@/app/_components/wait-for-login';
import { graphql, request } from '@/app/_lib/api';
import { shortPath } from '@/app/_lib/groups';
import type { GuideState } from '@/app/_lib/guides';
import { useTenant } from '@/app/_lib/session';
import { useUrlState } from '@/app/_lib/use-url-state';
import { downloadPem } from '@/app/(console)/t/[tenant]/[entity]/certificate-actions';
import { GUIDE_PARTS, type GuideKind, rulePrefix } from '@/core/policy/guides';
import { countOf } from '@/core/values/text';

const SITE = graphql(`
  query GuideSite($slug: String!) {
    tenant(slug: $slug) {
      devices(first: 0) { totalCount }
      agents(first: 100) { nodes { status } }
      protocolSettings { eapCertificate { hostNames origin } }
      trustedCas(first: 100) { nodes { name certificate builtIn } }
    }
  }
`);

const HINTS: Record<GuideKind, string> = {
  WIFI: 'Set the SSID to WPA2 or WPA3 Enterprise with the agent as its RADIUS server, and join it as a member of one of these groups.',
  WIRED: 'Turn on 802.1X at a port, and log in there as a member of one of these groups.',
  VPN: "Make the agent the gateway's RADIUS server, and connect. If its own administrators log in by RADIUS too, check that these groups cannot.",
  MAC: 'Turn on MAC bypass at a port or an SSID, and connect one of these things.',
  DEVICES: 'Log in to a device as a member of one of these groups. Keep your present session open until that works.',
};
const NAMES_SHOWN = 10;

function Members({ kind, state }: { kind: GuideKind; state: GuideState }): ReactNode {
  const { may } = useTenant();
  const [, setParams] = useUrlState();
  const noun = kind === 'MAC' ? 'host' : 'user';
  const add = ({ group, groupId }: GuideState['rows'][number]): ReactNode =>
    may('CONFIGURE') && (
      <Button
        size="compact-sm"
        variant="default"
        aria-label={`Add a ${noun} to ${shortPath(group)}`}
        onClick={() => setParams({ open: 'new', kind: noun, group: groupId })}
      >
        Add a {noun}
      </Button>
    );
  return (
    <ListSection
      title="Who is in them"
      more={kind === 'MAC' ? ['Import hosts', 'hosts'] : ['Or use a directory', 'directory']}
      query={{ data: state.rows.map((row) => ({ ...row, id: row.groupId })), error: null }}
      columns={[
        {
          label: 'Group',
          render: ({ id, group }) => (
            <ItemLink kind="identityGroup" id={id}>
              {shortPath(group)}
            </ItemLink>
          ),
        },
        {
          label: 'Members',
          wraps: true,
          render: ({ id, members }) =>
            [
              countOf(members, noun),
              ...state.directories.flatMap(({ name, groupIds }) => (groupIds.includes(id) ? `people of ${name}` : [])),
            ].join(', and '),
        },
        { label: 'Add', render: add },
      ]}
    />
  );
}

function Directories({ kind, state }: { kind: GuideKind; state: GuideState }): ReactNode {
  return state.directories.map(({ id, name, asked, peap }) =>
    asked ? (
      !peap &&
      GUIDE_PARTS[kind].includes('peap') && (
        <Alert key={id} color="orange" title={`People of ${name} cannot use the usual PEAP`}>
          LDAP cannot check MSCHAPv2. Set their devices to EAP-TTLS with PAP, or to PEAP with GTC.
        </Alert>
      )
    ) : (
      <Alert key={id} color="orange" title={`People of ${name} cannot log in this way yet`}>
        {state.service} does not ask that directory. <TenantLink page={`directory?store=${id}`}>Connect it</TenantLink>
        {kind === 'DEVICES' && ', with "Also for device administration"'}.
      </Alert>
    ),
  );
}

function Hashed({ state: { hashedUsers, hashedExamples } }: { state: GuideState }): ReactNode {
  const { slug, may } = useTenant();
  const mailed = hashedExamples.flatMap(({ id, email }) => (email ? id : []));
  if (hashedUsers === 0) return null;
  return (
    <Alert
      color="orange"
      title={`${countOf(hashedUsers, 'user needs', 'users need')} a new password before PEAP works`}
    >
      Theirs is hashed, and cannot be read back:{' '}
      {hashedExamples.slice(0, NAMES_SHOWN).map(({ id, name }, index) => (
        <Fragment key={id}>
          {index > 0 && ', '}
          <ItemLink kind="user" id={id}>
            {name}
          </ItemLink>
        </Fragment>
      ))}
      {hashedUsers > NAMES_SHOWN && ' and others'}. Reset it, or have them choose another.
      {mailed.length > 0 && may('CONFIGURE') && (
        <Button size="xs" display="block" mt="xs" onClick={() => inviteUsers(slug, mailed, true)}>
          Invite {countOf(mailed.length, 'user')} by mail
        </Button>
      )}
    </Alert>
  );
}

/** What is left between saved rules and a login that works. */
export function NextSteps({ kind, state }: { kind: GuideKind; state: GuideState }): ReactNode {
  const { slug, drafting } = useTenant();
  const site = useQuery({ queryKey: [slug, 'guide site'], queryFn: () => request(SITE, { slug }) }).data?.tenant;
  const certificate = GUIDE_PARTS[kind].includes('peap') ? site?.protocolSettings.eapCertificate : undefined;
  const ca = certificate?.origin === 'BUILT_IN' && site?.trustedCas.nodes.find(({ builtIn }) => builtIn);
  const prefix = rulePrefix(kind);
  const hint = (
    <>
      {HINTS[kind]}{' '}
      {site?.agents.nodes.every(({ status }) => status !== 'ONLINE') && (
        <>
          No agent is online: <TenantLink page="agents?open=new">install one</TenantLink>.{' '}
        </>
      )}
      {site?.devices.totalCount === 0 && (
        <>
          There is no device yet:{' '}
          <TenantLink page={`setup/${kind.toLowerCase()}?open=new&kind=device`}>add one</TenantLink>.{' '}
        </>
      )}
      {certificate && `Clients are shown a certificate for ${certificate.hostNames.join(', ')}. `}
      {ca && (
        <Anchor component="button" inherit underline="always" onClick={() => downloadPem(ca.name, ca.certificate)}>
          Download its CA for them to trust.
        </Anchor>
      )}
    </>
  );
  return (
    <>
      <Members kind={kind} state={state} />
      <Directories kind={kind} state={state} />
      <Hashed state={state} />
      {!drafting && (
        <WaitForLogin
          key={state.version}
          title="Waiting for a login"
          hint={hint}
          concerns={({ protocol }) => (protocol === 'TACACS') === (kind === 'DEVICES')}
          success={(event) => event.rule?.startsWith(prefix) && workedFor(event)}
        />
      )}
    </>
  );
}
