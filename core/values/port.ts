export const DEFAULT_RADIUS_PORT = 1812;
export const DEFAULT_TACACS_PORT = 49;
export const DEFAULT_RADSEC_PORT = 2083;
export const DEFAULT_TACACS_TLS_PORT = 300;

export function parsePort(name: string, text: string): number {
  const port = /^\d+$/.test(text) ? Number(text) : 0;
  if (port < 1 || port > 65535) throw new Error(`${name} must be a port number from 1 to 65535, not "${text}".`);
  return port;
}

/** Says why a socket could not listen, and which setting moves it. */
export function listenFailure(code: string | undefined, what: string, setting: string): Error {
  const cause = {
    EADDRINUSE: 'the port is already in use. Stop what uses it',
    EACCES: 'permission was denied. Run with the right to use low ports',
    EADDRNOTAVAIL: 'this machine has no such address. Correct the address',
    ENOTFOUND: 'the name is unknown. Correct the address',
  }[code ?? ''];
  return new Error(`Cannot listen on ${what}: ${cause ?? `${code}. Check the address`}, or set ${setting}.`);
}
