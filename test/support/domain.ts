import { randomBytes } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { expect } from 'vitest';
import { run } from './clients';
import { ALLOW_ALL } from './eapol';
import { finished, sceneWithStores } from './stores';

// The Samba domains of test/labs/ad-lab.

export const CORP = 'corp.example.test';
export const PARTNER = 'partner.example.test';
export const BASE = 'DC=corp,DC=example,DC=test';
export const ADMINISTRATOR = { username: 'administrator', password: 'Admin-Lab-1!' };
export const USER_PASSWORD = 'User-Lab-1!';
export const MACHINE = { name: `host/pc1.${CORP}`, password: 'Machine-Lab-1!' };

async function must(command, args, options = {}) {
  const { code, stdout, stderr } = await run(command, args, options);
  if (code !== 0) throw new Error(`${command} failed: ${stderr}${stdout}`);
  return stdout;
}

export const lab = (...args) => must('test/labs/ad-lab', [process.env.AD_LAB, ...args]);

const AS_ADMINISTRATOR = [
  '-x',
  '-H',
  `ldaps://dc1.${CORP}`,
  '-D',
  `administrator@${CORP}`,
  '-w',
  ADMINISTRATOR.password,
];

export const ldif = (...lines) =>
  must('ldapmodify', ['-a', ...AS_ADMINISTRATOR], { input: `${lines.flat().join('\n')}\n` });

export const searchDomain = (filter, ...attributes) =>
  must('ldapsearch', [...AS_ADMINISTRATOR, '-LLL', '-o', 'ldif-wrap=no', '-b', BASE, filter, ...attributes]);

export const sambaTool = (...args) =>
  must('samba-tool', [...args, '-s', `${process.env.AD_LAB}/corp/etc/smb.conf`, '-U', 'administrator'], {
    env: { ...process.env, PASSWD: ADMINISTRATOR.password },
  });

export const dnOf = (name) => `CN=${name},CN=Users,${BASE}`;

const lineOf = (name, value) => `${name}:: ${Buffer.from(value).toString('base64')}`;
const linesOf = (values) =>
  Object.entries(values).flatMap(([name, given]) =>
    [given].flat().map((value) => lineOf(name, Buffer.isBuffer(value) ? value : `${value}`)),
  );

export const setAttributes = (dn, values) =>
  ldif(
    lineOf('dn', dn),
    'changetype: modify',
    Object.entries(values).flatMap(([name, value]) => [`replace: ${name}`, ...linesOf({ [name]: value }), '-']),
  );

export const uniqueName = (stem) => `${stem}${randomBytes(3).toString('hex')}`;

/** A user of CORP for one test. Returns the logon name. */
export async function newAccount({ cn = undefined, ...values } = {}, name = uniqueName('user')) {
  const unicodePwd = Buffer.from(`"${USER_PASSWORD}"`, 'utf16le');
  await ldif(
    linesOf({
      dn: dnOf(cn ?? name),
      objectClass: 'user',
      sAMAccountName: name,
      userAccountControl: 512,
      unicodePwd,
      ...values,
    }),
  );
  return name;
}

/** Each agent's name, with how its task ended. */
export async function order(tenant, mutation, input, sites = undefined) {
  const agentIds = sites?.map(({ identity }) => identity.agentId);
  const { tasks } = await tenant.must(mutation, { agentIds, input }, 'tasks { agent task { id } }');
  return Promise.all(tasks.map(async ({ agent, task }) => ({ agent, ...(await finished(tenant, task, 60_000)) })));
}

export async function join(tenant, sites = undefined, input = {}) {
  const results = await order(tenant, 'domainJoin', { domain: CORP, ...ADMINISTRATOR, ...input }, sites);
  for (const result of results)
    expect(result).toMatchObject({ message: expect.stringMatching(/^Joined/), status: 'SUCCEEDED' });
}

export function winbindOf(site) {
  return Number(readFileSync(`${site.folder.path}/samba/winbindd.pid`, 'utf8'));
}

/** A tenant whose logins go to Active Directory, with an agent called "site". */
export async function domainScene(plane, settings = {}, { joined = true } = {}) {
  const scene = await sceneWithStores(plane, [{ name: 'AD', type: 'ACTIVE_DIRECTORY', ...settings }], {
    accessServices: [ALLOW_ALL],
  });
  const { tenant } = scene;
  if (joined) await join(tenant);
  return {
    ...scene,
    async status(name = 'site') {
      const fields =
        'state message domain account controller site passwordChangedAt domains { name up } alarms { alarm subject }';
      return (await tenant.find('agent', name, `domainStatus { ${fields} }`)).domainStatus;
    },
    /** Oldest first. */
    async operations() {
      const { nodes } = await tenant.get(
        'connectorEvents(first: 200) { nodes { operation subject succeeded message alarm } }',
      );
      return nodes.toReversed();
    },
  };
}
