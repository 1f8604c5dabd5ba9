import { PERIOD } from '@/core/monitoring/reports';
import { builder, enumOf } from '@/graphql/kit/builder';
import { plainObject } from '@/graphql/kit/plain';
import { type Point, type Ranked, readTrends, type Trends } from '@/services/monitoring/events/trends';
import { type Fleet, type FleetLine, readFleet } from '@/services/monitoring/fleet/fleet';
import { type Hit, searchTenants } from '@/services/monitoring/fleet/search';
import { Tenant } from './tenants';

const PointType = builder.objectRef<Point>('LoginPoint').implement({
  description: 'The logins of one stretch of time. TACACS+ authorizations are not among them.',
  fields: (t) => ({
    at: t.field({ type: 'DateTime', description: 'Its start.', resolve: ({ at }) => new Date(at) }),
    passed: t.exposeFloat('passed', { description: 'How many passed.' }),
    failed: t.exposeFloat('failed', { description: 'How many failed or were dropped.' }),
  }),
});

function logins(of: string): Parameters<typeof plainObject<Pick<Fleet, 'passed' | 'failed' | 'points'>>>[2] {
  return {
    passed: ['Float', `Logins that passed in ${of}.`],
    failed: ['Float', 'Those that failed or were dropped.'],
    points: [[PointType], 'The same over time, oldest first.'],
  };
}

const RankedType = plainObject<Ranked>('FailureCount', 'How often something failed.', {
  key: ['String', 'The result code, the name or the address.'],
  label: ['String', 'The same in words.'],
  failed: ['Float', 'Failed and dropped requests.'],
});

const TrendsType = plainObject<Trends>('Trends', "A tenant's logins over a period.", {
  ...logins('the period'),
  causes: [[RankedType], 'The commonest causes of failure.'],
  identities: [[RankedType], 'The names that failed most.'],
  devices: [[RankedType], 'The devices at which most failed.'],
  commandsDenied: ['Int', 'Refused TACACS+ authorizations. They are no logins, and count in nothing else here.'],
});

builder.objectField(Tenant, 'trends', (t) =>
  t.field({
    type: TrendsType,
    description: 'Counts for charts.',
    args: { period: t.arg({ type: enumOf(PERIOD), description: 'The last 24 hours unless given.' }) },
    resolve: (access, { period }) => readTrends(access, period ?? 'DAY'),
  }),
);

const Line = plainObject<FleetLine>('TenantHealth', 'How one tenant is doing.', {
  tenant: [Tenant, 'The tenant.'],
  at: ['DateTime', 'When this was worked out, which is within about a minute of any change.'],
  ...logins('the last 24 hours'),
  agents: ['Int', 'Its enrolled agents.'],
  agentsOnline: ['Int', 'How many of them are online.'],
  agentsOutdated: ['Int', 'How many run an earlier release.'],
  storesDown: ['Int', 'Identity stores that some agent cannot reach.'],
  revisionsBehind: ['Int', 'The revisions that the agent which is furthest behind lacks.'],
  logLagSeconds: ['Int', 'How far the log is behind, at the agent where that is most.'],
  certificatesExpiring: ['Int', 'Certificates and CRLs that run out within 30 days, or have.'],
  alarms: ['Int', 'Alarms that have not cleared.'],
  trouble: ['Int', 'What the fleet is sorted by. Higher is worse.'],
});

const FleetType = plainObject<Fleet>('Fleet', 'Every tenant in which the caller has a role.', {
  ...logins('the last 24 hours'),
  tenants: [[Line], 'Worst first.'],
  checkedAt: ['DateTime', 'When the workers last looked for changes and for work that is due.', 'or null'],
  overdue: ['Boolean', 'Whether they have not for 3 minutes, so that no alarm opens and no job runs.'],
});

const HitType = plainObject<Hit>('SearchHit', 'Something that a search across tenants found.', {
  tenant: [Tenant, 'Where.'],
  kind: ['String', 'One of user, host, device, session and login.'],
  name: ['String', 'Its name.'],
  detail: ['String', 'Its status, or where it was seen.'],
  page: ['String', "The console's page for it, within the tenant."],
  detailPage: ['String', 'The page with everything about it, where `page` is its form or a list.'],
});

builder.queryFields((t) => ({
  fleet: t.field({
    type: FleetType,
    description: 'How the tenants are doing.',
    resolve: (_root, _args, context) => readFleet(context),
  }),
  search: t.field({
    type: [HitType],
    description:
      'Looks in every tenant for a user or a device by the start of its name, or for a whole MAC or IP address. Up to 100 hits.',
    args: { text: t.arg.string({ required: true, description: 'At least two characters.' }) },
    resolve: (_root, { text }, context) => searchTenants(context, text),
  }),
}));
