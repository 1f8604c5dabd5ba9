import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { run } from './clients';
import { startRelay } from './relay';
import { scratchFolder } from './scratch';
import { PASSWORD } from './site';
import { DEBIAN_PYTHON, findProgram } from './tools';

// wpa_supplicant's own EAP client.

export function fileOf(content, name = 'file') {
  const path = join(scratchFolder(), name);
  writeFileSync(path, content);
  return path;
}

/** The settings of each method. */
export const METHODS = {
  'PEAP (EAP-MSCHAPv2)': { eap: 'PEAP', phase2: 'auth=MSCHAPV2' },
  'PEAP (EAP-GTC)': { eap: 'PEAP', phase2: 'auth=GTC' },
  'PEAP (EAP-TLS)': { eap: 'PEAP', phase2: 'auth=TLS' },
  'EAP-TLS': { eap: 'TLS' },
  'EAP-TTLS (PAP)': { eap: 'TTLS', phase2: 'auth=PAP' },
  'EAP-TTLS (MS-CHAPv2)': { eap: 'TTLS', phase2: 'auth=MSCHAPV2' },
  'EAP-TTLS (EAP-MSCHAPv2)': { eap: 'TTLS', phase2: 'autheap=MSCHAPV2' },
  'EAP-FAST (EAP-MSCHAPv2)': { eap: 'FAST', phase2: 'auth=MSCHAPV2' },
  'EAP-FAST (EAP-GTC)': { eap: 'FAST', phase2: 'auth=GTC' },
  'EAP-MSCHAPv2': { eap: 'MSCHAPV2' },
  'EAP-MD5': { eap: 'MD5' },
  'EAP-GTC': { eap: 'GTC' },
};

export const ALLOW_ALL = {
  name: 'Default Network Access',
  allowPeapTls: true,
  allowFastMsChapV2: true,
  allowFastGtc: true,
  allowEapMsChapV2: true,
  allowEapMd5: true,
  allowEapGtc: true,
};

/**
 * Runs the client and answers what it asks its user, in order. Node has no datagram sockets in the file system.
 * For a retry it asks for the name too, and would not wait for the password if that were answered.
 * The client's FAST cannot wait for an answer, so `early` ones are put in while it is paused at its start.
 */
const TYPIST = `
import json, re, signal, socket, subprocess, sys, time
folder, given = sys.argv[1], json.load(sys.stdin)
client = subprocess.Popen(sys.argv[2:] + ['-W'])
line = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
line.bind(folder + '/typist')
while line.connect_ex(folder + '/test'): time.sleep(0.01)
client.send_signal(signal.SIGSTOP)
line.send(b'ATTACH')
for field, text in given['early'].items(): line.send(f'CTRL-RSP-{field}-0:{text}'.encode())
client.send_signal(signal.SIGCONT)
line.settimeout(0.05)
while client.poll() is None:
    try: asked = re.search(r'CTRL-REQ-(?!IDENTITY)(\\w+-0):', line.recv(4096).decode())
    except OSError: continue
    if asked and given['typed']: line.send(f"CTRL-RSP-{asked[1]}:{given['typed'].pop(0)}".encode())
sys.exit(client.returncode)`;

function networkOf(
  site,
  method,
  { name = 'alice', password = PASSWORD, outer = 'anonymous', tls = '1.2', phase1 = '', credentials, network, typed },
) {
  const { eap, phase2 } = METHODS[method];
  const version = `tls_disable_tlsv1_0=1 tls_disable_tlsv1_1=1 tls_disable_tlsv1_3=${Number(tls === '1.2')} tls_disable_tlsv1_2=${Number(tls === '1.3')}`;
  const inner = phase2 === 'auth=TLS' ? '2' : '';
  const settings = {
    identity: name,
    password,
    ca_cert: site.eapCaFile,
    phase1: `${version} ${eap === 'FAST' ? 'fast_provisioning=2' : ''} ${phase1}`,
    ...(phase2 && { anonymous_identity: outer, phase2: inner ? `${phase2} ${version}` : phase2 }),
    ...(eap === 'FAST' && { pac_file: join(scratchFolder(), 'pac') }),
    ...(credentials && {
      [`ca_cert${inner}`]: site.eapCaFile,
      [`client_cert${inner}`]: credentials.certificateFile,
      [`private_key${inner}`]: credentials.keyFile,
      [`private_key${inner}_passwd`]: credentials.passphrase,
    }),
    ...network,
  };
  // It would wait for a user who is not there.
  if (!typed) settings.phase2 = `${settings.phase2 ?? ''} mschapv2_retry=0`.trim();
  const lines = Object.entries(settings).flatMap(([key, value]) =>
    value == null ? [] : `${key}=${typeof value === 'number' ? value : `"${value}"`}`,
  );
  return `network={\nkey_mgmt=IEEE8021X\neap=${eap}\n${lines.join('\n')}\n}\n`;
}

function eapolArguments(site, method, options = {}, preamble = '') {
  const keyless = method === 'EAP-MD5' || method === 'EAP-GTC';
  const file = fileOf(preamble + networkOf(site, method, options));
  const target = ['-a', '127.0.0.1', '-p', `${site.radiusPort}`, '-s', site.radiusSecret];
  return [
    '-c',
    file,
    ...target,
    '-t',
    `${options.timeout ?? 20}`,
    ...(keyless ? ['-n'] : []),
    ...(options.flags ?? []),
  ];
}

/** It passes only if the keys that the agent sent match the client's own. */
export async function eapol(site, method, options = {}) {
  const { typed = [], early = {} } = options;
  const folder = (options.typed || options.early) && scratchFolder();
  let sent = 0;
  // An early answer makes the client repeat its last packet. With the first one held back, that is the first.
  const holdFirst = (bytes) => (bytes[0] === 1 && ++sent !== 2 && bytes[1] === 0 ? null : bytes);
  const args = eapolArguments(
    options.early ? await startRelay(site, holdFirst) : site,
    method,
    options,
    folder ? `ctrl_interface=${folder}\n` : '',
  );
  const program = findProgram('eapol_test');
  const { code, stdout } = await (folder
    ? run(DEBIAN_PYTHON, ['-c', TYPIST, folder, program, ...args], { input: JSON.stringify({ typed, early }) })
    : run(program, args));
  if (!stdout.includes('Sending RADIUS message')) throw new Error(`eapol_test sent nothing:\n${stdout.slice(-2000)}`);
  const last = [...stdout.matchAll(/RADIUS message: code=\d+ \(Access-(\w+)\)/g)].at(-1)?.[1];
  return {
    reply: code === 0 ? 'Accept' : last === 'Accept' ? 'Accept, with other keys' : last,
    tls: [...stdout.matchAll(/Using TLS version TLSv(\S+)/g)].at(-1)?.[1],
    stdout,
  };
}

/** Has a site show the tenant's own CA to `eapol`. */
export async function trustingBuiltInCa(tenant, site) {
  return Object.assign(site, {
    eapCaFile: fileOf((await tenant.find('trustedCa', 'Built-in CA', 'certificate')).certificate),
  });
}

/** From the built-in CA, as the PKCS#12 file that an administrator would hand out. */
export async function issue(tenant, commonName, input = {}) {
  const passphrase = 'a passphrase of the test';
  const issued = await tenant.must(
    'clientCertificateIssue',
    { input: { commonName, passphrase, ...input } },
    'clientCertificate { id serial } certificate pkcs12',
  );
  return {
    ...issued.clientCertificate,
    certificate: issued.certificate,
    passphrase,
    keyFile: fileOf(Buffer.from(issued.pkcs12, 'base64'), 'key.p12'),
  };
}

/** The VLAN of an accept, "none" for one without, or else the reply. */
export function vlanOfEap({ reply, stdout }) {
  const [, hex] = /Tunnel-Private-Group-Id\).*\n\s*Value: (\w+)/.exec(stdout) ?? [];
  return reply === 'Accept' ? (hex ? Buffer.from(hex, 'hex').toString() : 'none') : reply;
}
