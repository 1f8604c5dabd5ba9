import { afterAll, beforeAll, expect, test } from 'vitest';
import { pap, perlTacacs } from '@/test/support/clients';
import { startPlane } from '@/test/support/plane';
import { postern } from '@/test/support/product';
import { startSite } from '@/test/support/site';
import { describeWith } from '@/test/support/suite';
import { startWorkers } from '@/workers';

// The rows are made up. No export of a real ACS was at hand.
const SECRETS = { radiusSecret: 'moved-radius-secret', tacacsSecret: 'moved-tacacs-secret' };
const NAME = 'name:String(64):Required,description:String(1024)';
const flag = (name) => `"${name}:Boolean(true,false):Required"`;
const ISE_USERS =
  'User Name,First Name,Last Name,Password,Is Password Encrypted(True/False),Enable User(Yes/No),User Identity Groups,Expiry Date(MM/dd/yyyy),Account Name Alias';
const ISE_DEVICES =
  'Name:String(32):Required,IP Address:Subnets(a.b.c.d/m#....):Required,Network Device Groups:String(100)(Type#Root Name#Name|...):Required,Authentication:Shared Secret:String(128),SNMP:RO Community:String(32),TACACS:Shared Secret:String(128),PasswordEncrypted:Boolean(true|false)';

describeWith(['freeradius-utils', 'libauthen-tacacsplus-perl'], 'moving in', () => {
  let plane;
  let workers;
  beforeAll(async () => {
    plane = await startPlane();
    workers = await startWorkers(plane.runtime);
  });
  afterAll(async () => {
    await workers.stop();
    await plane.stop();
  });

  async function newTenant() {
    const tenant = await plane.owner.newTenant();
    const settings = { POSTERN_URL: plane.url, POSTERN_TOKEN: plane.owner.headers.authorization.split(' ')[1] };
    const attempt = (kind, ...lines) =>
      postern(['import', kind, '-', '--tenant', tenant.slug], settings, lines.join('\n'));
    async function take(...args) {
      const { code, stderr } = await attempt(...args);
      expect(code, stderr).toBe(0);
      return stderr;
    }
    async function logins(...names) {
      const site = { ...(await startSite(plane, tenant)), ...SECRETS };
      const replies = [await perlTacacs(site, names[0], 'Example-Pw1')];
      for (const name of names) replies.push(await pap(site, name, 'Example-Pw1'));
      await site.stop();
      return replies;
    }
    return { tenant, attempt, take, logins };
  }

  test('from ACS', async () => {
    const { tenant, take, logins } = await newTenant();
    await take('identity-groups', `${NAME},parent:String(256):Required`, 'NetOps,,All Groups');
    await take(
      'device-groups',
      `${NAME},parent:String(256):Required`,
      'Europe,,All Locations',
      'Oslo,,All Locations:Europe',
    );
    await take(
      'users',
      `${NAME},${flag('enabled')},password:String(32):Required,UserIdentityGroup:String(256)`,
      'mira,,true,Example-Pw1,All Groups:NetOps',
      'gone,,false,Example-Pw1,',
    );
    await take('hosts', `MACAddress:String(64):Required,${flag('enabled')}`, '02-00-00-AA-BB-01,false');
    const said = await take(
      'devices',
      `${NAME},subnets:Subnets(a.b.c.d/m;...):Required,${flag('supportRADIUS')},radiusSecret:String(32),tacacsSecret:String(32),${flag('legacyTACACS')},Location:String(256)`,
      `sw1,,127.0.0.1/32;198.51.100.*,true,${SECRETS.radiusSecret},${SECRETS.tacacsSecret},true,All Locations:Europe:Oslo`,
    );
    expect(said).toMatch(/Cisco ACS.*Not carried over: legacyTACACS \(1 row\)/s);
    expect(
      await take(
        'command-sets',
        `${NAME},commands:String`,
        'ReadOnly,,permit:show:ipv6 route 2001:db8::.*;deny:configure:terminal',
      ),
    ).toContain('Permit any command');
    expect(await logins('mira', 'gone')).toEqual(['passed', 'Accept', 'Reject']);
    expect(await tenant.find('device', 'sw1', 'addresses deviceGroups { name }')).toMatchObject({
      addresses: ['127.0.0.1', '198.51.100.0/24'],
      deviceGroups: [{ name: 'Oslo' }],
    });
    expect((await tenant.find('commandSet', 'ReadOnly', 'commands { grant arguments }')).commands).toEqual([
      { grant: 'PERMIT', arguments: 'ipv6 route 2001:db8::.*' },
      { grant: 'DENY', arguments: 'terminal' },
    ]);
    expect((await tenant.get('hosts { nodes { enabled } }')).nodes).toEqual([{ enabled: false }]);
  });

  test('from ISE', async () => {
    const { tenant, take, logins } = await newTenant();
    await take(
      'identity-groups',
      'Identity Group Name,Identity Group Description,Identity Group Max Sessions',
      'NetOps,Network team,0',
    );
    await take(
      'device-groups',
      'Name:String(100):Required,Description:String(1024),Type:String(64):Required,Is Root:Boolean(true|false):Required',
      'Location#All Locations#Europe,,Location,false',
    );
    await take('hosts', 'MACAddress,EndPointPolicy,IdentityGroup', '02:00:00:AA:BB:01,,NetOps');
    expect(
      await take(
        'users',
        ISE_USERS,
        'mira,Mira,Holt,Example-Pw1,FALSE,Yes,NetOps,03/05/2099,mh',
        'gone,,,Example-Pw1,FALSE,No,,,',
      ),
    ).toMatch(/Cisco ISE.*Not carried over: Account Name Alias/s);
    const said = await take(
      'devices',
      `\uFEFF${ISE_DEVICES}`,
      `sw1,127.0.0.1/32#192.0.2.0/28,Location#All Locations#Europe|IPSEC#Is IPSEC Device#No,${SECRETS.radiusSecret},hush,${SECRETS.tacacsSecret}`,
    );
    expect(said).toContain('SNMP:RO Community (1 row)');
    expect(said).not.toContain('hush');
    expect(await logins('mira', 'gone')).toEqual(['passed', 'Accept', 'Reject']);
    expect(await tenant.find('user', 'mira', 'expiresOn description identityGroup { name }')).toMatchObject({
      expiresOn: '2099-03-05',
      description: 'Mira Holt',
      identityGroup: { name: 'NetOps' },
    });
  });

  test('from FreeRADIUS', async () => {
    const { tenant, take, attempt } = await newTenant();
    const said = await take(
      'devices',
      '# Ours',
      'client core {',
      ' ipaddr = 127.0.0.1',
      ' secret = "with #hash and \\"quote"',
      ' nas_type = cisco',
      ' limit {',
      '  idle_timeout = 30',
      ' }',
      '}',
      'client 192.0.2.0/24 { secret = old-style-secret, shortname = branch }',
    );
    expect(said).toContain('Not carried over: limit (1 time), nas_type (1 time).');
    expect((await tenant.get('devices { nodes { name addresses } }')).nodes).toEqual([
      { name: 'branch', addresses: ['192.0.2.0/24'] },
      { name: 'core', addresses: ['127.0.0.1'] },
    ]);
    const site = await startSite(plane, tenant);
    expect(await pap(site, 'nobody', 'x', { secret: 'with #hash and "quote' }).finally(site.stop)).toBe('Reject');
    expect((await attempt('devices', 'client a {', ' secret = hush-hush')).stderr).toMatch(/line 1.*never closed/i);
  });

  test.each([
    ['users', [ISE_USERS, 'mira,,,c2VjcmV0MTIzNA==,TRUE,Yes,,,'], /line 2.*Password is encrypted/],
    ['devices', [ISE_DEVICES, 'sw1,192.0.2.1/32,,c2VjcmV0MTIzNA==,,,true'], /line 2.*Shared Secret is encrypted/],
    ['devices', [ISE_DEVICES, 'sw1,192.0.2.1/32,,******,,,false'], /line 2.*Shared Secret.*mask/],
    ['devices', ['client a {', 'ipaddr = 192.0.2.1', `secret = $\{shared}`, '}'], /line 1.*secret is a variable/],
  ])('%s with a secret that is not in the file are refused by name', async (kind, lines, message) => {
    const { code, stderr } = await (await newTenant()).attempt(kind, ...lines);
    expect([code, stderr]).toEqual([1, expect.stringMatching(message)]);
    expect(stderr).not.toContain('c2Vj');
  });
});
