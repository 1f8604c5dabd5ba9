import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { hasReleasedCommit, releasedAgent } from '@/cli/scripts/released-agent';
import { TenantApi } from '@/test/support/api';
import { perlTacacs, radclient } from '@/test/support/clients';
import { eapol, trustingBuiltInCa, vlanOfEap } from '@/test/support/eapol';
import { startPlane } from '@/test/support/plane';
import { agentProcess } from '@/test/support/product';
import { FAIL, PASS, startScapy } from '@/test/support/scapy';
import { newScene } from '@/test/support/scene';
import { LOOPBACK_DEVICE, PASSWORD, RADIUS_SECRET } from '@/test/support/site';
import { describeWith } from '@/test/support/suite';

const WIFI = { 'NAS-Port-Type': 'Wireless-802.11', 'Called-Station-Id': '02-00-00-00-00-AA:Staff' };
const WIRED = { 'NAS-Port-Type': 'Ethernet' };
const VPN = { 'NAS-Port-Type': 'Virtual' };
const STATE =
  'version defaultOpen edited rulesAbove ssids peap hashedUsers rows { group vlan role access members ruleId }';

let plane;
beforeAll(async () => {
  plane = await startPlane();
});
afterAll(() => plane.stop());

async function guideScene(tenantInput = {}) {
  const scene = await newScene(plane, {}, {}, tenantInput);
  const { tenant } = scene;
  const site = await trustingBuiltInCa(tenant, await scene.addSite());
  const trySave = async (kind, input, more = {}) => (await tenant.mutate('guideSave', { kind, input, ...more })).errors;
  return {
    ...scene,
    site,
    trySave,
    state: (kind) => tenant.get(`guide(kind: ${kind}) { ${STATE} }`),
    async save(kind, input, more) {
      expect(await trySave(kind, input, more)).toEqual([]);
      await scene.synced();
    },
    members: (groups) =>
      scene.apply({
        users: Object.entries(groups).map(([name, identityGroup]) => ({ name, identityGroup, password: PASSWORD })),
      }),
    vlan: (name, attributes) => vlanOf(site, name, attributes),
  };
}

/** A switch port logs in by PEAP, and the rest by PAP. */
async function vlanOf(site, name, attributes) {
  if (attributes === WIRED)
    return vlanOfEap(await eapol(site, 'PEAP (EAP-MSCHAPv2)', { name, flags: ['-N', '61:d:15'] }));
  const { reply, attributes: given } = await radclient(site, {
    'User-Name': name,
    'User-Password': PASSWORD,
    ...attributes,
  });
  return reply === 'Accept' ? (/Group-Id:0 = "(\w+)"/.exec(given.join())?.[1] ?? 'none') : reply;
}

describeWith(['freeradius-utils', 'eapoltest', 'python3-scapy'], 'guided set-ups', () => {
  test('Wi-Fi is one revision, gives each group its VLAN on its SSID alone, and can be opened again', async () => {
    const { tenant, save, state, members, vlan } = await guideScene();
    const before = await tenant.get('revision');
    const rows = [
      { group: 'Sales', vlan: '10' },
      { group: 'Works:Night', vlan: '20' },
    ];
    await save('WIFI', { rows, ssids: ['Staff'], closeDefault: true });
    expect(await tenant.get('revision')).toBe(before + 1);
    await members({ ann: 'Sales', bo: 'Night', cy: 'Works' });
    const elsewhere = { ...WIFI, 'Called-Station-Id': '02-00-00-00-00-AA:Staff-2' };
    const aruba = {
      'NAS-Port-Type': 19,
      'Service-Type': 'Login-User',
      'Called-Station-Id': '0200000000aa',
      'Aruba-Essid-Name': 'staff',
    };
    expect([await vlan('ann', WIFI), await vlan('bo', WIFI), await vlan('ann', aruba)]).toEqual(['10', '20', '10']);
    for (const [name, attributes] of [
      ['cy', WIFI],
      ['ann', elsewhere],
      ['ann', WIRED],
      ['ann', VPN],
      ['ann', {}],
    ])
      expect(await vlan(name, attributes)).toBe('Reject');

    const read = await state('WIFI');
    expect(read).toMatchObject({
      defaultOpen: false,
      edited: [],
      ssids: ['Staff'],
      rows: [{ group: 'All Groups:Sales', vlan: '10', members: 1 }, { vlan: '20' }],
    });
    const saved = await tenant.get('revision');
    await save('WIFI', { rows, ssids: ['Staff'], closeDefault: true }, { version: read.version });
    expect(await tenant.get('revision')).toBe(saved);
    await save('WIFI', {
      rows: [
        { group: 'Night', vlan: '21' },
        { group: 'Works', vlan: '10' },
      ],
    });
    expect([await vlan('ann', WIFI), await vlan('bo', elsewhere), await vlan('cy', WIFI)]).toEqual([
      'Reject',
      '21',
      '10',
    ]);
    expect((await state('WIFI')).rows[0].ruleId).toBe(read.rows[1].ruleId);
  });

  test('what cannot work is refused at its row, and nothing is written', async () => {
    const { tenant, save, trySave, state } = await guideScene();
    await save('WIFI', { rows: [{ group: 'Sales', vlan: '10' }] });
    const { version, rows } = await state('WIFI');
    const revision = await tenant.get('revision');
    const good = { group: 'New', vlan: '5' };
    for (const [kind, input, field, message] of [
      ['WIFI', { rows: [good, { group: 'B', vlan: '4095' }] }, 'rows.1', /1 to 4094/],
      ['WIFI', { rows: [good, { group: 'new' }] }, 'rows.1', /has a row already/],
      ['WIRED', { rows: [good, { group: 'New:Inner' }] }, 'rows.1', /must come first/],
      ['WIRED', { rows: [good], ssids: ['Staff'] }, 'ssids', /does not take ssids/],
      ['DEVICES', { rows: [{ group: 'All Groups', access: 'FULL' }] }, 'rows.0', /Every user/],
      ['DEVICES', { rows: [{ group: 'New' }] }, 'rows.0', /full access or read-only/],
      ['VPN', { rows: [{ group: 'New' }] }, 'gatewayIds', /at least one/],
      ['MAC', { rows: [{ ...good, macs: ['printer'] }] }, 'rows.0', /Enter a MAC address/],
    ])
      expect(await trySave(kind, input)).toMatchObject([{ field, message: expect.stringMatching(message) }]);
    expect(await tenant.get('revision')).toBe(revision);

    const rule = await tenant.get(`rule(id: "${rows[0].ruleId}") { id version condition }`);
    const condition = { all: [...rule.condition.all, { attribute: 'Time.Day', operator: 'equals', value: 'Monday' }] };
    await tenant.must('ruleUpdate', { id: rule.id, version: rule.version, input: { condition } });
    expect(await trySave('WIFI', { rows: [good] }, { version })).toMatchObject([{ field: 'version' }]);
    expect(await trySave('WIFI', { rows: [good] })).toMatchObject([
      { field: 'overwrite', message: expect.stringContaining('Staff Wi-Fi: Sales') },
    ]);
    await save('WIFI', { rows: [good] }, { overwrite: true });
  });

  test("its rules go below the tenant's own denials, and into the draft when that is named", async () => {
    const { tenant, apply, save, members, vlan, state } = await guideScene();
    const deny = {
      name: 'Not ann',
      condition: { attribute: 'Request.UserName', operator: 'equals', value: 'ann' },
      permit: false,
    };
    await apply({ accessServices: [{ name: 'Default Network Access', authorization: [deny] }] });
    await save('WIRED', { rows: [{ group: 'Sales', vlan: '10' }], closeDefault: true });
    await members({ ann: 'Sales', bo: 'Sales' });
    expect([await vlan('ann', WIRED), await vlan('bo', WIRED), (await state('WIRED')).rulesAbove]).toEqual([
      'Reject',
      '10',
      ['Not ann'],
    ]);

    const draft = new TenantApi(tenant.api, `${tenant.slug}~draft`);
    await draft.must('guideSave', {
      kind: 'WIRED',
      input: { rows: [{ group: 'Sales', vlan: '11' }, { group: 'Later' }] },
    });
    expect((await draft.get('guide(kind: WIRED) { rows { vlan } }')).rows).toEqual([{ vlan: '11' }, { vlan: null }]);
    expect((await state('WIRED')).rows).toMatchObject([{ vlan: '10' }]);
  });

  test('PEAP has new passwords stored encrypted, and counts the hashed ones until they are replaced', async () => {
    const { tenant, apply, save, members, state } = await guideScene({ defaultPasswordStorage: 'HASHED' });
    await apply({ identityGroups: [{ path: 'Sales' }, { path: 'Admins' }] });
    await members({ ann: 'Sales', late: 'Admins', root: 'Admins' });
    await save('WIFI', { rows: [{ group: 'Sales' }], peap: true });
    await apply({ users: [{ name: 'late', identityGroup: 'Sales' }] });
    expect(await state('WIFI')).toMatchObject({ peap: true, hashedUsers: 2 });
    const storages = [];
    for (const name of ['ann', 'late', 'root']) {
      const { id } = await tenant.find('user', name);
      storages.push(
        (await tenant.must('userPasswordReset', { id, password: `${PASSWORD}8` }, 'user { passwordStorage }')).user
          .passwordStorage,
      );
    }
    expect([storages, (await state('WIFI')).hashedUsers]).toEqual([['ENCRYPTED', 'ENCRYPTED', 'HASHED'], 0]);
  });

  test('goes into the service that its requests reach, and never guesses between several', async () => {
    const { tenant, apply, save, trySave, members, vlan, state } = await guideScene();
    const is = (attribute, value) => ({ attribute, operator: 'equals', value });
    const select = (condition, authorization) =>
      apply({
        accessServices: [{ name: 'Wireless', authorization }],
        serviceSelection: [{ name: 'Wireless', first: true, condition, targetService: 'Wireless' }],
      });
    const input = { rows: [{ group: 'Sales', vlan: '10' }], closeDefault: true };
    await select(is('RADIUS.NAS-Port-Type', 19), [{ name: 'Default', permit: true }]);
    expect(await trySave('WIFI', input)).toMatchObject([
      { field: 'serviceId', message: expect.stringContaining('Default Network Access, Wireless') },
    ]);
    await select(is('Request.Access', 'Wireless'), [{ name: 'Everyone', condition: is('Request.Protocol', 'RADIUS') }]);
    expect(await trySave('WIFI', input)).toMatchObject([
      { field: 'closeDefault', message: expect.stringContaining('Everyone') },
    ]);
    await select(is('Request.Access', 'Wireless'), [{ name: 'Everyone', status: 'DISABLED' }]);
    await save('WIFI', input);
    await members({ ann: 'Sales', cy: 'All Groups' });
    expect([await vlan('ann', WIFI), await vlan('cy', WIFI), await vlan('cy', WIRED)]).toEqual([
      '10',
      'Reject',
      'none',
    ]);
    expect([(await state('WIRED')).defaultOpen, await tenant.get('guide(kind: WIFI) { service }')]).toEqual([
      true,
      { service: 'Wireless' },
    ]);
  });

  test("a firewall's VPN login that calls its port Ethernet is a VPN login, and no 802.1X", async () => {
    const { tenant, save, members, vlan } = await guideScene();
    await save('WIRED', { rows: [{ group: 'Office', vlan: '10' }], closeDefault: true });
    await save('VPN', {
      rows: [{ group: 'Remote' }],
      gatewayIds: [(await tenant.find('device', LOOPBACK_DEVICE.name)).id],
    });
    await members({ ann: 'Office', bo: 'Remote' });
    const openVpn = { ...WIRED, 'Service-Type': 'Login-User' };
    expect([
      await vlan('ann', openVpn),
      await vlan('bo', openVpn),
      await vlan('ann', WIRED),
      await vlan('bo', WIRED),
    ]).toEqual(['Reject', 'none', '10', 'Reject']);
  });

  test('VPN is for its gateways alone, and never for a login to the gateway itself', async () => {
    const { tenant, save, members, vlan } = await guideScene();
    const other = await tenant.create('device', {
      name: 'gateway',
      addresses: ['192.0.2.1'],
      radiusSecret: RADIUS_SECRET,
    });
    const rows = [{ group: 'Remote' }];
    await save('VPN', { rows, gatewayIds: [other.id], closeDefault: true });
    await members({ ann: 'Remote' });
    expect(await vlan('ann', VPN)).toBe('Reject');
    await save('VPN', { rows, gatewayIds: [(await tenant.find('device', LOOPBACK_DEVICE.name)).id] });
    expect([await vlan('ann', VPN), await vlan('ann', {})]).toEqual(['none', 'none']);
    for (const more of [
      { 'Service-Type': 'NAS-Prompt-User' },
      { 'Service-Type': 'Login-User' },
      { 'Connect-Info': 'admin-login' },
      WIFI,
    ])
      expect(await vlan('ann', { ...VPN, ...more })).toBe('Reject');
    expect((await tenant.find('device', 'gateway', 'deviceGroupIds')).deviceGroupIds).toEqual([]);
  });

  test('read-only may look, and may neither read the configuration, write a file nor enable', async () => {
    const { tenant, site, save, members } = await guideScene();
    const scapy = startScapy();
    onTestFinished(() => scapy.stop());
    await save('DEVICES', {
      rows: [
        { group: 'Engineers', access: 'FULL' },
        { group: 'Desk', access: 'READ_ONLY' },
      ],
      closeDefault: true,
    });
    await members({ ann: 'Engineers', bo: 'Desk', cy: 'All Groups' });
    async function runs(user, command) {
      const [word, ...rest] = command.split(' ');
      return (
        (
          await scapy.authorize(
            site,
            user,
            'service=shell',
            `cmd=${word}`,
            ...[...rest, '<cr>'].map((each) => `cmd-arg=${each}`),
          )
        ).status === PASS
      );
    }
    for (const command of ['show version', 'show interfaces status', 'ping 192.0.2.1', 'exit'])
      expect(await runs('bo', command), command).toBe(true);
    for (const command of [
      'reload',
      'configure terminal',
      'show running-config',
      'show running-config all',
      'show startup-config',
      'show tech-support',
      'show snmp community',
      'show version | redirect flash:x',
    ])
      expect([await runs('ann', command), await runs('bo', command)], command).toEqual([true, false]);
    const levels = [];
    for (const user of ['ann', 'bo']) levels.push((await scapy.authorize(site, user, 'service=shell', 'cmd=')).args[0]);
    expect(levels).toEqual(['priv-lvl=15', 'priv-lvl=1']);
    expect([(await scapy.enable(site, 'bo', PASSWORD)).status, (await scapy.pap(site, 'cy', PASSWORD)).status]).toEqual(
      [FAIL, FAIL],
    );
    expect((await tenant.find('identityGroup', 'All Groups:Engineers', 'beyondHelpdesk')).beyondHelpdesk).toBe(true);
    const desk = tenant.as(await plane.owner.newToken('HELPDESK', tenant.slug));
    expect((await desk.get('users { nodes { withinReach } }')).nodes.map(({ withinReach }) => withinReach)).toEqual([
      false,
      true,
      true,
    ]);
    expect(await vlanOf(site, 'cy', WIFI)).toBe('none');
  });

  test('closing one protocol leaves the other as it is, where one service takes both', async () => {
    const { site, apply, save, members, vlan } = await guideScene();
    await apply({ serviceSelection: [{ name: 'TACACS+', targetService: 'Default Network Access' }] });
    await save('WIFI', { rows: [{ group: 'Sales', vlan: '10' }], closeDefault: true });
    await save('WIRED', { rows: [{ group: 'Sales', vlan: '11' }], closeDefault: true });
    await members({ ann: 'Sales', cy: 'All Groups' });
    expect([await vlan('ann', WIFI), await vlan('ann', WIRED), await vlan('cy', WIFI)]).toEqual(['10', '11', 'Reject']);
    expect(await perlTacacs(site, 'cy', PASSWORD)).toBe('passed');
  });

  test.runIf(hasReleasedCommit())('the released agent enforces them alike', async () => {
    const { tenant, save, members } = await guideScene();
    const released = await agentProcess(plane.url, tenant, {}, [process.execPath, await releasedAgent()]);
    const site = await trustingBuiltInCa(tenant, Object.assign(released, { radiusSecret: RADIUS_SECRET }));
    await save('WIFI', { rows: [{ group: 'Sales', vlan: '10' }], ssids: ['Staff', 'A.B'], closeDefault: true });
    await save('WIRED', { rows: [{ group: 'Sales', vlan: '11' }] });
    await members({ ann: 'Sales' });
    const revision = await tenant.get('revision');
    await expect.poll(async () => (await site.status()).revision).toBeGreaterThanOrEqual(revision);
    const answers = [];
    for (const attributes of [WIFI, WIRED, VPN, { ...WIFI, 'Called-Station-Id': '0200000000aa:AxB' }])
      answers.push(await vlanOf(site, 'ann', attributes));
    expect(answers).toEqual(['10', '11', 'Reject', 'Reject']);

    // It logs no Aruba-Essid-Name, so a replay must not take that for absent.
    expect(await vlanOf(site, 'ann', { 'NAS-Port-Type': 19, 'Aruba-Essid-Name': 'Staff' })).toBe('10');
    await expect.poll(async () => (await tenant.get('authenticationEvents { totalCount }')).totalCount).toBe(5);
    await new TenantApi(tenant.api, `${tenant.slug}~draft`).must('guideSave', {
      kind: 'WIFI',
      input: { rows: [{ group: 'Sales', vlan: '10' }], ssids: ['Other'] },
    });
    expect(await tenant.get('policyReplay { loses unjudged }')).toMatchObject({ loses: 1, unjudged: 2 });
  });
});
