import type { StoreRecord } from '@/core/records';
import { shortGroupName } from '@/core/stores/connecting';
import { freeName } from '@/core/values/free-name';
import { foldName } from '@/core/values/text';
import type { Rule } from '@/prisma/generated/client';
import { saveEdits } from '@/services/entities/commit';
import type { Edit } from '@/services/entities/plan';
import { removeRows } from '@/services/entities/remove';
import type { ChangeScope } from '@/services/platform/tenant-scope';
import { reorder, ruleHandler, rulesOfTable } from '@/services/policy/rules';
import { groupsAttribute, MAPPING_NOTE, type Mapping, mappedGroupOf, type Service } from './standing';

/** Makes a service's group mapping hold these, in order. An administrator's own rules stay, and the warnings name those in the way. */
export async function writeMappings(
  scope: ChangeScope,
  service: Service,
  directory: StoreRecord,
  mappings: Mapping[],
): Promise<string[]> {
  const table = { serviceId: service.id, table: 'GROUP_MAPPING' } as const;
  const before = await rulesOfTable(scope.tx, table);
  const groupOf = (each: Rule): string => foldName(mappedGroupOf(directory, each) ?? '');
  const isOwn = (each: Rule): boolean => each.description === MAPPING_NOTE && groupOf(each) !== '';
  const internal = await scope.tx.identityStore.findFirstOrThrow({ where: { type: 'INTERNAL_USERS' } });
  // An internal user whose password the directory checks keeps the groups that they were given here.
  const external = { attribute: 'Identity.Store', operator: 'notEquals', value: internal.name };
  const taken: { name: string }[] = [...before];
  const warnings: string[] = [];
  const edits: Edit<Rule>[] = [];
  for (const { directoryGroup, identityGroupId } of mappings) {
    const rules = before.filter((each) => groupOf(each) === foldName(directoryGroup));
    const [previous, other] = [rules.find(isOwn), rules.find(({ status }) => status === 'ENABLED')];
    if (previous) {
      edits.push({ previous, input: { identityGroupId } });
      if (previous.status !== 'ENABLED') warnings.push(`The rule ${previous.name} of ${service.name} is not enabled.`);
    } else if (!other) {
      const name = freeName(`${directory.name}: ${shortGroupName(directoryGroup)}`.slice(0, 60).trim(), taken);
      const condition = {
        all: [{ attribute: groupsAttribute(directory), operator: 'equals', value: directoryGroup }, external],
      };
      taken.push({ name });
      edits.push({ input: { ...table, name, description: MAPPING_NOTE, condition, identityGroupId } });
    } else if (other.identityGroupId !== identityGroupId)
      warnings.push(
        `The rule ${other.name} of ${service.name} maps ${directoryGroup} elsewhere, and was left as it is.`,
      );
  }
  const dropped = before.filter((each) => isOwn(each) && !edits.some(({ previous }) => previous === each));
  if (dropped.length > 0) await removeRows(scope, ruleHandler, dropped);
  const order = (await saveEdits(scope, ruleHandler, edits)).map(({ id }) => id);

  const after = await rulesOfTable(scope.tx, table);
  const own = after.filter(isOwn).sort((a, b) => order.indexOf(a.id) - order.indexOf(b.id));
  const ordered = after.map((each) => (isOwn(each) ? (own.shift() as Rule) : each));
  if (ordered.some((each, index) => each !== after[index])) await reorder(scope, ordered, isOwn);
  return warnings;
}
