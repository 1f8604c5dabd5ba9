import { createSocket, type Socket } from 'node:dgram';
import { once } from 'node:events';
import { isIPv6 } from 'node:net';
import { networkInterfaces } from 'node:os';
import { codeOf } from '@/core/errors';
import { MAX_AGENT_ADDRESSES } from '@/core/sync/messages';
import { SECOND } from '@/core/time';
import { normalizeAddress } from '@/core/values/ip';
import { listenFailure } from '@/core/values/port';
import type { RadiusService } from './exchange';
import { GENERATION_MS } from './reply-cache';
import { Responder } from './responder';

const RESCAN_MS = 3 * SECOND;
const RECEIVE_BUFFER = 4 * 1024 * 1024;

function localAddresses(): string[] {
  const all = Object.values(networkInterfaces()).flatMap((entries) => entries ?? []);
  return [...new Set(all.filter(({ scopeid }) => !scopeid).map(({ address }) => address))];
}

/** The addresses to give to devices. Loopback is one only if there is no other. */
export function reachableAt(given: string[]): string[] {
  const all = given.length === 0 || given.some((address) => /^[0:.]+$/.test(address)) ? localAddresses() : given;
  const outer = all.filter((address) => !/^(127\.|::1$)/.test(address));
  return (outer.length > 0 ? outer : all)
    .flatMap((address) => normalizeAddress(address) ?? [])
    .slice(0, MAX_AGENT_ADDRESSES);
}

async function bind(address: string, port: number): Promise<Socket> {
  const family = isIPv6(address) ? 6 : 4;
  // Every destination is already an address. The default look-up would put each reply off by a tick.
  const socket = createSocket({ type: `udp${family}`, lookup: (host, _options, done) => done(null, host, family) });
  try {
    await Promise.all([once(socket, 'listening'), (async () => socket.bind(port, address))()]);
  } catch (error) {
    socket.close();
    throw error;
  }
  try {
    socket.setRecvBufferSize(RECEIVE_BUFFER);
  } catch {
    // Linux caps the size and others refuse it. The default then serves.
  }
  return socket;
}

/**
 * Listens with a socket for each address, since only that makes a reply leave from the address that was asked.
 * With no addresses given it follows those of the machine as they come.
 */
export async function serveRadius(
  service: RadiusService,
  port: number,
  code: number,
  given: string[],
): Promise<{ close(): void }> {
  const bound = new Map<string, { socket: Socket; responder: Responder }>();

  async function listen(address: string): Promise<void> {
    const socket = await bind(address, port);
    const responder = new Responder(service, socket, code);
    socket.on('message', (bytes, from) => responder.receive(bytes, from));
    socket.on('error', (error) =>
      service.aaa.requestLog.log.warn({ address, code: codeOf(error) }, 'A RADIUS socket failed'),
    );
    bound.set(address, { socket, responder });
  }

  function close(): void {
    for (const timer of timers) clearInterval(timer);
    for (const { socket, responder } of bound.values()) {
      responder.closed = true;
      socket.close();
    }
    bound.clear();
  }

  const timers = [
    setInterval(() => {
      for (const { responder } of bound.values()) responder.replies.age();
    }, GENERATION_MS),
  ];
  for (const address of given.length > 0 ? given : localAddresses()) {
    await listen(address).catch((error: unknown) => {
      // An address that is still coming up is taken at a later scan.
      if (given.length === 0 && codeOf(error) === 'EADDRNOTAVAIL') return;
      close();
      throw listenFailure(codeOf(error), `UDP ${address} port ${port}`, 'POSTERN_RADIUS_PORT');
    });
  }
  if (given.length === 0) {
    const rescan = (): unknown =>
      Promise.allSettled(
        localAddresses()
          .filter((address) => !bound.has(address))
          .map(listen),
      );
    timers.push(setInterval(rescan, RESCAN_MS));
  }
  return { close };
}
