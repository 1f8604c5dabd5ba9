import type { ResultOf } from 'gql.tada';
import { graphql, request } from './api';

const TASK = graphql(
  'query Task($slug: String!, $id: ID!) { tenant(slug: $slug) { agentTask(id: $id) { status message items { name values ok } } } }',
);

export type Task = NonNullable<NonNullable<ResultOf<typeof TASK>['tenant']>['agentTask']>;

/** Settles once the agent has answered, or is too late. */
export async function finishedTask(slug: string, id: string): Promise<Task> {
  while (true) {
    await new Promise((resolve) => setTimeout(resolve, 400));
    const task = (await request(TASK, { slug, id })).tenant?.agentTask;
    if (!task) throw new Error('The task is gone.');
    if (task.status !== 'QUEUED') return task;
  }
}
