import { join } from 'node:path';
import { afterAll, expect, test } from 'vitest';
import { AGENT_FILE } from '@/cli/paths';
import { mab, pap, perlTacacs, run } from '@/test/support/clients';
import { COMMAND, environment, freshSettings, launch, startDemo, stopAll } from '@/test/support/product';
import { scratchFolder, sparePort } from '@/test/support/scratch';
import { describeWith } from '@/test/support/suite';

afterAll(stopAll);

describeWith(['freeradius-utils', 'libauthen-tacacsplus-perl'], 'an agent with the control plane down', () => {
  test('restarts from its cache, goes on answering, and later delivers each event exactly once', async () => {
    const settings = await freshSettings();
    const demo = await startDemo(settings, COMMAND);
    const site = { ...demo, radiusPort: await sparePort(), tacacsPort: await sparePort() };
    const env = {
      POSTERN_AGENT_DIR: join(scratchFolder(), 'agent'),
      POSTERN_RADIUS_PORT: site.radiusPort,
      POSTERN_TACACS_PORT: site.tacacsPort,
    };
    const agentCommand = (args, input = '') =>
      run(process.execPath, [AGENT_FILE, ...args], { env: environment(env), input });
    const status = async () => JSON.parse((await agentCommand(['status', '--json'])).stdout);
    async function runAgent() {
      const agent = launch([AGENT_FILE, 'run', '--listen', '127.0.0.1'], env);
      await agent.waitFor(/Answering RADIUS/);
      return agent;
    }

    expect((await agentCommand(['run'])).stderr).toContain('No agent is enrolled');
    expect(
      (await agentCommand(['enroll', '--url', demo.url], await demo.acme.enrollmentToken('branch'))).stdout,
    ).toContain('Enrolled as branch of Acme');
    expect(await agentCommand(['status'])).toMatchObject({ code: 1, stderr: expect.stringContaining('not running') });
    let agent = await runAgent();
    expect(await pap(site, 'alice', demo.userPassword)).toBe('Accept');
    await demo.acme.update('user', 'bob', { enabled: false });
    await expect.poll(async () => (await status()).revision).toBe(await demo.acme.get('revision'));

    await demo.server.stop();
    await agent.stop();
    agent = await runAgent();
    expect([
      await pap(site, 'alice', demo.userPassword),
      await pap(site, 'bob', demo.userPassword),
      await mab(site, '020000000001'),
    ]).toEqual(['Accept', 'Reject', 'Accept']);
    expect(await perlTacacs(site, 'alice', demo.userPassword)).toBe('passed');
    await expect.poll(async () => (await status()).spooledEvents).toBeGreaterThanOrEqual(4);
    expect((await agentCommand(['status'])).stdout).toContain('not connected');

    expect(await pap(site, 'before-the-kill', 'x')).toBe('Reject');
    await agent.stop();
    await (await runAgent()).stop('SIGKILL');
    agent = await runAgent();
    expect(await pap(site, 'after-the-kill', 'x')).toBe('Reject');

    await startDemo(settings, COMMAND);
    await expect.poll(() => demo.acme.events('after-the-kill')).toHaveLength(1);
    expect(
      (await demo.acme.events('', 'protocol identity result')).map((event) => Object.values(event).join(' ')).reverse(),
    ).toEqual([
      'RADIUS alice USER_PASSED',
      'RADIUS alice USER_PASSED',
      'RADIUS bob USER_DISABLED',
      'RADIUS 02-00-00-00-00-01 HOST_PASSED',
      'TACACS alice USER_PASSED',
      'RADIUS before-the-kill USER_NOT_FOUND',
      'RADIUS after-the-kill USER_NOT_FOUND',
    ]);

    await demo.acme.update('user', 'alice', { enabled: false });
    await expect.poll(() => pap(site, 'alice', demo.userPassword)).toBe('Reject');
    await demo.acme.must('agentRevoke', { id: (await demo.acme.find('agent', 'branch')).id });
    expect([await agent.closed, agent.output]).toEqual([1, expect.stringContaining('was revoked')]);
  });
});
