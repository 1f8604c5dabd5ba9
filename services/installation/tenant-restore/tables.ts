// What a restore of one tenant does with each of its tables.
import type pg from 'pg';
import { listTables } from '@/prisma/owner';

/**
 * `replace` goes back to the backup. `add` keeps every row, and gets back those that it has lost. `leave` stays as it is.
 */
export type Treatment = 'replace' | 'add' | 'leave';

/** The others are replaced, unless they have an `organizationId`: rights that were taken away must not come back. */
const EXCEPTIONS: Record<string, Treatment> = {
  AlarmChannel: 'replace',
  TemplateLink: 'replace',

  // What has happened has happened.
  AuditRecord: 'add',
  AuthenticationEvent: 'add',
  AccountingEvent: 'add',
  ConnectorEvent: 'add',
  Rollup: 'add',
  Usage: 'add',
  DirectoryUser: 'add',
  PolicyOutline: 'add',
  PolicyRevision: 'add',

  // The sites as they are now, and work that must not be done twice.
  Agent: 'leave',
  Removal: 'leave',
  StoreHealth: 'leave',
  ProxyHealth: 'leave',
  LiveSession: 'leave',
  Alarm: 'leave',
  AgentTask: 'leave',
  Import: 'leave',
  ImportPart: 'leave',
};

export async function tablesByTreatment(client: pg.ClientBase): Promise<Record<Treatment, string[]>> {
  const found: Record<Treatment, string[]> = { replace: [], add: [], leave: [] };
  for (const { name, hasTenant, hasOrganization } of await listTables(client)) {
    if (hasTenant) found[EXCEPTIONS[name] ?? (hasOrganization ? 'leave' : 'replace')].push(name);
  }
  return found;
}
