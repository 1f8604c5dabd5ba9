import { once } from 'node:events';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { createServer } from 'node:tls';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { pap } from '@/test/support/clients';
import { TestCa } from '@/test/support/openssl';
import { startPlane } from '@/test/support/plane';
import { launch, stopAll } from '@/test/support/product';
import { newScene } from '@/test/support/scene';
import { isListening, scratchFolder, sparePort } from '@/test/support/scratch';
import { PASSWORD } from '@/test/support/site';
import { describeWith } from '@/test/support/suite';
import { findProgram } from '@/test/support/tools';

describeWith(['rsyslog', 'freeradius-utils', 'openssl'], 'syslog', () => {
  let plane;
  beforeAll(async () => {
    plane = await startPlane();
  });
  afterAll(() => Promise.all([plane.stop(), stopAll()]));

  test('rsyslog reads what an agent sends by UDP and TCP', async () => {
    const [folder, udp, tcp] = [scratchFolder(), await sparePort(), await sparePort()];
    const [settings, output] = [join(folder, 'rsyslog.conf'), join(folder, 'out')];
    writeFileSync(
      settings,
      `module(load="imudp") input(type="imudp" address="127.0.0.1" port="${udp}")
module(load="imtcp") input(type="imtcp" address="127.0.0.1" port="${tcp}")
template(name="parts" type="string" string="%inputname% %syslogfacility-text%.%syslogseverity-text% %msgid%|%msg%\\n")
if $app-name == "postern-agent" then action(type="omfile" file="${output}" template="parts")`,
    );
    launch(['-n', '-f', settings, '-i', join(folder, 'pid')], {}, { command: findProgram('rsyslogd') });
    await expect.poll(() => [isListening('udp', udp), isListening('tcp', tcp)]).toEqual([true, true]);
    const scene = await newScene(plane, {}, { alice: {} });
    await scene.apply({
      syslogTargets: [
        { name: 'udp', host: '127.0.0.1', port: udp, sendPassed: false },
        { name: 'tcp', host: '127.0.0.1', port: tcp, transport: 'TCP', facility: 16 },
      ],
    });
    const site = await scene.addSite();
    await pap(site, 'alice', PASSWORD);
    await pap(site, 'zoë "x"', 'Wrong-but-secret');
    const lines = () => (existsSync(output) ? readFileSync(output, 'utf8').trim().split('\n') : []);
    await expect.poll(lines).toHaveLength(3);
    expect(
      lines()
        .map((line) => `${line.split('|')[0]} ${JSON.parse(line.split('|')[1]).identity}`)
        .sort(),
    ).toEqual([
      'imtcp local0.info authentication alice',
      'imtcp local0.notice authentication zoë "x"',
      'imudp authpriv.notice authentication zoë "x"',
    ]);
    expect(lines().join()).not.toMatch(/Tulip|secret/);
  });

  test('over TLS, a server is sent nothing until its CA is trusted', async () => {
    const ca = new TestCa('Log CA');
    const { key, certificate } = ca.issue('logs', { usage: 'serverAuth', names: 'IP:127.0.0.1' });
    const received = [];
    const server = createServer({ key, cert: certificate }, (socket) =>
      socket.on('error', () => {}).on('data', (part) => received.push(`${part}`)),
    );
    await once(server.listen(0, '127.0.0.1'), 'listening');
    onTestFinished(() => void server.close());
    const scene = await newScene(plane, {}, { alice: {} });
    await scene.apply({
      syslogTargets: [{ name: 'tls', host: '127.0.0.1', port: server.address().port, transport: 'TLS' }],
    });
    const site = await scene.addSite();
    expect(await pap(site, 'alice', PASSWORD)).toBe('Accept');
    await expect
      .poll(() => site.lines)
      .toContainEqual(expect.objectContaining({ target: 'tls', cause: expect.stringMatching(/certificate/) }));
    expect(received).toEqual([]);
    const { id } = await scene.tenant.create('trustedCa', { name: 'Log CA', certificate: ca.certificate });
    await scene.tenant.update('syslogTarget', 'tls', { caId: id });
    await scene.synced();
    await pap(site, 'alice', PASSWORD);
    await expect.poll(() => received.join('')).toMatch(/^\d+ <86>1 .*"identity":"alice"/);
  });
});
