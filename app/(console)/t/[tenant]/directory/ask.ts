import { ERRORS, graphql, mutate, type Outcome } from '@/app/_lib/api';
import { finishedTask, type Task } from '@/app/_lib/tasks';
import type { StoreType } from '@/core/stores/kinds';
import type { StoreAction } from '@/core/sync/store-tasks';

const TEST = graphql(
  `mutation TestStore($tenant: String!, $action: StoreAction!, $id: ID, $type: IdentityStoreType, $input: IdentityStoreUpdateInput, $agentId: ID, $search: String, $password: String) {
    identityStoreTest(tenant: $tenant, action: $action, id: $id, type: $type, input: $input, agentId: $agentId, search: $search, password: $password) { task { id } errors { ...Errors } }
  }`,
  [ERRORS],
);

export interface Question {
  action: StoreAction;
  id?: string | null;
  type?: StoreType;
  input?: object;
  agentId?: string | null;
  search?: string;
  password?: string;
}

/** Has an agent try a store, and waits for it. There is no task if the question was refused. */
export async function askAgent(tenant: string, question: Question): Promise<Outcome & { task?: Task }> {
  const { task, errors } = await mutate(TEST, { tenant, ...question });
  return { errors, task: task ? await finishedTask(tenant, task.id) : undefined };
}

/** The same, for callers to whom a failed task is an error like any other. */
export async function answerTo(tenant: string, question: Question): Promise<Task> {
  const { task, errors } = await askAgent(tenant, question);
  if (task?.status === 'SUCCEEDED') return task;
  throw new Error(task?.message ?? errors.map(({ message }) => message).join(' '));
}
