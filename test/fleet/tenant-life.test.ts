import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { mab, pap, perlTacacs } from '@/test/support/clients';
import { startPlane } from '@/test/support/plane';
import { postern } from '@/test/support/product';
import { lastEvent, newScene, uploaded } from '@/test/support/scene';
import { scratchFolder } from '@/test/support/scratch';
import { PASSWORD, RADIUS_SECRET } from '@/test/support/site';
import { describeWith } from '@/test/support/suite';
import { readTables } from '@/test/support/table-walk';

describeWith(['freeradius-utils', 'libauthen-tacacsplus-perl'], 'a tenant', () => {
  let plane;
  beforeAll(async () => {
    plane = await startPlane();
  });
  afterAll(() => plane.stop());

  test('lets nobody in while it is suspended', async () => {
    const { tenant, addSite, synced } = await newScene(plane, {}, { alice: {} });
    await tenant.create('host', { mac: '02-*' });
    const site = await addSite();
    const replies = async () => [
      await pap(site, 'alice', PASSWORD),
      await mab(site, '020000000001'),
      (await perlTacacs(site, 'alice', PASSWORD)) === 'passed',
    ];
    await tenant.must('tenantSuspend', {});
    await synced();
    await site.restart();
    expect(await replies()).toEqual(['Reject', 'Reject', false]);
    expect((await lastEvent(tenant, site)).result).toBe('TENANT_SUSPENDED');
    await expect(tenant.as(await plane.owner.newToken('ADMIN', tenant.slug)).must('tenantResume', {})).rejects.toThrow(
      'FORBIDDEN',
    );
    await tenant.must('tenantResume', {});
    await synced();
    expect(await replies()).toEqual(['Accept', 'Accept', true]);
  });

  test('is exported without its secrets, and deleted whole', async () => {
    const { tenant, addSite } = await newScene(plane, {}, { alice: {} });
    const site = await addSite();
    await pap(site, 'alice', PASSWORD);
    await uploaded(site);
    const folder = scratchFolder();
    const settings = { POSTERN_URL: plane.url, POSTERN_TOKEN: plane.owner.headers.authorization.split(' ')[1] };
    expect(await postern(['archive', folder, '--tenant', tenant.slug], settings)).toMatchObject({
      code: 0,
      stderr: '',
    });
    const files = Object.fromEntries(
      readdirSync(folder).map((name) => [name, readFileSync(join(folder, name), 'utf8')]),
    );
    for (const name of ['users.csv', 'log-radius-authentication.csv', 'log-audit.csv'])
      expect(files[name]).toContain('alice');
    expect(files['configuration.yaml']).toContain('Default Network Access');
    for (const secret of [PASSWORD, RADIUS_SECRET]) expect(Object.values(files).join()).not.toContain(secret);

    const remove = async (confirm) =>
      (await tenant.mutate('tenantDelete', { confirm })).errors.map(({ message }) => message);
    expect(await remove(tenant.slug)).toEqual(['Suspend the tenant first.']);
    await tenant.must('tenantSuspend', {});
    expect(await remove('yes')).toHaveLength(1);
    expect(await remove(tenant.slug)).toEqual([]);
    await expect.poll(() => site.folder.isEnrolled()).toBe(false);
    for (const table of (await readTables(plane)).filter(({ tenantColumn }) => tenantColumn))
      expect(
        await plane.sql(`SELECT FROM ${table.sql} WHERE "${table.tenantColumn}" = $1`, [tenant.id]),
        table.name,
      ).toEqual([]);
    expect(
      await plane.sql(`SELECT "subjectName" FROM "AuditRecord" WHERE action = 'delete' AND "subjectKind" = 'tenant'`),
    ).toEqual([{ subjectName: tenant.slug }]);
  });
});
