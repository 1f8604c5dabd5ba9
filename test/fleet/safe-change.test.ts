import { afterAll, beforeAll, expect, test } from 'vitest';
import { plainVerdict } from '@/core/policy/plain-words';
import { TenantApi } from '@/test/support/api';
import { pap, radclient } from '@/test/support/clients';
import { startPlane } from '@/test/support/plane';
import { newScene, uploaded } from '@/test/support/scene';
import { PASSWORD } from '@/test/support/site';
import { describeWith } from '@/test/support/suite';

const inGroup = (group) => ({ attribute: 'Identity.Group', operator: 'in', value: [group] });
const rules = (...authorization) => ({
  accessServices: [{ name: 'Default Network Access', authorization }, { name: 'Default Device Admin' }],
});
const permit = (group, profile = 'Staff VLAN') => ({
  name: group,
  condition: inGroup(group),
  authorizationProfiles: [profile],
});
const PRUNE = { prune: true };
const DENY = { name: 'Default', permit: false };

describeWith(['freeradius-utils'], 'safe change', () => {
  let plane;
  beforeAll(async () => {
    plane = await startPlane();
  });
  afterAll(() => plane.stop());

  /** Staff and Admins are let in, and Guests are not. */
  async function setUp() {
    const scene = await newScene(plane);
    const groups = { sam: 'Staff', ada: 'Admins', gus: 'Guests' };
    await scene.apply({
      identityGroups: Object.values(groups).map((path) => ({ path })),
      users: Object.entries(groups).map(([name, identityGroup]) => ({ name, identityGroup, password: PASSWORD })),
      authorizationProfiles: [
        { name: 'Staff VLAN', vlan: 10 },
        { name: 'Other VLAN', vlan: 20 },
      ],
      ...rules(permit('Staff'), permit('Admins'), DENY),
    });
    const site = await scene.addSite();
    const replies = () =>
      scene.synced().then(() => Promise.all(Object.keys(groups).map((name) => pap(site, name, PASSWORD))));
    const draft = new TenantApi(plane.owner, `${scene.tenant.slug}~draft`);
    const drafted = () => scene.tenant.get('policyDraft { version conflicts changes { action name } }');
    const latest = async () => (await scene.tenant.get('policyRevisions { nodes { revision summary note } }')).nodes[0];
    return { ...scene, site, replies, draft, drafted, latest };
  }

  test('a revision shows its difference, and a rollback reaches the agent', async () => {
    const { tenant, replies, latest } = await setUp();
    const good = await latest();
    await tenant.apply(rules(permit('Guests', 'Other VLAN'), DENY), PRUNE);
    await tenant.remove('authorizationProfile', 'Staff VLAN');
    expect(await replies()).toEqual(['Reject', 'Reject', 'Accept']);
    expect((await latest()).summary).toBe('deleted the authorization profile Staff VLAN');
    const diff = await tenant.get(`policyDiff(from: ${good.revision}) { action name }`);
    expect(diff.map(({ action, name }) => `${action} ${name.split(' (')[0]}`).sort()).toEqual([
      'create Guests',
      'delete Admins',
      'delete Staff',
      'delete Staff VLAN',
    ]);

    await tenant.must('policyRollback', { revision: good.revision });
    expect(await replies()).toEqual(['Accept', 'Accept', 'Reject']);
    expect(await tenant.get(`policyDiff(from: ${good.revision}) { name }`)).toEqual([]);
    expect((await latest()).summary).toMatch(`rolled back to ${good.revision}`);
    expect((await tenant.mutate('policyRollback', { revision: 99_999 })).errors).toMatchObject([{ field: 'revision' }]);
  });

  test('a rollback that names a deleted group changes nothing', async () => {
    const { tenant, latest } = await setUp();
    const { revision } = await latest();
    await tenant.apply(rules(permit('Staff'), DENY), PRUNE);
    await tenant.remove('user', 'ada');
    await tenant.remove('identityGroup', 'All Groups:Admins');
    const before = await tenant.get('revision');
    expect((await tenant.mutate('policyRollback', { revision })).errors[0].message).toMatch(
      /rule Admins names something that was deleted/,
    );
    expect(await tenant.get('revision')).toBe(before);
  });

  test('an undo takes back one revision, keeps the later ones, and can itself be undone', async () => {
    const { tenant, replies, latest } = await setUp();
    await tenant.apply(rules(permit('Admins'), DENY), PRUNE);
    const { revision } = await latest();
    await tenant.apply(rules(permit('Admins'), permit('Guests'), DENY));
    expect(await replies()).toEqual(['Reject', 'Accept', 'Accept']);
    await tenant.must('policyUndo', { revision });
    expect(await replies()).toEqual(['Accept', 'Accept', 'Accept']);
    const undo = await latest();
    expect(undo.summary).toBe(`undid ${revision}: added the rule Staff`);
    await tenant.must('policyUndo', { revision: undo.revision });
    expect(await replies()).toEqual(['Reject', 'Accept', 'Accept']);
  });

  test('an undo, a rollback and a draft say who loses and gains, and that the default opens', async () => {
    const { tenant, site, replies, latest, draft } = await setUp();
    const OPEN = { name: 'Default', permit: true };
    const replay = async (args) => {
      const { openedDefaults, affected } = await tenant.get(
        `policyReplay(${args}) { openedDefaults affected { effect identity after } }`,
      );
      return [
        openedDefaults,
        affected
          .map(({ effect, identity, after }) =>
            `${identity} ${effect} ${effect === 'LOSES' ? '' : plainVerdict(after)}`.trim(),
          )
          .sort(),
      ];
    };
    await tenant.apply(rules(permit('Admins'), OPEN), PRUNE);
    const open = (await latest()).revision;
    await tenant.apply(rules(permit('Admins'), DENY));
    const closed = (await latest()).revision;
    await tenant.apply(rules(permit('Admins'), permit('Staff'), DENY));
    const added = (await latest()).revision;
    await tenant.apply({ authorizationProfiles: [{ name: 'Staff VLAN', vlan: 47 }] });
    const last = await latest();
    expect(await replies()).toEqual(['Accept', 'Accept', 'Reject']);
    await uploaded(site);

    const opened = ['Default Network Access'];
    expect(await replay(`undo: ${closed}`)).toEqual([opened, ['gus GAINS Permitted']]);
    expect(await replay(`undo: ${added}`)).toEqual([[], ['sam LOSES']]);
    expect(await replay(`rollBackTo: ${open}`)).toEqual([
      opened,
      ['ada CHANGES Permitted: VLAN 10', 'gus GAINS Permitted', 'sam CHANGES Permitted'],
    ]);
    await draft.apply(rules(permit('Admins'), permit('Staff'), OPEN));
    expect(await replay('days: 1')).toEqual([opened, ['gus GAINS Permitted']]);

    await expect(replay(`undo: ${open}`)).rejects.toThrow(/have changed since/);
    await expect(replay('rollBackTo: 99999')).rejects.toThrow(/no such revision/);
    await expect(replay(`undo: ${added}, rollBackTo: ${open}`)).rejects.toThrow(/not both/);
    expect(await tenant.get(`policyDiff(from: ${last.revision}) { name }`)).toEqual([]);
  });

  test('an undo is refused, with names, where it would overwrite or break later work', async () => {
    const { tenant, latest, draft } = await setUp();
    const after = (change) => change.then(latest).then(({ revision }) => revision);
    const edited = await after(tenant.update('authorizationProfile', 'Staff VLAN', { vlan: '11' }));
    await tenant.update('authorizationProfile', 'Staff VLAN', { vlan: '12' });
    const deleted = await after(tenant.remove('authorizationProfile', 'Other VLAN'));
    const added = await after(tenant.create('authorizationProfile', { name: 'other vlan', vlan: '21' }));
    await tenant.apply(rules(permit('Guests', 'other vlan')));
    const first = (await tenant.get('policyRevisions { nodes { revision } }')).nodes.at(-1).revision;
    const before = await tenant.get('revision');
    for (const [revision, code, words] of [
      [edited, 'STALE', 'the authorization profile Staff VLAN'],
      [deleted, 'TAKEN', 'the authorization profile other vlan'],
      [added, 'IN_USE', 'the rule Guests'],
      [first, 'INVALID', 'nothing before it'],
      [99_999, 'MISSING', 'no such revision'],
    ])
      expect((await tenant.mutate('policyUndo', { revision })).errors).toMatchObject([
        { code, message: expect.stringContaining(words) },
      ]);
    const { revision } = await latest();
    await expect(draft.must('policyUndo', { revision })).rejects.toThrow('A draft holds only');
    const reader = tenant.as(await plane.owner.newToken('HELPDESK', tenant.slug));
    await expect(reader.must('policyUndo', { revision })).rejects.toThrow(/role|permission|may not/i);
    expect(await tenant.get('revision')).toBe(before);
  });

  test('administrators are let in by the draft, and not before it is published', async () => {
    const tenant = await plane.owner.newTenant();
    const [{ ruleId }] = (await tenant.get('deviceAdministration { openDefaults { ruleId } }')).openDefaults;
    await tenant.must('deviceAdministrationClose', { ruleId });
    const draft = new TenantApi(plane.owner, `${tenant.slug}~draft`);
    await draft.must('deviceAdministrationAllow', { input: {} });
    const closed = () =>
      Promise.all([tenant, draft].map(async (api) => (await api.get('deviceAdministration { closed }')).closed));
    expect(await closed()).toEqual([true, false]);
    await tenant.must('policyDraftPublish', await tenant.get('policyDraft { version }'));
    expect(await closed()).toEqual([false, false]);
  });

  test('a draft is replayed, and reaches no agent until it is published', async () => {
    const { tenant, site, replies, draft, drafted } = await setUp();
    await replies();
    await pap(site, 'sam', 'wrong');
    await draft.apply(rules(permit('Guests'), permit('Admins', 'Other VLAN'), DENY), PRUNE);
    expect(await replies()).toEqual(['Accept', 'Accept', 'Reject']);
    await uploaded(site);
    expect(
      await tenant.get('policyReplay { requests loses gains changes unjudged affected { effect identity requests } }'),
    ).toEqual({
      requests: 7,
      loses: 2,
      gains: 2,
      changes: 2,
      unjudged: 0,
      affected: [
        { effect: 'LOSES', identity: 'sam', requests: 2 },
        { effect: 'GAINS', identity: 'gus', requests: 2 },
        { effect: 'CHANGES', identity: 'ada', requests: 2 },
      ],
    });
    const { version } = await drafted();
    expect((await tenant.mutate('policyDraftPublish', { version: version + 1 })).errors).toMatchObject([
      { code: 'STALE' },
    ]);
    for (const note of ['x'.repeat(501), 'two\nlines'])
      expect((await tenant.mutate('policyDraftPublish', { version, note })).errors).toMatchObject([{ field: 'note' }]);
    await tenant.must('policyDraftPublish', { version, note: 'Ticket 4711' });
    expect((await tenant.get('policyRevisions(search: "4711") { nodes { note } }')).nodes).toEqual([
      { note: 'Ticket 4711' },
    ]);
    expect([await replies(), await drafted()]).toEqual([['Reject', 'Accept', 'Accept'], null]);
  });

  test('a request is not judged by what the log did not keep', async () => {
    const { tenant, site, draft } = await setUp();
    await radclient(site, { 'User-Name': 'sam', 'User-Password': PASSWORD, 'Framed-MTU': 1400 });
    await uploaded(site);
    await draft.apply(
      rules({ ...permit('Staff'), condition: { attribute: 'RADIUS.Framed-MTU', operator: 'exists' } }, DENY),
    );
    expect(await tenant.get('policyReplay { loses affected { effect after } }')).toEqual({
      loses: 0,
      affected: [{ effect: 'UNJUDGED', after: 'The log does not keep RADIUS.Framed-MTU' }],
    });
  });

  test('a draft holds only policy, and overwrites no newer edit unasked', async () => {
    const { tenant, draft, drafted } = await setUp();
    await expect(draft.apply({ hosts: [{ mac: '02-*' }] })).rejects.toThrow('A draft holds only');
    await expect(draft.must('tenantSuspend', {})).rejects.toThrow();
    await expect(draft.must('jobRun', { job: 'EXPIRY' })).rejects.toThrow('A draft holds only');
    await expect(draft.must('alarmChannelDelete', { ids: [] })).rejects.toThrow('A draft holds only');
    expect([await tenant.get('hosts { totalCount }'), await tenant.get('suspendedAt')]).toEqual([
      { totalCount: 0 },
      null,
    ]);
    await draft.update('authorizationProfile', 'Staff VLAN', { vlan: '11' });
    await tenant.update('authorizationProfile', 'Staff VLAN', { vlan: '12' });
    const { version, conflicts } = await drafted();
    expect(conflicts).toEqual(['Staff VLAN']);
    expect((await tenant.mutate('policyDraftPublish', { version })).errors).toMatchObject([{ field: 'overwrite' }]);
    await tenant.must('policyDraftDiscard', { version });
    expect([await drafted(), (await draft.find('authorizationProfile', 'Staff VLAN', 'vlan')).vlan]).toEqual([
      null,
      '12',
    ]);
  });
});
