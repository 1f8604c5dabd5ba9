import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { onTestFinished } from 'vitest';
import { scratchFolder } from './scratch';

// Certificates, CRLs and OCSP answers that OpenSSL's own CA makes.

const DAY = 86_400_000;
const CA = 'basicConstraints=critical,CA:true\nkeyUsage=keyCertSign,cRLSign';

export function openssl(args, options = {}) {
  return execFileSync('openssl', args, { stdio: 'pipe', ...options });
}

function stamp(days) {
  return new Date(Date.now() + days * DAY).toISOString().replace(/[-:T]|\.\d+/g, '');
}

function newKey(subject, rsa) {
  const folder = scratchFolder();
  const [keyFile, requestFile] = [join(folder, 'key.pem'), join(folder, 'request.pem')];
  const kind = rsa ? ['rsa:2048'] : ['ec', '-pkeyopt', 'ec_paramgen_curve:P-256'];
  openssl([
    'req',
    '-new',
    '-utf8',
    '-newkey',
    ...kind,
    '-nodes',
    '-subj',
    subject,
    '-keyout',
    keyFile,
    '-out',
    requestFile,
  ]);
  return { folder, keyFile, requestFile, key: readFileSync(keyFile, 'utf8') };
}

export class TestCa {
  constructor(name, parent = undefined, { rsa = false } = {}) {
    const own = newKey(`/CN=${name}`, rsa);
    Object.assign(this, own, { name, parent, ownFile: join(own.folder, 'own.pem') });
    writeFileSync(join(own.folder, 'index'), '');
    const settings =
      'database=index\nnew_certs_dir=.\nrand_serial=yes\nserial=serial\nunique_subject=no\ndefault_md=sha256\npolicy=any\nprivate_key=key.pem\ncertificate=own.pem';
    writeFileSync(
      join(own.folder, 'ca.conf'),
      `[ca]\ndefault_ca=own\n[own]\n${settings}\n[any]\n[delta]\n2.5.29.27=critical,ASN1:INTEGER:1\n`,
    );
    (parent ?? this).#sign(own, CA, -30, 3650, parent ? [] : ['-selfsign']);
    this.certificate = readFileSync(this.ownFile, 'utf8');
  }

  #ca(...args) {
    return openssl(['ca', '-batch', '-config', 'ca.conf', ...args], { cwd: this.folder });
  }

  #sign({ folder, requestFile }, extensions, from, until, more = []) {
    writeFileSync(join(folder, 'extensions'), extensions);
    const dates = ['-startdate', stamp(from), '-enddate', stamp(until)];
    this.#ca(
      '-notext',
      '-preserveDN',
      '-utf8',
      '-in',
      requestFile,
      '-out',
      join(folder, 'own.pem'),
      '-extfile',
      join(folder, 'extensions'),
      ...dates,
      ...more,
    );
  }

  /** The intermediates from this one up. */
  get chain() {
    return this.parent ? this.certificate + this.parent.chain : '';
  }

  /** `certificateFile` has the intermediates too, unless it is `bare`. */
  issue(subject, { usage = 'clientAuth', names = '', extra = '', until = 365, bare = false, rsa = false } = {}) {
    const own = newKey(subject.startsWith('/') ? subject : `/CN=${subject}`, rsa);
    this.#sign(own, `extendedKeyUsage=${usage}\n${names && `subjectAltName=${names}`}\n${extra}`, -20, until);
    const [ownFile, certificateFile] = [join(own.folder, 'own.pem'), join(own.folder, 'chain.pem')];
    const certificate = readFileSync(ownFile, 'utf8');
    writeFileSync(certificateFile, certificate + (bare ? '' : this.chain));
    return { ...own, ownFile, certificate, certificateFile };
  }

  revoke({ ownFile }) {
    this.#ca('-revoke', ownFile);
  }

  crl({ from = -0.01, until = 7, delta = false } = {}) {
    return this.#ca(
      '-gencrl',
      '-crl_lastupdate',
      stamp(from),
      '-crl_nextupdate',
      stamp(until),
      ...(delta ? ['-crlexts', 'delta'] : []),
    ).toString();
  }

  ocsp(request, signer = this) {
    const args = [
      '-index',
      'index',
      '-CA',
      'own.pem',
      '-rsigner',
      signer.ownFile,
      '-rkey',
      signer.keyFile,
      '-nmin',
      '60',
    ];
    writeFileSync(join(this.folder, 'asked'), request);
    openssl(['ocsp', ...args, '-reqin', 'asked', '-respout', 'answer'], { cwd: this.folder });
    return readFileSync(join(this.folder, 'answer'));
  }
}

/** Serves what `web.answer` makes of each request's body, or fails when that is null. It lasts for one test. */
export async function publish(answer) {
  const web = { answer, asked: 0 };
  const server = createServer(async (request, response) => {
    web.asked++;
    const body = web.answer?.(await buffer(request));
    response.writeHead(body ? 200 : 503).end(body);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => server.close().closeAllConnections());
  return Object.assign(web, { url: `http://127.0.0.1:${server.address().port}/` });
}
