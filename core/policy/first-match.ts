import type { RuleTable } from '@/core/entities/policy-vocabulary';
import type { Rule } from './compile';
import type { Evaluation } from './evaluation';
import { FIRST_CLAUSE, MATCHED, MONITORED, TABLE_MARKS } from './trace';

/** The trace of some rules that a group cannot match, and the rules after them that must be tried. */
interface Stretch {
  passedOver: string;
  rules: Rule[];
}

const MAX_GROUPS = 1000;
/** Most rules begin by asking for a group, so which of them can match is worked out once for each table and group. */
const known = new WeakMap<Rule[], Map<string | undefined, Stretch[]>>();

function stretchesOf(evaluation: Evaluation, rules: Rule[]): Stretch[] {
  const { groupId, furtherGroupIds } = evaluation;
  const groups = furtherGroupIds ? `${groupId} ${furtherGroupIds}` : groupId;
  let byGroup = known.get(rules);
  const found = byGroup?.get(groups);
  if (found) return found;
  if (!byGroup || byGroup.size >= MAX_GROUPS) byGroup = new Map();
  let last: Stretch = { passedOver: '', rules: [] };
  const stretches = [last];
  for (const rule of rules) {
    if (!rule.groupTest || rule.groupTest(evaluation)) {
      last.rules.push(rule);
      continue;
    }
    if (last.rules.length > 0) {
      last = { passedOver: '', rules: [] };
      stretches.push(last);
    }
    last.passedOver += String.fromCharCode(FIRST_CLAUSE + evaluation.clause);
  }
  known.set(rules, byGroup.set(groups, stretches));
  return stretches;
}

/** The first rule that matches. It leaves one character in the trace for each rule tried. */
export function firstMatch(evaluation: Evaluation, table: RuleTable, all: Rule[]): Rule | undefined {
  if (all.length === 0) return undefined;
  let trace = TABLE_MARKS[table];
  let match: Rule | undefined;
  for (const { passedOver, rules } of stretchesOf(evaluation, all)) {
    // As codes, since a string that grows by a character at a time is slow to build and to read.
    const codes: number[] = [];
    for (const rule of rules) {
      if (!rule.test(evaluation)) codes.push(FIRST_CLAUSE + evaluation.clause);
      else if (rule.record.status === 'MONITOR') codes.push(MONITORED.charCodeAt(0));
      else {
        match = rule;
        break;
      }
    }
    trace += codes.length > 0 ? passedOver + String.fromCharCode(...codes) : passedOver;
    if (match) break;
  }
  evaluation.trace += match ? trace + MATCHED : trace;
  return match;
}
