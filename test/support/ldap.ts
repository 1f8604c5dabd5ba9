import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { isFree, scratchFolder, sparePort } from './scratch';

export const LAB_PASSWORD = 'User-Lab-1!';
export const BASE = 'dc=example,dc=test';

const SCRIPT = join(import.meta.dirname, '..', 'labs', 'ldap-lab');

/** A real OpenLDAP with the entries of test/labs/ldap-lab. */
export async function startLdap(name = 'Lab') {
  const [folder, port] = [join(scratchFolder(), 'lab'), await sparePort()];
  const lab = (verb) => execFileSync(SCRIPT, [folder, verb, `${port}`], { stdio: 'pipe' });
  lab('up');
  let running = true;
  const signal = (which) => process.kill(Number(readFileSync(join(folder, 'slapd.pid'), 'utf8')), which);
  const ca = { name: `${name} CA`, certificate: readFileSync(join(folder, 'ca.pem'), 'utf8') };
  return {
    port,
    ca,
    /** As YAML has it. */
    store: {
      name,
      type: 'LDAP',
      host: '127.0.0.1',
      port,
      ca: ca.name,
      bindDn: `uid=reader,ou=people,${BASE}`,
      bindPassword: LAB_PASSWORD,
      subjectBase: `ou=people,${BASE}`,
      groupBase: `ou=groups,${BASE}`,
      groupClass: 'groupOfNames',
      groupMapAttribute: 'member',
      groupNameAttribute: 'cn',
    },
    /** Adds entries, or changes them if the LDIF says so. */
    load(ldif) {
      const admin = [
        '-x',
        '-e',
        'relax',
        '-H',
        `ldap://127.0.0.1:${port}`,
        '-D',
        `cn=admin,${BASE}`,
        '-w',
        'Admin-Lab-1!',
      ];
      execFileSync('ldapadd', admin, { input: ldif, stdio: 'pipe' });
    },
    freeze: () => signal('SIGSTOP'),
    thaw: () => signal('SIGCONT'),
    async kill() {
      if (running) signal('SIGKILL');
      running = false;
      while (!(await isFree(port)) || !(await isFree(port + 1))) await sleep(10);
    },
    revive() {
      lab('serve');
      running = true;
    },
  };
}

export function person(uid, more = '', unit = 'people') {
  return `dn: uid=${uid},ou=${unit},${BASE}\nobjectClass: inetOrgPerson\nuid: ${uid}\ncn: ${uid}\nsn: ${uid}\nuserPassword: ${LAB_PASSWORD}\n${more}\n\n`;
}
