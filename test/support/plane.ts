import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { Readable } from 'node:stream';
import { handleAgentRequest } from '@/app/api/agent/handler';
import { AGENT_FILE, MANUAL_FOLDER, MIGRATIONS } from '@/cli/paths';
import { AGENT_HEADER } from '@/core/sync/messages';
import { createApi } from '@/graphql/server';
import { prepareDatabase } from '@/services/installation/prepare';
import { newSetupToken } from '@/services/installation/setup';
import { signIn } from '@/services/people/access/sessions';
import { openRuntime } from '@/services/runtime';
import { Api } from './api';
import { scratchDatabase, sparePort, sql } from './scratch';

export const OWNER = { email: 'owner@msp.example', password: 'correct horse battery' };

/** Runs with real time, and can be put forward. */
export function movableClock() {
  let offset = 0;
  return Object.assign(() => Date.now() + offset, {
    advance(milliseconds) {
      offset += milliseconds;
    },
    set(time) {
      offset = new Date(time).getTime() - Date.now();
    },
  });
}

/** The product's own route handlers without Next.js around them. A header stands in for the session cookie. */
function serve(runtime, api, url) {
  const working = new Map();

  async function answer(incoming, outgoing) {
    const gone = new AbortController();
    outgoing.on('close', () => gone.abort());
    const body = incoming.method === 'POST' ? Readable.toWeb(incoming) : undefined;
    const request = new Request(url + incoming.url, {
      method: incoming.method,
      headers: incoming.headers,
      body,
      duplex: 'half',
      signal: gone.signal,
    });
    const response = await (incoming.url.startsWith('/api/agent/')
      ? handleAgentRequest(runtime, request)
      : api(request, async () => incoming.headers['test-session']));
    outgoing.writeHead(response.status, Object.fromEntries(response.headers)).end(await response.bytes());
  }

  // Never closes an idle connection: after a test has blocked the thread, that would cross the client's next request.
  const server = createServer({ keepAliveTimeout: 0 }, (incoming, outgoing) => {
    const work = answer(incoming, outgoing).finally(() => working.delete(work));
    working.set(work, incoming.headers[AGENT_HEADER] ?? '');
  });
  /** A request is worked on to its end even if its client has gone. This waits for those of one agent, or for all. */
  const finished = (agentId = '') =>
    Promise.all([...working].filter(([, agent]) => agent.includes(agentId)).map(([work]) => work));
  return { server, finished };
}

/** A control plane in this process, with a clock that the test moves. */
export async function servePlane({ ownerUrl, masterKey, port }, overrides = {}, time = Date.now()) {
  const { databaseUrl } = await prepareDatabase(ownerUrl, masterKey, MIGRATIONS);
  const url = `http://127.0.0.1:${port}`;
  const clock = movableClock();
  clock.set(time);
  const runtime = await openRuntime(
    {
      databaseUrl,
      masterKey,
      publicUrl: url,
      agentFile: AGENT_FILE,
      manualFolder: MANUAL_FOLDER,
      logLevel: 'error',
      ...overrides,
    },
    clock,
  );
  const { server, finished } = serve(runtime, await createApi(runtime), url);
  const goOnline = () => once(server.listen(port, '127.0.0.1'), 'listening');
  const goOffline = () => new Promise((done) => server.close(done).closeAllConnections()).then(() => finished());
  await goOnline();

  const anonymous = new Api(url);
  const session = async (email, password, address = '192.0.2.1') =>
    new Api(url, { 'test-session': await signIn(runtime, email, password, address) });

  return {
    url,
    runtime,
    clock,
    ownerUrl,
    anonymous,
    session,
    place: { ownerUrl, masterKey, port },
    goOnline,
    goOffline,
    /** Waits until the last requests of an agent that has stopped can change nothing more. */
    async heardLastOf(agentId) {
      // Its reply shows that whatever was sent before it has arrived.
      if (server.listening) await anonymous.raw('{ __typename }');
      await finished(agentId);
    },
    /** As the superuser, who sees every row. */
    sql: (text, values = undefined) => sql(ownerUrl, text, values),
    /** Takes up an invitation, and signs in. */
    async join(link, password = 'another long password') {
      const { email } = await anonymous.must(
        'invitationAccept',
        { token: link.split('#')[1], input: { name: 'Colleague', password } },
        'email',
      );
      return session(email, password);
    },
    async stop() {
      await goOffline();
      await runtime.close();
    },
  };
}

/** One on a database of its own, with an organization. */
export async function startPlane(overrides = {}, time = Date.now(), ownerUrl = undefined) {
  const place = {
    ownerUrl: ownerUrl ?? (await scratchDatabase()),
    masterKey: randomBytes(32),
    port: await sparePort(),
  };
  const plane = await servePlane(place, overrides, time);
  const input = { organizationName: 'First MSP', name: 'Owner', ...OWNER };
  await plane.anonymous.must('installationSetUp', { token: await newSetupToken(plane.runtime), input });
  // A token outlasts most moves of the clock.
  return Object.assign(plane, { owner: await (await plane.session(OWNER.email, OWNER.password)).newToken('OWNER') });
}
