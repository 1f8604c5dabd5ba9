import { entityOfKind } from '@/core/entities';
import { capitalize } from '@/core/values/text';

const ERRORS = 'errors { code field message }';

/** A client of the GraphQL API, over HTTP. */
export class Api {
  constructor(
    readonly url: string,
    readonly headers: Record<string, string> = {},
  ) {}

  static withToken(url, token) {
    return new Api(url, { authorization: `Bearer ${token}` });
  }

  /** The whole reply, with its HTTP status. */
  async raw(query, variables = {}) {
    const headers = { 'content-type': 'application/json', ...this.headers };
    const response = await fetch(`${this.url}/api/graphql`, {
      method: 'POST',
      headers,
      body: JSON.stringify({ query, variables }),
    });
    return { status: response.status, ...(await response.json()) };
  }

  /** The value of the one root field. Throws on an error that is not in a payload. */
  async get(query, variables = {}) {
    const { data, errors } = await this.raw(query, variables);
    if (errors) throw new Error(`${errors[0].extensions.code}: ${errors[0].message}`);
    return Object.values(data)[0];
  }

  /** Calls a mutation, taking its arguments' types from the schema, and returns the payload. */
  async mutate(name, args, selection = '') {
    Api.mutations ??= (await import('@/graphql/schema')).schema.getMutationType().getFields();
    const known = Api.mutations[name].args.filter((arg) => arg.name in args);
    const declared = known.map((arg) => `$${arg.name}: ${arg.type}`);
    const passed = known.map((arg) => `${arg.name}: $${arg.name}`);
    return this.get(`mutation (${declared}) { ${name}(${passed}) { ${selection} ${ERRORS} } }`, args);
  }

  /** Like `mutate`, for a call that must succeed. */
  async must(name, args, selection = '') {
    const payload = await this.mutate(name, args, selection);
    if (payload.errors.length > 0) throw new Error(`${name}: ${JSON.stringify(payload.errors)}`);
    return payload;
  }

  async newTenant(slug = `t${Math.random().toString(36).slice(2)}`, input = {}) {
    const { tenant } = await this.must(
      'tenantCreate',
      { input: { slug, name: capitalize(slug), ...input } },
      'tenant { id }',
    );
    return new TenantApi(this, slug, tenant.id);
  }

  async newToken(role, tenant = undefined, days = 730) {
    const { token } = await this.must(
      'apiTokenCreate',
      { input: { name: `${role} token`, role, tenant, days } },
      'token',
    );
    return Api.withToken(this.url, token);
  }
}

export class TenantApi {
  constructor(
    readonly api: Api,
    readonly slug: string,
    readonly id: string = '',
  ) {}

  as(api) {
    return new TenantApi(api, this.slug, this.id);
  }

  /** The value of one field of the tenant. */
  async get(selection) {
    return Object.values(await this.api.get(`{ tenant(slug: "${this.slug}") { ${selection} } }`))[0];
  }

  mutate(name, args, selection = '') {
    return this.api.mutate(name, { tenant: this.slug, ...args }, selection);
  }

  must(name, args, selection = '') {
    return this.api.must(name, { tenant: this.slug, ...args }, selection);
  }

  async create(kind, input, fields = '') {
    return (await this.must(`${kind}Create`, { input }, `${kind} { id version ${fields} }`))[kind];
  }

  find(kind, name, fields = '') {
    return this.get(`${kind}(${entityOfKind(kind).keyField}: ${JSON.stringify(name)}) { id version ${fields} }`);
  }

  /** Tries to change the item of that name, at whatever version it is, and returns the errors. */
  async tryUpdate(kind, name, input) {
    return (await this.mutate(`${kind}Update`, { ...(await this.find(kind, name)), input })).errors;
  }

  async update(kind, name, input, fields = '') {
    return (
      await this.must(`${kind}Update`, { ...(await this.find(kind, name)), input }, `${kind} { id version ${fields} }`)
    )[kind];
  }

  async remove(kind, name) {
    await this.must(`${kind}Delete`, { ids: [(await this.find(kind, name)).id] });
  }

  /** Takes YAML, or what it would parse to. */
  tryApply(file, options = {}) {
    const yaml = typeof file === 'string' ? file : JSON.stringify(file, null, 1);
    return this.must(
      'configurationApply',
      { yaml, ...options },
      'changes { action kind name } problems { line message }',
    );
  }

  async apply(file, options = {}) {
    const { changes, problems } = await this.tryApply(file, options);
    if (problems.length > 0) throw new Error(JSON.stringify(problems));
    return changes;
  }

  async enrollmentToken(name = `agent ${Math.random()}`) {
    const { id } = await this.create('agent', { name });
    return (await this.must('agentEnrollmentCreate', { id }, 'token')).token;
  }

  /** Newest first. */
  async events(search = '', fields = 'result') {
    return (
      await this.get(`authenticationEvents(first: 500, search: ${JSON.stringify(search)}) { nodes { ${fields} } }`)
    ).nodes;
  }
}
