import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { pap, radclient } from '@/test/support/clients';
import { eapol, trustingBuiltInCa } from '@/test/support/eapol';
import { LAB_PASSWORD, startLdap } from '@/test/support/ldap';
import { startPlane } from '@/test/support/plane';
import { startScapy } from '@/test/support/scapy';
import { newScene, uploaded } from '@/test/support/scene';
import { LOOPBACK_DEVICE, PASSWORD } from '@/test/support/site';
import { describeWith } from '@/test/support/suite';

const MAC = '02-00-00-AA-BB-01';
const SPELLINGS = [MAC, '020000aabb01', '0200.00aa.bb01', '02:00:00:aa:bb:01'];

let plane;
beforeAll(async () => {
  plane = await startPlane();
});
afterAll(() => plane.stop());

describeWith(['freeradius-utils', 'eapoltest', 'slapd'], 'the log', () => {
  test('is filtered by what an engineer knows, folds repeats, and finds an entry again', async () => {
    const scene = await newScene(plane);
    const { tenant } = scene;
    const site = await scene.addSite();
    await tenant.must('guideSave', { kind: 'WIFI', input: { rows: [{ group: 'Sales', vlan: '10' }] } });
    await scene.apply({ users: [{ name: 'ann', identityGroup: 'Sales', password: PASSWORD }] });
    const wifi = {
      'User-Name': 'Ann',
      'NAS-Port-Type': 19,
      'Calling-Station-Id': '0200.00aa.bb01',
      'Aruba-Essid-Name': 'Staff',
    };
    for (const password of ['wrong', PASSWORD, 'wrong', 'wrong'])
      await radclient(site, { ...wifi, 'User-Password': password });
    await pap(site, 'nobody', 'x');
    await radclient(
      site,
      { ...wifi, 'Acct-Status-Type': 'Start', 'Acct-Session-Id': '1' },
      { command: 'acct', signed: false },
    );
    await uploaded(site);

    const count = async (list, args) => (await tenant.get(`${list}(${args}) { totalCount }`)).totalCount;
    for (const text of SPELLINGS)
      expect([
        await count('authenticationEvents', `search: "${text}"`),
        await count('authenticationEvents', `filter: { mac: "${text}" }`),
        await count('sessions', `search: "${text}"`),
        await count('sessions', `filter: { mac: "${text}" }`),
        await count('accountingEvents', `search: "${text}"`),
      ]).toEqual([4, 4, 1, 1, 1]);
    for (const [filter, expected] of Object.entries({
      'ssid: "staff"': 4,
      'ssid: "Sta%"': 0,
      'vlan: "10"': 1,
      'vlan: "1"': 0,
      'rule: "Staff Wi-Fi: Sales"': 1,
      'rule: "Default"': 0,
      'person: "ANN"': 4,
      [`device: "${LOOPBACK_DEVICE.name}"`]: 5,
      'commands: true': 0,
    }))
      expect(await count('authenticationEvents', `filter: { ${filter} }`), filter).toBe(expected);
    await expect(count('authenticationEvents', 'filter: { mac: "0200" }')).rejects.toThrow(/whole MAC address/);

    const folded = (args) =>
      tenant.get(
        `authenticationEvents(fold: true, ${args}) { pageInfo { endCursor hasNextPage } nodes { ref result times } }`,
      );
    const { nodes } = await folded('first: 10');
    expect(nodes).toMatchObject([
      { result: 'USER_NOT_FOUND', times: 1 },
      { result: 'WRONG_PASSWORD', times: 3 },
      { result: 'USER_PASSED', times: 1 },
    ]);
    const first = await folded('first: 2');
    const rest = await folded(`first: 2, after: "${first.pageInfo.endCursor}"`);
    expect([...first.nodes, ...rest.nodes].map(({ times }) => times)).toEqual([1, 2, 1, 1]);

    const entry = await tenant.get(
      `authenticationEvent(ref: "${nodes[2].ref}") { mac ssid vlan rule attributes { name value } }`,
    );
    expect(entry).toMatchObject({ mac: MAC, ssid: 'Staff', vlan: '10', rule: 'Staff Wi-Fi: Sales' });
    expect(entry.attributes).toContainEqual({ name: 'NAS-Port-Type', value: 'Wireless-802.11' });
    expect(JSON.stringify(entry)).not.toContain(PASSWORD);
    expect(await (await plane.owner.newTenant()).get(`authenticationEvent(ref: "${nodes[2].ref}") { id }`)).toBeNull();
    expect((await tenant.find('device', LOOPBACK_DEVICE.name, 'lastSeenAt')).lastSeenAt).not.toBeNull();
  });

  test('ties a failure with no name to whoever last logged in from its MAC address, and not to who only tried', async () => {
    const scene = await newScene(plane, {}, { ann: {}, bo: {} });
    const site = await trustingBuiltInCa(scene.tenant, await scene.addSite());
    const stranger = await trustingBuiltInCa(await plane.owner.newTenant(), { ...site });
    const from = (mac, name, password = PASSWORD) => ({ name, password, flags: ['-M', mac] });
    const method = 'PEAP (EAP-MSCHAPv2)';
    expect((await eapol(site, method, from('02:00:00:aa:bb:01', 'ann'))).reply).toBe('Accept');
    await eapol(site, method, from('02:00:00:aa:bb:01', 'bo', 'wrong'));
    await uploaded(site);
    for (const mac of ['02:00:00:aa:bb:01', '02:00:00:aa:bb:02']) await eapol(stranger, method, from(mac, 'ann'));
    await uploaded(site);
    const { nodes } = await scene.tenant.get(
      'authenticationEvents(filter: { person: "ann" }) { nodes { outcome identity person mac } }',
    );
    expect(nodes).toEqual([
      { outcome: 'FAILED', identity: null, person: 'ann', mac: MAC },
      { outcome: 'PASSED', identity: 'ann', person: 'ann', mac: MAC },
    ]);
  });

  test('has rankings that sum to its total, and counts a directory user once in the usage', async () => {
    const scene = await newScene(plane, {}, { ann: {} });
    const { tenant } = scene;
    const [site, lab, scapy] = [await scene.addSite(), await startLdap(), startScapy()];
    onTestFinished(() => Promise.all([lab.kill(), scapy.stop()]));
    await scene.apply({
      trustedCas: [lab.ca],
      identityStores: [lab.store, { name: 'Both', type: 'SEQUENCE', authenticationStores: ['Internal users', 'Lab'] }],
      accessServices: [{ name: 'Default Network Access', identity: [{ name: 'Default', identityStore: 'Both' }] }],
    });
    for (const [name, password] of [
      ['alice', LAB_PASSWORD],
      ['ALICE', LAB_PASSWORD],
      ['ann', PASSWORD],
      ['bob', 'wrong'],
      ['nobody', 'x'],
    ])
      await pap(site, name, password);
    await scapy.authorize(site, 'ann', 'service=shell', 'cmd=reload');
    await uploaded(site);

    const trends = await tenant.get(
      'trends(period: HOUR) { failed commandsDenied causes { failed } identities { failed } devices { failed } }',
    );
    const sums = [trends.causes, trends.identities, trends.devices].map((items) =>
      items.reduce((sum, { failed }) => sum + failed, 0),
    );
    expect([trends.failed, sums, trends.commandsDenied]).toEqual([2, [2, 2, 2], 1]);
    expect((await tenant.get('directoryUsers { nodes { name store externalGroups } }')).nodes).toEqual([
      { name: 'alice', store: 'Lab', externalGroups: ['netadmins'] },
    ]);
    await scene.apply({
      accessServices: [
        {
          name: 'Default Network Access',
          groupMapping: [
            {
              name: 'Ops',
              condition: { attribute: 'Lab.ExternalGroups', operator: 'equals', value: 'netadmins' },
              identityGroup: 'All Groups:Ops',
            },
          ],
        },
      ],
      identityGroups: [{ path: 'Ops' }],
    });
    for (const [kind, row, asked] of [
      ['WIFI', {}, true],
      ['DEVICES', { access: 'FULL' }, false],
    ]) {
      await tenant.must('guideSave', { kind, input: { rows: [{ group: 'Ops', ...row }] } });
      expect((await tenant.get(`guide(kind: ${kind}) { directories { name asked peap } }`)).directories).toEqual([
        { name: 'Lab', asked, peap: false },
      ]);
    }
    const month = new Date(plane.clock()).toISOString().slice(0, 7);
    const { lines } = await plane.owner.get(
      `{ usage(month: "${month}") { lines { tenant { slug } activeUsers directoryUsers } } }`,
    );
    expect(lines.find((line) => line.tenant.slug === tenant.slug)).toMatchObject({ activeUsers: 2, directoryUsers: 1 });
  });
});
