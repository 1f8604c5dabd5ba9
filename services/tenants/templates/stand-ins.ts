import { randomToken } from '@/core/crypto/keys';
import { identityStore } from '@/core/entities/identity-store';
import { EXTERNAL_TYPES, INTERNAL_TYPES, type StoreType } from '@/core/stores/kinds';
import { needsSecretValue } from '@/core/templates/document';
import { NOWHERE } from '@/core/templates/stand-in';
import { foldName } from '@/core/values/text';
import type { IdentityStore } from '@/prisma/generated/client';
import { saveEdits } from '@/services/entities/commit';
import { handlerOf } from '@/services/entities/registry';
import type { ChangeScope, TenantScope } from '@/services/platform/tenant-scope';
import type { RowProblem } from '@/services/transfer/files/entries';
import type { Item, Named } from '@/services/transfer/yaml/items';

// A template names identity stores, but holds neither their servers nor any secret.

const NO_BASE = 'dc=to-be-connected,dc=invalid';

function placeholders(type: StoreType, withGroups: boolean): object {
  // Without a group base everyone would be in no group, and pass a rule that denies one.
  if (type === 'LDAP') return { host: NOWHERE, subjectBase: NO_BASE, groupBase: withGroups ? NO_BASE : null };
  if (type === 'RADIUS_SERVER') return { host: NOWHERE, sharedSecret: randomToken() };
  return type === 'RSA_SECURID' ? { replicas: [NOWHERE], clientId: NOWHERE, accessKey: randomToken() } : {};
}

async function missingStores({ tx }: TenantScope, { kinds }: Named): Promise<[Item, StoreType][]> {
  const keys = new Set((await tx.identityStore.findMany({ select: { key: true } })).map(({ key }) => key));
  return (kinds.get('identityStore') ?? [])
    .filter(({ input }) => !keys.has(foldName(String(input.name).trim())))
    .map((item): [Item, StoreType] => [item, item.input.type as StoreType])
    .filter(([, type]) => EXTERNAL_TYPES.includes(type) || INTERNAL_TYPES.includes(type));
}

/** In a tenant that is in use, a mistyped name must not send its logins to a store that leads nowhere. */
export async function demandStores(scope: ChangeScope, named: Named): Promise<RowProblem[]> {
  return (await missingStores(scope, named)).map(([item]) =>
    item.problem(
      `The tenant has no identity store called ${item.input.name}. Add it, or name one that it has.`,
      'name',
    ),
  );
}

/** Completes a template for a new tenant, with values that let nobody in. Returns what is left to do. */
export async function addStandIns(scope: ChangeScope, named: Named, yaml: string): Promise<string[]> {
  const toDo: string[] = [];
  for (const [{ input }, type] of await missingStores(scope, named)) {
    if (INTERNAL_TYPES.includes(type)) {
      const previous = await scope.tx.identityStore.findFirstOrThrow({ where: { type } });
      await saveEdits(scope, handlerOf<IdentityStore>(identityStore), [{ previous, input: { name: input.name } }]);
      continue;
    }
    const step =
      type === 'ACTIVE_DIRECTORY' ? "join an agent to this customer's domain" : "give it this customer's server";
    Object.assign(input, placeholders(type, /\.ExternalGroups/i.test(yaml)));
    toDo.push(`The identity store ${input.name} lets nobody in until you ${step}.`);
  }
  for (const { input } of named.kinds.get('authorizationProfile') ?? []) {
    if (!needsSecretValue(input)) continue;
    input.secretValue = randomToken();
    toDo.push(`The profile ${input.name} has a random secret value. Give it this customer's.`);
  }
  return toDo;
}
