import { randomUUID } from 'node:crypto';
import { identityStore } from '@/core/entities/identity-store';
import { InputError } from '@/core/errors';
import type { StoreRecord } from '@/core/records';
import { DIRECTORY_TYPES, EXTERNAL_TYPES, type StoreType } from '@/core/stores/kinds';
import { GUIDES_CAPABILITY } from '@/core/sync/messages';
import type { StoreAction, StoreTask } from '@/core/sync/store-tasks';
import { storableText } from '@/core/values/text';
import type { Agent, IdentityStore } from '@/prisma/generated/client';
import { planEdits } from '@/services/entities/plan';
import { handlerOf } from '@/services/entities/registry';
import { loadEntity } from '@/services/entities/write';
import { statusOf } from '@/services/network/agents/handler';
import { chooseAgent, createSealedTask, type TaskView } from '@/services/network/agents/tasks';
import { demand } from '@/services/platform/caller';
import { changeTenant, type TenantAccess, type TenantScope } from '@/services/platform/tenant-scope';

export interface StoreQuestion {
  action: StoreAction;
  id?: string | null;
  type?: StoreType | null;
  input?: Record<string, unknown> | null;
  agentId?: string | null;
  search?: string | null;
  password?: string | null;
}

const TYPES_FOR: Record<StoreAction, StoreType[]> = {
  BIND: EXTERNAL_TYPES,
  RESET_STATUS: EXTERNAL_TYPES,
  CONFIGURATION: DIRECTORY_TYPES,
  GROUPS: DIRECTORY_TYPES,
  ATTRIBUTES: DIRECTORY_TYPES,
  USER: DIRECTORY_TYPES,
  CERTIFICATE: ['LDAP'],
  DISCOVER: ['LDAP'],
};
const BEFORE_THE_BASE: StoreAction[] = ['BIND', 'CERTIFICATE', 'DISCOVER'];
const FOR_GUIDES: StoreAction[] = ['CERTIFICATE', 'DISCOVER', 'USER'];
const MAX_PASSWORD = 1024;

async function agentFor(scope: TenantScope, { action, agentId }: StoreQuestion): Promise<Agent> {
  if (!FOR_GUIDES.includes(action)) return chooseAgent(scope, agentId);
  const capable = await scope.tx.agent.findMany({
    where: { capability: { gte: GUIDES_CAPABILITY } },
    orderBy: { lastSeenAt: 'desc' },
  });
  const online = capable.find((each) => statusOf(each, scope.now.getTime()) === 'ONLINE');
  const agent = await chooseAgent(scope, agentId || online?.id);
  if (capable.some(({ id }) => id === agent.id)) return agent;
  throw InputError.of('agentId', `${agent.name} is too old for this. Upgrade the agent.`);
}

/** The store as it would be if the input were saved. */
async function draftRecord(scope: TenantScope, { action, id, type, input }: StoreQuestion): Promise<StoreRecord> {
  const handler = handlerOf(identityStore);
  const previous = id ? await loadEntity<IdentityStore>(scope.tx, identityStore, id) : undefined;
  // A connection is tested before the rest of the form is filled in.
  const early = type === 'LDAP' &&
    BEFORE_THE_BASE.includes(action) &&
    !id &&
    !input?.subjectBase && { subjectBase: 'unknown' };
  const edit = { previous, input: previous ? { ...input } : { ...input, type, name: randomUUID(), ...early } };
  const [draft] = (await planEdits(scope, handler, [edit])).drafts;
  if (!draft?.valid) throw new InputError(draft?.problems ?? []);
  return handler.toRecord?.(draft.row, scope) as StoreRecord;
}

export async function askAboutStore(access: TenantAccess, question: StoreQuestion): Promise<TaskView> {
  demand(access.role, 'CONFIGURE');
  const { action, id } = question;
  const search = question.search?.trim() ?? '';
  if (search.length > 1024 || ((action === 'ATTRIBUTES' || action === 'USER') && !search))
    throw InputError.of('search', 'Give a name or a DN of up to 1,024 characters.');
  const password = action === 'USER' ? (question.password ?? '') : '';
  if (action === 'USER' && (!password || password.length > MAX_PASSWORD))
    throw InputError.of('password', 'Give a password of up to 1,024 characters.');
  return changeTenant(access, async (scope) => {
    const store = await draftRecord(scope, question);
    if (!TYPES_FOR[action].includes(store.type))
      throw InputError.of('action', 'This type of store cannot be asked that.');
    if (action === 'CERTIFICATE' && store.security === 'NONE')
      throw InputError.of('security', 'Without StartTLS or LDAPS a server shows no certificate.');
    const agent = await agentFor(scope, question);
    // The stored password goes to whichever host the input names, so that is recorded.
    const asked = {
      action,
      agent: agent.name,
      hosts: [store.host, store.secondaryHost, ...store.replicas].filter(Boolean).join(', '),
      ...(action === 'USER' && { user: storableText(search) }),
    };
    scope.audit({
      action: 'test',
      subject: { kind: identityStore.kind, id: store.id, name: id ? store.name : '(not saved)' },
      changes: Object.entries(asked).map(([field, after]) => ({ field, before: null, after })),
    });
    return createSealedTask(scope, agent, 'store', { action, store, search, password } satisfies StoreTask);
  });
}
