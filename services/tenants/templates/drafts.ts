import { parseDocument, stringify, visit } from 'yaml';
import { device } from '@/core/entities/device';
import { host } from '@/core/entities/host';
import { user } from '@/core/entities/user';
import { Refusal } from '@/core/errors';
import type { Plain } from '@/core/templates/document';
import { dropOwnParts } from '@/core/templates/own-parts';
import { asSuggestions, makeVariables, suggestionsIn } from '@/core/templates/variables';
import { tableOf } from '@/services/entities/table';
import { type Context, organizationCaller } from '@/services/platform/caller';
import { readTenant, type TenantAccess } from '@/services/platform/tenant-scope';
import { dumpWithout } from '@/services/transfer/yaml/dump';
import { ownRows } from '@/services/transfer/yaml/items';
import { readShape } from './templates';

/** What a template of a tenant would be. Nothing is saved. */
export interface TemplateDraft {
  yaml: string;
  leftOut: string[];
}

/** They can be many, and none of them is kept, so they are only counted. */
const COUNTED = [user, host, device];

function draftOf(yaml: string, counts: Record<string, number>): TemplateDraft {
  const parsed = parseDocument(yaml, { merge: true, logLevel: 'silent' });
  visit(parsed, {
    Scalar(_key, node) {
      // 007 is text to us.
      if (typeof node.value === 'number' && `${node.value}` !== node.source) node.value = node.source;
    },
  });
  // Through JSON, so that what an alias repeats can be changed in one place alone.
  const document: Plain = JSON.parse(JSON.stringify(parsed.toJS({ maxAliasCount: 1000 })));
  const leftOut = dropOwnParts(document, counts);
  const suggested = [...suggestionsIn(yaml), ...makeVariables(document)];
  return { yaml: asSuggestions(suggested) + stringify(document, { lineWidth: 0 }), leftOut };
}

export async function draftFromTenant(access: TenantAccess): Promise<TemplateDraft> {
  const yaml = await dumpWithout(access, COUNTED);
  const counts: Record<string, number> = {};
  await readTenant(access, async (tx) => {
    for (const definition of COUNTED)
      counts[definition.plural] = await tableOf(tx, definition).count({ where: ownRows(definition) });
  });
  return draftOf(yaml, counts);
}

export function draftFromYaml(context: Context, yaml: string): TemplateDraft {
  organizationCaller(context, 'CREATE_TENANTS');
  const [problem] = readShape(yaml).problems;
  if (problem) throw new Refusal('BAD_REQUEST', `Line ${problem.line}: ${problem.message}`);
  return draftOf(yaml, {});
}
