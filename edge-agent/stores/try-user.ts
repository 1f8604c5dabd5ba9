import { explainResult } from '@/core/log/results';
import { isFailure } from '@/core/policy/store-answer';
import { GROUPS } from '@/core/policy/store-attributes';
import type { TaskOutcome } from '@/core/sync/events';
import { countOf } from '@/core/values/text';
import type { IdentityStore } from '@/edge-agent/stores/common/store';

/** The most that a task's result may hold. */
const MAX_ITEMS = 500;

/** Checks a password as a login would, with no rule and no log entry. The items are the user's groups. */
export async function tryUser(store: IdentityStore, id: string, name: string, password: string): Promise<TaskOutcome> {
  const account = await store.findUser(name, false);
  const answer = isFailure(account) ? account : await account.check({ kind: 'password', password });
  if (answer.status === 'challenge') return { succeeded: false, message: 'The server asks for more than a password.' };
  if (answer.status !== 'passed')
    return {
      succeeded: false,
      message: `${[explainResult(answer.result).reason, answer.detail ?? []].flat().join('. ')}.`,
    };
  const groups = (answer.facts?.[id]?.get(GROUPS) ?? []).toSorted();
  return {
    succeeded: true,
    message: `The password is right. ${name} is in ${countOf(groups.length, 'group')}.`,
    items: groups.slice(0, MAX_ITEMS).map((group) => ({ name: group, values: [] })),
  };
}
