import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { findProgram } from './tools';

// Clients that we did not write. `site` is anything with ports and secrets, such as the contents of demo.json.

const HEX = /^0x([\da-f]{2})*$/i;

export async function run(command, args, { input = '', ...options } = {}) {
  const child = spawn(command, args, options);
  const output = { stdout: '', stderr: '' };
  for (const stream of ['stdout', 'stderr']) {
    child[stream].setEncoding('utf8').on('data', (text) => {
      output[stream] += text;
    });
  }
  child.stdin.on('error', () => {}).end(input);
  const [code] = await once(child, 'close');
  return { code, ...output };
}

/** Returns the kind of reply (null for none) and its attributes as radclient printed them, in order. */
export async function radclient(
  site,
  attributes,
  { secret = site.radiusSecret, host = '127.0.0.1', signed = true, timeout = 10, command = 'auth' } = {},
) {
  const pairs = [...Object.entries(attributes), ...(signed ? [['Message-Authenticator', '0x00']] : [])];
  const literal = (value) => (typeof value === 'string' && !HEX.test(value) ? JSON.stringify(value) : value);
  const input = pairs
    .flatMap(([name, values]) => [values].flat().map((value) => `${name} = ${literal(value)}\n`))
    .join('');
  const target = `${host}:${site.radiusPort + (command === 'acct' ? 1 : 0)}`;
  const { stdout, stderr } = await run(
    findProgram('radclient'),
    ['-x', '-r', '1', '-t', `${timeout}`, target, command, secret],
    { input },
  );
  if (!stdout.includes('Sent ')) throw new Error(`radclient sent nothing: ${stderr}`);
  const [, reply = null, rest = ''] = /^Received (?:Access-)?(\S+).*\n((?:\t.*\n)*)/m.exec(stdout) ?? [];
  return {
    reply,
    attributes: rest
      .split('\n')
      .filter(Boolean)
      .map((line) => line.trim()),
    stdout,
    stderr,
  };
}

export async function pap(site, name, password, options = {}) {
  return (await radclient(site, { 'User-Name': name, 'User-Password': password }, options)).reply;
}

export async function mab(site, mac, station = mac) {
  return (
    await radclient(site, {
      'User-Name': mac,
      'User-Password': mac,
      'Calling-Station-Id': station,
      'Service-Type': 'Call-Check',
    })
  ).reply;
}

const PERL_LOGIN = `
  use Authen::TacacsPlus;
  my ($port, $key, $type, $name, $password) = @ARGV;
  my $client = Authen::TacacsPlus->new(Host => '127.0.0.1', Port => $port, Key => $key, Timeout => 10) or die "no connection";
  print $client->authen($name, $password, $type) ? 'passed' : Authen::TacacsPlus::errmsg();`;

/** By Debian's Authen::TacacsPlus. Returns 'passed', or the module's own words for the failure. */
export async function perlTacacs(site, name, password, { type = 'ASCII', key = site.tacacsSecret } = {}) {
  const args = [`${site.tacacsPort}`, key, { ASCII: '1', PAP: '2', CHAP: '3' }[type], name, password];
  const { stdout, stderr } = await run('perl', ['-e', PERL_LOGIN, '--', ...args]);
  return stdout || stderr;
}

/** What an authenticator app shows at a time, by the OATH Toolkit. It takes the key, or an address that holds it. */
export async function oneTimeCode(key, time = Date.now()) {
  const input = URL.parse(key)?.searchParams.get('secret') ?? key;
  const args = ['--totp', '--base32', '--now', `@${Math.floor(time / 1000)}`, '-'];
  return (await run(findProgram('oathtool'), args, { input })).stdout.trim();
}
