import { OUTCOME } from '@/core/log/results';
import { PERIOD, REPORT, savedViewFields } from '@/core/monitoring/reports';
import { builder, enumOf } from '@/graphql/kit/builder';
import { connectionOf, listArguments } from '@/graphql/kit/connection';
import { inputOf } from '@/graphql/kit/fields';
import { deletion, inputArgument, tenantMutation } from '@/graphql/kit/mutation';
import { plainObject } from '@/graphql/kit/plain';
import { type ReportRow, reportColumns, reportCsv, runReport } from '@/services/monitoring/reports/run';
import { type UsageLine, usageOfMonth } from '@/services/monitoring/reports/usage';
import { deleteViews, listViews, saveView, type View } from '@/services/monitoring/reports/views';
import { Export } from './files';
import { Tenant } from './tenants';

const Row = plainObject<ReportRow>('ReportRow', 'One row of a report.', {
  cells: [['String'], 'In the order of `reportColumns`. A time is in ISO 8601.'],
});

const Filter = builder.inputType('ReportFilter', {
  description: 'Keeps the rows that match all of these. A report refuses one that it does not have.',
  fields: (t) => ({
    period: t.field({ type: enumOf(PERIOD), description: 'Only this far back.' }),
    from: t.field({ type: 'Date', description: 'From the start of this day.' }),
    to: t.field({ type: 'Date', description: 'To the end of this day.' }),
    outcome: t.field({ type: enumOf(OUTCOME), description: 'Only this outcome.' }),
    identity: t.string({ description: 'Only of this name, in any case. In the audit log, who made the change.' }),
    device: t.string({ description: 'Only at the device of this name.' }),
    days: t.int({
      description: 'For expiring accounts how far ahead, and for inactive ones how far back. 30 unless given.',
    }),
  }),
});

const ViewType = plainObject<View>('SavedView', 'A page of the console with its filters.', {
  id: ['ID', 'Its id.'],
  name: ['String', 'Its name.'],
  page: ['String', savedViewFields.page.description],
});

const KIND = { type: enumOf(REPORT), required: true, description: 'Which report.' } as const;
const FILTER = { type: Filter, description: 'What to keep.' };

builder.objectFields(Tenant, (t) => ({
  report: t.field({
    type: connectionOf(Row),
    description: 'The rows of a report.',
    args: { kind: t.arg(KIND), filter: t.arg(FILTER), ...listArguments(t, 'the names and addresses of the report') },
    resolve: (access, args) => runReport(access, args),
  }),
  reportCsv: t.field({
    type: Export,
    description: 'A report as CSV, 5,000 rows at a time.',
    args: {
      kind: t.arg(KIND),
      filter: t.arg(FILTER),
      search: t.arg.string({ description: 'As for `report`.' }),
      after: t.arg.string({ description: 'The `next` of the page before.' }),
    },
    resolve: (access, args) => reportCsv(access, args),
  }),
  savedViews: t.field({ type: [ViewType], description: 'Its saved views, by name.', resolve: listViews }),
}));

const Line = plainObject<UsageLine>(
  'TenantUsage',
  'What one tenant used in a month of its own time zone. Peaks are sampled every hour.',
  {
    tenant: [Tenant, 'The tenant.'],
    logins: ['Float', 'Logins that passed.'],
    failedLogins: ['Float', 'Logins that failed or were dropped.'],
    commands: ['Float', 'TACACS+ authorizations.'],
    activeUsers: ['Int', 'Users who logged in.'],
    directoryUsers: ['Int', 'Those of `activeUsers` whom only an external store knows.'],
    users: ['Int', 'The most enabled users, apart from technicians.'],
    hosts: ['Int', 'The most enabled hosts.'],
    devices: ['Int', 'The most devices.'],
    agents: ['Int', 'The most enrolled agents.'],
  },
);

const Usage = plainObject<Awaited<ReturnType<typeof usageOfMonth>>>('Usage', 'One month, for billing.', {
  lines: [[Line], 'One for each tenant that has any.'],
  csv: ['String', 'The same as CSV.'],
});

builder.queryFields((t) => ({
  reportColumns: t.stringList({
    description: 'The headings of a report.',
    args: { kind: t.arg(KIND) },
    resolve: (_root, { kind }) => reportColumns(kind),
  }),
  usage: t.field({
    type: Usage,
    description: "The caller's tenants' usage in a month.",
    args: { month: t.arg.string({ description: 'Such as 2027-03. This one unless given.' }) },
    resolve: (_root, { month }, context) =>
      usageOfMonth(context, month ?? new Date(context.runtime.clock()).toISOString().slice(0, 7)),
  }),
}));

tenantMutation('savedViewSave', {
  description: 'Saves a view for all who work in the tenant. The helpdesk may do this.',
  args: (t) => ({ input: inputArgument(t, inputOf('SavedViewInput', savedViewFields, 'create')) }),
  run: async (access, { input }) => ({ view: await saveView(access, input) }),
  payload: (t) => ({ savedView: t.expose('view', { type: ViewType, nullable: true, description: 'The view.' }) }),
});

tenantMutation('savedViewDelete', deletion('Deletes saved views.', deleteViews));
