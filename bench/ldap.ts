import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from '@/cli/paths';
import { compare } from './compare';
import { needTools } from './processes';
import { sendLogins } from './radius-load';
import { startAgent, startFreeRadius } from './servers';
import { applyYaml, type Stage } from './stage';

const LOGINS = 10_000;
const PORT = 24_389;
const PASSWORD = 'User-Lab-1!';
const PEOPLE = 'ou=people,dc=example,dc=test';

/** A search and a bind for each login, over StartTLS, on one slapd. */
export async function ldap(stage: Stage): Promise<void> {
  needTools(['slapd', 'ldap-utils', 'freeradius-ldap', 'openssl']);
  const folder = join(stage.folder, 'ldap');
  const lab = (verb: string): void =>
    void execFileSync(join(ROOT, 'test', 'labs', 'ldap-lab'), [folder, verb, `${PORT}`], { stdio: 'pipe' });
  lab('up');
  stage.parts.defer(() => lab('down'));
  const caFile = join(folder, 'ca.pem');
  const store = {
    name: 'Lab',
    type: 'LDAP',
    host: '127.0.0.1',
    port: PORT,
    ca: 'Lab',
    bindDn: `uid=reader,${PEOPLE}`,
    bindPassword: PASSWORD,
    subjectBase: PEOPLE,
  };
  await applyYaml(stage, {
    trustedCas: [{ name: 'Lab', certificate: readFileSync(caFile, 'utf8') }],
    identityStores: [store],
    accessServices: [{ name: 'Default Network Access', identity: [{ name: 'Default', identityStore: 'Lab' }] }],
  });
  const modules = `ldap {
    server = 127.0.0.1
    port = ${PORT}
    identity = "${store.bindDn}"
    password = "${PASSWORD}"
    user {
      base_dn = "${PEOPLE}"
      filter = "(&(objectClass=person)(uid=%{User-Name}))"
    }
    tls {
      start_tls = yes
      ca_file = ${caFile}
    }
    pool {
      start = 8
      min = 8
      max = 8
      spare = 8
    }
  }`;
  const peer = { modules, threads: 8, authorize: 'update control {\nAuth-Type := ldap\n}', authenticate: 'ldap' };
  const accounts = Array.from({ length: 30 }, (_, index) => ({ name: `bulk${index + 1}`, password: PASSWORD }));
  await compare(
    'RADIUS PAP against LDAP',
    [await startAgent(stage), await startFreeRadius(stage, [], peer)],
    LOGINS,
    ({ port }) => sendLogins(port, stage.secrets.radiusSecret, accounts, LOGINS),
  );
}
