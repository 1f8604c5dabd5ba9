import { connect, isIP, type Socket } from 'node:net';
import {
  type ConnectionOptions,
  checkServerIdentity,
  connect as connectSecurely,
  type DetailedPeerCertificate,
} from 'node:tls';
import { Client, InvalidCredentialsError } from 'ldapts';
import { ServerTrouble } from '@/edge-agent/stores/common/server-group';

export interface Endpoint {
  /** The host and the port. */
  label: string;
  host: string;
  port: number;
  security: 'STARTTLS' | 'LDAPS' | 'NONE';
  /** Undefined for the public CAs. */
  ca: string[] | undefined;
  checkIdentity: boolean;
  /** Milliseconds. */
  timeout: number;
}

interface Sight {
  peer: DetailedPeerCertificate;
  publicCa: boolean;
}

/**
 * One connection, for its whole life. Left to itself ldapts would connect again, without TLS or the search account,
 * and send the next password in clear.
 */
export class Connection {
  readonly client: Client;
  readonly #sockets: Socket[] = [];
  #closed = false;
  /** Set only by `peek`, which lets nobody else have the connection. */
  #onPeek: ((sight: Sight) => void) | undefined;

  constructor(private readonly endpoint: Endpoint) {
    const { label, host, port, security, timeout } = endpoint;
    const once = <Made extends Socket>(allowed: number, make: () => Made): Made => {
      if (this.#closed || this.#sockets.length !== allowed) throw new Error('The connection was lost');
      const socket = make().setNoDelay();
      this.#sockets.push(socket.on('close', () => this.close()));
      return socket;
    };
    this.client = new Client({
      url: `${security === 'LDAPS' ? 'ldaps' : 'ldap'}://${label}`,
      timeout,
      createConnection: (() =>
        once(0, () => connect({ host, port, keepAlive: true, keepAliveInitialDelay: 60_000 }))) as typeof connect,
      createSecureConnection: (() =>
        once(security === 'LDAPS' ? 0 : 1, () => {
          const socket = connectSecurely({ ...this.#tlsOptions(), host, port, socket: this.#sockets[0] });
          return socket.once('secureConnect', () =>
            this.#onPeek?.({ peer: socket.getPeerCertificate(true), publicCa: socket.authorized }),
          );
        })) as typeof connectSecurely,
    });
  }

  /** The certificate that a server shows, whoever has signed it. It hangs up after the handshake. */
  static async peek(endpoint: Endpoint): Promise<Sight> {
    const connection = new Connection({ ...endpoint, ca: undefined, checkIdentity: false });
    const seen = Promise.withResolvers<Sight>();
    connection.#onPeek = seen.resolve;
    connection.open().then(() => seen.reject(new ServerTrouble('It showed no certificate')), seen.reject);
    // Node.js crashes if the socket under a TLS one is destroyed inside the callback of its handshake.
    return seen.promise.finally(() => setImmediate(() => connection.close()));
  }

  get alive(): boolean {
    return !this.#closed;
  }

  /** Without an account it stays anonymous. */
  async open(account?: { dn: string; password: string }): Promise<void> {
    const { security, timeout } = this.endpoint;
    const late = Promise.withResolvers<never>();
    // ldapts has no time-out for the TLS handshake.
    const timer = setTimeout(() => late.reject(new ServerTrouble('It did not answer in time')), timeout);
    const steps = async (): Promise<void> => {
      if (security === 'STARTTLS') await this.client.startTLS();
      // A bind comes first even when it is anonymous: two calls at once on an unconnected client can hang.
      await this.client.bind(account?.dn ?? '', account?.password ?? '').catch((error: unknown) => {
        if (account && error instanceof InvalidCredentialsError)
          throw new ServerTrouble('It refuses the search account or its password');
        if (account || !this.client.isConnected) throw error;
      });
    };
    await Promise.race([steps(), late.promise]).finally(() => clearTimeout(timer));
  }

  close(): void {
    this.#closed = true;
    for (const socket of this.#sockets) socket.destroy();
  }

  #tlsOptions(): ConnectionOptions {
    const { host, ca, checkIdentity } = this.endpoint;
    return {
      ca,
      allowPartialTrustChain: true,
      rejectUnauthorized: !this.#onPeek,
      minVersion: 'TLSv1.2',
      servername: isIP(host) ? undefined : host,
      checkServerIdentity: (_name, certificate) => (checkIdentity ? checkServerIdentity(host, certificate) : undefined),
    };
  }
}
