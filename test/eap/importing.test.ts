import { X509Certificate } from 'node:crypto';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { DAY } from '@/core/time';
import { openssl, TestCa } from '@/test/support/openssl';
import { startPlane } from '@/test/support/plane';
import { newScene } from '@/test/support/scene';
import { describeWith } from '@/test/support/suite';

let plane;
let tenant;
let root;
let ca;

const PASSPHRASE = 'open sesame';
const base64 = (args, input) => openssl(args, { input }).toString('base64');
const pkcs12 = (own, ...more) =>
  base64([
    'pkcs12',
    '-export',
    '-inkey',
    own.keyFile,
    '-in',
    own.certificateFile,
    '-certfile',
    root.ownFile,
    '-passout',
    `pass:${PASSPHRASE}`,
    ...more,
  ]);
const create = (kind, input) =>
  tenant.mutate(
    `${kind}Create`,
    { input: { name: `${Math.random()}`, ...input } },
    `${kind} { certificate fingerprint }`,
  );
const refusal = async (kind, input) =>
  (await create(kind, input)).errors.map(({ field, message }) => `${field}: ${message}`).join();

describeWith(['openssl'], 'importing certificates', () => {
  beforeAll(async () => {
    plane = await startPlane();
    tenant = await plane.owner.newTenant();
    root = new TestCa('Root');
    ca = new TestCa('Issuing', root);
  });
  afterAll(() => plane.stop());

  test.each([true, false])('a server certificate comes in PEM, DER and PKCS#12 (RSA: %s)', async (rsa) => {
    const own = ca.issue('radius.example', { usage: 'serverAuth', rsa });
    const chain = (own.certificate + ca.certificate).trim();
    const encrypted = openssl(['pkey', '-aes256', '-passout', `pass:${PASSPHRASE}`], { input: own.key }).toString();
    const forms = [
      [{ privateKey: own.key, certificate: root.certificate + ca.certificate + own.certificate }, chain],
      [{ privateKey: `Bag Attributes\r\n${own.key}${chain}\n`.replaceAll('\n', '\r\n') }, chain],
      [{ privateKey: encrypted, passphrase: PASSPHRASE, certificate: chain }, chain],
      [
        {
          privateKey: base64(['pkey', '-outform', 'DER'], own.key),
          certificate: base64(['x509', '-outform', 'DER'], own.certificate),
        },
        own.certificate.trim(),
      ],
      [{ privateKey: pkcs12(own), passphrase: PASSPHRASE }, chain],
      [{ privateKey: pkcs12(own, '-legacy'), passphrase: PASSPHRASE }, chain],
      [{ privateKey: pkcs12(own, '-passout', 'pass:') }, chain],
      [{ privateKey: pkcs12(own, '-passout', 'pass:blåbær'), passphrase: 'blåbær' }, chain],
    ];
    for (const [input, certificate] of forms) {
      const { errors, serverCertificate } = await create('serverCertificate', { origin: 'IMPORTED', ...input });
      expect([errors, serverCertificate?.certificate]).toEqual([[], certificate]);
    }
    const stored = JSON.stringify([
      await plane.sql('SELECT * FROM "ServerCertificate"'),
      await plane.sql('SELECT * FROM "AuditRecord"'),
    ]);
    expect([stored.includes('PRIVATE KEY'), stored.includes(PASSPHRASE)]).toEqual([false, false]);
  });

  test('a bad server certificate is refused by its cause', async () => {
    const own = ca.issue('radius.example', { usage: 'serverAuth' });
    const refused = (input) => refusal('serverCertificate', { origin: 'IMPORTED', ...input });
    const pair = ({ key, certificate }) => ({ privateKey: key, certificate });
    expect(await refused({ privateKey: pkcs12(own), passphrase: 'wrong' })).toMatch(
      /privateKey: .*passphrase is wrong/,
    );
    expect(await refused({ privateKey: pkcs12(own, '-iter', '900000'), passphrase: PASSPHRASE })).toMatch(
      /too many iterations/,
    );
    expect(await refused({ privateKey: own.key, certificate: ca.certificate })).toMatch(
      /certificate: .*does not belong/,
    );
    expect(await refused({ privateKey: own.key })).toMatch(/Give the certificate/);
    expect(await refused({ certificate: own.certificate })).toMatch(/Give the private key/);
    expect(await refused({ privateKey: 'AAAA', certificate: own.certificate })).toMatch(/holds no private key/);
    expect(await refused(pair(ca.issue('old', { usage: 'serverAuth', until: -1 })))).toMatch(/has expired/);
    expect(await refused(pair(ca.issue('client')))).toMatch(/not made for server/);
    expect(await refusal('serverCertificate', { hostNames: [] })).toMatch(/hostNames: This is required/);
  });

  test('a CA and its CRL are checked', async () => {
    const certificate = base64(['x509', '-outform', 'DER'], ca.certificate);
    expect(await refusal('trustedCa', { certificate: ca.issue('leaf').certificate })).toMatch(
      /not the certificate of a CA/,
    );
    expect(await refusal('trustedCa', { certificate: ca.certificate + root.certificate })).toMatch(/several/);
    expect(await refusal('trustedCa', { certificate: 'Not this!' })).toMatch(/not a certificate/);
    expect(await refusal('trustedCa', { certificate, crl: root.crl() })).toMatch(/crl: This is not signed by this CA/);
    expect(await refusal('trustedCa', { certificate, crl: ca.crl({ delta: true }) })).toMatch(/delta/);
    expect(await refusal('trustedCa', { certificate, crl: certificate })).toMatch(/not a CRL/);
    expect(await refusal('trustedCa', { certificate, crlUrl: 'file:///etc/passwd' })).toMatch(/crlUrl/);
    const { trustedCa } = await create('trustedCa', { certificate, crl: ca.crl().replaceAll('X509 CRL', 'CRL') });
    expect(trustedCa.fingerprint).toBe(new X509Certificate(ca.certificate).fingerprint256);
    expect(await refusal('trustedCa', { certificate })).toMatch(/This is the certificate of/);
    expect((await tenant.tryUpdate('trustedCa', 'Built-in CA', { certificate: root.certificate }))[0].message).toMatch(
      /keeps its certificate/,
    );
  });

  test('expiry is warned of, and a built-in certificate renews itself', async () => {
    const scene = await newScene(plane);
    const own = ca.issue('radius.example', { usage: 'serverAuth', until: 40 });
    await scene.apply({
      serverCertificates: [{ name: 'Bought', origin: 'IMPORTED', privateKey: own.key, certificate: own.certificate }],
    });
    const warnings = async () => (await scene.tenant.get('expiryWarnings { subject }')).map(({ subject }) => subject);
    const mails = async () => (await scene.tenant.get('outbox { nodes { recipient body } }')).nodes;
    await scene.runJob('CERTIFICATES');
    expect([await warnings(), await mails()]).toEqual([[], []]);
    plane.clock.advance(11 * DAY);
    await scene.runJob('CERTIFICATES');
    await scene.runJob('CERTIFICATES');
    expect(await warnings()).toEqual(['The server certificate Bought']);
    expect(await mails()).toMatchObject([{ recipient: 'owner@msp.example' }]);
    expect((await scene.tenant.find('serverCertificate', 'Bought', 'status')).status).toBe('EXPIRING');
    plane.clock.advance(700 * DAY);
    expect(await warnings()).toHaveLength(2);
    expect(await scene.runJob('CERTIFICATES')).toBe('Renewed 1 server certificate. Running out: 1.');
  });
});
