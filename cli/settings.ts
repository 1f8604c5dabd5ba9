import { isIPv6 } from 'node:net';
import { resolve } from 'node:path';
import { KEY_BYTES } from '@/core/crypto/box';
import { DEFAULT_RADIUS_PORT, parsePort } from '@/core/values/port';
import { type MetricsAddress, metricsAddress } from '@/edge-agent/monitoring/address';

export interface Settings {
  dataDir: string;
  host: string;
  port: number;
  /** Where this machine reaches the console. */
  localUrl: string;
  publicUrl: string;
  trustProxy: boolean;
  allowPrivateTargets: boolean;
  databaseUrl: string | undefined;
  redisUrl: string | undefined;
  smtp: { url: string; from: string } | undefined;
  masterKey: Buffer | undefined;
  logLevel: string;
  metrics: MetricsAddress | undefined;
  demoRadiusPort: number;
  demoTacacsPort: number;
  demoRadSecPort: number;
  demoTacacsTlsPort: number;
}

export const SETTINGS_HELP = `
Settings, from the environment:
  POSTERN_DATA_DIR     the data folder (.postern)
  HOST, PORT           where the console listens (127.0.0.1, 3000)
  POSTERN_PUBLIC_URL   the address that people and agents use, when it is behind a proxy
  POSTERN_TRUST_PROXY  true to take the client's address from X-Forwarded-For
  POSTERN_ALLOW_PRIVATE_TARGETS
                        true to let webhooks and single sign-on reach private addresses
  DATABASE_URL         a Postgres server, in place of the embedded one
  REDIS_URL            a Redis server for jobs, in place of Postgres
  SMTP_URL             a mail server, such as smtps://name:password@mail.example; without it mail stays in the outbox
  POSTERN_MAIL_FROM    the address that mail comes from
  POSTERN_MASTER_KEY   32 bytes in base64, in place of master.key in the data folder
  POSTERN_METRICS_PORT  serves /metrics, /healthz and /readyz there, on POSTERN_METRICS_HOST (127.0.0.1)
  POSTERN_LOG_LEVEL    error, warn, info or debug (info)`;

type Environment = Record<string, string | undefined>;

/** The value is not quoted in the error: it may hold a password. */
function url(env: Environment, name: string, schemes: string[]): string | undefined {
  const value = env[name] || undefined;
  if (value && !schemes.includes(URL.parse(value)?.protocol.slice(0, -1) ?? '')) {
    throw new Error(
      `${name} must be an address that starts with ${schemes.map((scheme) => `${scheme}://`).join(' or ')}.`,
    );
  }
  return value;
}

function oneOf(env: Environment, name: string, values: [string, ...string[]]): string {
  const value = env[name] || values[0];
  if (!values.includes(value)) throw new Error(`${name} must be one of ${values.join(', ')}, not "${value}".`);
  return value;
}

export function parseMasterKey(text: string, source: string): Buffer {
  const key = Buffer.from(text.trim(), 'base64');
  if (key.length !== KEY_BYTES)
    throw new Error(`${source} must be ${KEY_BYTES} bytes in base64, as from "openssl rand -base64 32".`);
  return key;
}

function publicOrigin(env: Environment): string | undefined {
  const given = url(env, 'POSTERN_PUBLIC_URL', ['https', 'http']);
  if (!given) return undefined;
  const { origin, href, hostname } = new URL(given);
  if (href !== `${origin}/` || !/^[\w.:[\]-]+$/.test(hostname)) {
    throw new Error('POSTERN_PUBLIC_URL must be a host and a port alone, with no path.');
  }
  return origin;
}

function smtpSettings(env: Environment, publicUrl: string): Settings['smtp'] {
  const address = url(env, 'SMTP_URL', ['smtp', 'smtps']);
  const { hostname } = new URL(publicUrl);
  const from = env.POSTERN_MAIL_FROM || `Postern <postern@${/[a-z]$/.test(hostname) ? hostname : 'localhost'}>`;
  if (!from.includes('@')) throw new Error('POSTERN_MAIL_FROM must be an email address.');
  return address ? { url: address, from } : undefined;
}

export function readSettings(env: Environment = process.env): Settings {
  const host = env.HOST || '127.0.0.1';
  const port = parsePort('PORT', env.PORT || '3000');
  const reachable = host === '0.0.0.0' || host === '::' ? '127.0.0.1' : host;
  const localUrl = `http://${isIPv6(reachable) ? `[${reachable}]` : reachable}:${port}`;
  return {
    dataDir: resolve(env.POSTERN_DATA_DIR || '.postern'),
    host,
    port,
    localUrl,
    publicUrl: publicOrigin(env) ?? localUrl,
    trustProxy: oneOf(env, 'POSTERN_TRUST_PROXY', ['false', 'true']) === 'true',
    allowPrivateTargets: oneOf(env, 'POSTERN_ALLOW_PRIVATE_TARGETS', ['false', 'true']) === 'true',
    databaseUrl: url(env, 'DATABASE_URL', ['postgres', 'postgresql']),
    redisUrl: url(env, 'REDIS_URL', ['redis', 'rediss']),
    smtp: smtpSettings(env, publicOrigin(env) ?? localUrl),
    masterKey: env.POSTERN_MASTER_KEY ? parseMasterKey(env.POSTERN_MASTER_KEY, 'POSTERN_MASTER_KEY') : undefined,
    logLevel: oneOf(env, 'POSTERN_LOG_LEVEL', ['info', 'error', 'warn', 'debug']),
    metrics: metricsAddress(env.POSTERN_METRICS_PORT, env.POSTERN_METRICS_HOST),
    demoRadiusPort: parsePort('POSTERN_RADIUS_PORT', env.POSTERN_RADIUS_PORT || `${DEFAULT_RADIUS_PORT}`),
    demoTacacsPort: parsePort('POSTERN_TACACS_PORT', env.POSTERN_TACACS_PORT || '4949'),
    demoRadSecPort: parsePort('POSTERN_RADSEC_PORT', env.POSTERN_RADSEC_PORT || '2083'),
    demoTacacsTlsPort: parsePort('POSTERN_TACACS_TLS_PORT', env.POSTERN_TACACS_TLS_PORT || '4300'),
  };
}
