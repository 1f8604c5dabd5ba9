import { afterAll, beforeAll, expect, test } from 'vitest';
import { readCertificateItems } from '@/core/sync/certificate-findings';
import { pap } from '@/test/support/clients';
import { ADMINISTRATOR, BASE, CORP, dnOf, join, USER_PASSWORD } from '@/test/support/domain';
import { startPlane } from '@/test/support/plane';
import { newScene } from '@/test/support/scene';
import { finished } from '@/test/support/stores';

let plane;

beforeAll(async () => {
  plane = await startPlane();
});
afterAll(() => plane.stop());

test('Active Directory is known over LDAP, and once joined its groups are mapped by SID', async () => {
  const { tenant, addSite, apply } = await newScene(plane);
  const site = await addSite();
  const ask = async (action, args) =>
    finished(tenant, (await tenant.must('identityStoreTest', { action, ...args }, 'task { id }')).task);
  const input = { host: `dc1.${CORP}`, bindDn: `administrator@${CORP}`, bindPassword: ADMINISTRATOR.password };
  const { ca, server } = readCertificateItems((await ask('CERTIFICATE', { type: 'LDAP', input })).items);
  const { trustedCa } = await tenant.must(
    'trustedCaAddForServer',
    { certificate: (ca ?? server).der, pin: true },
    'trustedCa { id }',
  );
  const { items } = await ask('DISCOVER', { type: 'LDAP', input: { ...input, caId: trustedCa.id } });
  const { kind, base: _, ...layout } = Object.fromEntries(items.map(({ name, values }) => [name, values[0]]));
  expect([kind, layout.subjectBase]).toEqual(['Active Directory', BASE]);
  const alice = { search: 'alice', password: USER_PASSWORD };
  const groupsOf = async (store) => (await ask('USER', { ...store, ...alice })).items.map(({ name }) => name);
  expect(
    await groupsOf({ type: 'LDAP', input: { ...input, ...layout, nestedGroups: true, caId: trustedCa.id } }),
  ).toContain(dnOf('Staff'));

  await join(tenant);
  const { id } = await tenant.find('identityStore', 'AD');
  const [{ name, values }] = (await ask('GROUPS', { id, search: 'CORP\\Staff' })).items;
  const mappings = [{ directoryGroup: name, sid: values[0], identityGroupName: 'Staff' }];
  await tenant.must('identityStoreConnect', { id, input: { mappings } });
  expect((await tenant.find('identityStore', 'AD', 'domainGroups { name sid }')).domainGroups).toEqual([
    { name, sid: expect.stringMatching(/^S-1-5-21/) },
  ]);
  expect(await groupsOf({ id })).toEqual([name]);
  const condition = { attribute: 'Identity.Group', operator: 'in', value: ['All Groups:Staff'] };
  await apply({
    accessServices: [
      {
        name: 'Default Network Access',
        authorization: [
          { name: 'Staff', condition },
          { name: 'Default', permit: false },
        ],
      },
    ],
  });
  expect([await pap(site, 'alice', USER_PASSWORD), await pap(site, 'staticip', USER_PASSWORD)]).toEqual([
    'Accept',
    'Reject',
  ]);
});
