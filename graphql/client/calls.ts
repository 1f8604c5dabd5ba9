import type { Problem } from '@/core/errors';

// For callers of the API that put their operations together at run time.

/** Sends a GraphQL operation and returns its data, or throws. */
export type Send = <Data>(query: string, variables: object) => Promise<Data>;

/** The value of one field of a tenant. `declared` lists the variables that it uses. */
export async function queryTenant<Data>(
  send: Send,
  tenant: string,
  declared: string,
  field: string,
  variables: object = {},
): Promise<Data> {
  const query = `query ($tenant: String! ${declared}) { tenant(slug: $tenant) { result: ${field} } }`;
  const data = await send<{ tenant: { result: Data } | null }>(query, { tenant, ...variables });
  if (!data.tenant) throw new Error(`You have no tenant with the slug "${tenant}".`);
  return data.tenant.result;
}

/** Calls a mutation with arguments of the given GraphQL types, and returns its payload. */
export async function mutateTenant<Payload>(
  send: Send,
  tenant: string,
  name: string,
  types: Record<string, string>,
  result: string,
  variables: object,
): Promise<Payload & { errors: Problem[] }> {
  const all = Object.entries({ tenant: 'String!', ...types });
  const declared = all.map(([variable, type]) => `$${variable}: ${type}`);
  const passed = all.map(([variable]) => `${variable}: $${variable}`);
  const query = `mutation (${declared}) { payload: ${name}(${passed}) { ${result} errors { code field message } } }`;
  return (await send<{ payload: Payload & { errors: Problem[] } }>(query, { tenant, ...variables })).payload;
}
