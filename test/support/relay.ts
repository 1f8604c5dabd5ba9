import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { onTestFinished } from 'vitest';

/** Stands between one RADIUS client and a server, for one test. `pass` may delay a packet, change it, or drop it with null. */
export async function startRelay(server, pass) {
  const socket = createSocket('udp4');
  let client;
  let open = true;
  socket.on('message', async (bytes, from) => {
    const replying = from.port === server.radiusPort;
    if (!replying) client = from;
    const to = replying ? client.port : server.radiusPort;
    const passed = await pass(bytes);
    if (passed && open) socket.send(passed, to, '127.0.0.1');
  });
  await once(socket.bind(0, '127.0.0.1'), 'listening');
  onTestFinished(() => {
    open = false;
    socket.close();
  });
  const resend = (bytes) => socket.send(bytes, server.radiusPort, '127.0.0.1');
  return { ...server, radiusPort: socket.address().port, resend };
}
