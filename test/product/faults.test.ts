import { execFileSync } from 'node:child_process';
import { afterAll, expect, test } from 'vitest';
import { pap } from '@/test/support/clients';
import { agentProcess, COMMAND, freshSettings, postgresPid, startDemo, stopAll } from '@/test/support/product';
import { PASS, startScapy } from '@/test/support/scapy';
import { describeWith } from '@/test/support/suite';
import { startTraffic } from '@/test/support/traffic';

afterAll(stopAll);

describeWith(['freeradius-utils', 'python3-scapy'], 'under load', () => {
  test('nothing acknowledged is lost or doubled by kill -9 of any process, or by a disk that takes no more', async () => {
    const settings = await freshSettings();
    let demo = await startDemo(settings, COMMAND);
    const site = Object.assign(await agentProcess(demo.url, demo.acme), {
      radiusSecret: demo.radiusSecret,
      tacacsSecret: demo.tacacsSecret,
    });
    const traffic = await startTraffic(site, demo.radiusSecret, demo.acme);
    await traffic.flowing();

    await site.process.stop('SIGKILL');
    await site.start();
    await traffic.flowing();

    process.kill(postgresPid(settings), 'SIGKILL');
    await traffic.flowing();

    // A limit on the size of files stands in for a full disk, and needs no mount.
    const limitFiles = (size) => execFileSync('prlimit', ['--pid', `${site.process.child.pid}`, `--fsize=${size}:`]);
    limitFiles(0);
    const acknowledgedSince = traffic.fromNowOn();
    await site.process.waitFor(/Events cannot be written/);
    expect(await pap(site, 'bob', demo.userPassword)).toBe('Accept');
    await demo.acme.update('user', 'bob', { enabled: false });
    await expect.poll(() => pap(site, 'bob', demo.userPassword)).toBe('Reject');
    expect(acknowledgedSince()).toEqual([]);
    limitFiles('unlimited');
    await traffic.flowing();

    // The web process and the worker die, a password is changed without them, and the agent dies too.
    const orphan = postgresPid(settings);
    await demo.server.stop('SIGKILL');
    const scapy = startScapy();
    const { status } = await scapy.changePassword(site, 'dave', demo.userPassword, 'Chosen-in-the-dark-7');
    scapy.stop();
    expect(status).toBe(PASS);
    await site.process.stop('SIGKILL');
    await site.start();
    expect(await pap(site, 'dave', 'Chosen-in-the-dark-7')).toBe('Accept');
    demo = await startDemo(settings, COMMAND);
    expect(postgresPid(settings)).not.toBe(orphan);
    await traffic.flowing();

    await traffic.stopAndCheck();
    await expect.poll(async () => (await site.status()).backlog).toBe(0);
    await demo.synced();
    expect(await pap(demo, 'dave', 'Chosen-in-the-dark-7')).toBe('Accept');
    await expect.poll(() => pap(site, 'bob', demo.userPassword)).toBe('Reject');
  }, 240_000);
});
