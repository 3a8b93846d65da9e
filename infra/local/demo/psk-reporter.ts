/** A pretend PSK Reporter. It is only as much of an MQTT broker as the demo's own agent needs. */
import { createServer, type Socket } from 'node:net';
import { generate, parser } from 'mqtt-packet';
import { listen } from '../../../edge-agent/net/address.ts';
import { SECOND } from '../../../shared/base/time.ts';
import { between, HOME, NEIGHBOURS, PLACES, pick } from './cast.ts';

/** Each band's dial, and the fields to which it is open. */
const OPEN: [dialHz: number, fields: RegExp][] = [
  [7_074_000, /^[D-J][L-O]/],
  [14_074_000, /^[B-Q]/],
  [21_074_000, /^[F-K][F-N]/],
  [28_074_000, /^[E-G][D-K]/],
];

function message(agoMs: number): Buffer {
  const [dialHz, fields] = pick(OPEN);
  const far = pick(PLACES.filter(({ grid }) => fields.test(grid)));
  // The Pacific is heard here, and does not hear us.
  const isOutward = Math.random() < 0.5 && !/^[BQ]/.test(far.grid);
  const [from, to] = isOutward ? [Math.random() < 0.3 ? HOME : pick(NEIGHBOURS), far] : [far, pick(NEIGHBOURS)];
  const t = Math.floor((Date.now() - agoMs) / (15 * SECOND)) * 15;
  const payload = JSON.stringify({
    f: dialHz + between(300, 2800),
    md: 'FT8',
    rp: between(-22, 4),
    t,
    sc: from.call,
    sl: from.grid,
    rc: to.call,
    rl: to.grid,
  });
  return generate({ cmd: 'publish', topic: 'pskr/filter/v2/demo', payload, qos: 0, dup: false, retain: false });
}

export async function startPskReporter(): Promise<{ address: string; stop(): void }> {
  const clients = new Set<Socket>();
  const server = createServer((socket) => {
    const packets = parser().on('error', () => socket.destroy());
    packets.on('packet', (packet) => {
      if (packet.cmd === 'pingreq') socket.write(generate({ cmd: 'pingresp' }));
      if (packet.cmd === 'subscribe')
        socket.write(
          generate({ cmd: 'suback', messageId: packet.messageId, granted: packet.subscriptions.map(() => 0) }),
        );
      if (packet.cmd !== 'connect') return;
      socket.write(generate({ cmd: 'connack', returnCode: 0, sessionPresent: false }));
      clients.add(socket);
      for (let n = 150; n > 0; n--) socket.write(message(n * 3 * SECOND));
    });
    socket
      .on('data', (bytes) => packets.parse(bytes))
      .on('error', () => {})
      .on('close', () => clients.delete(socket));
  });
  const port = await listen(server, { host: '127.0.0.1', port: 0 });
  const timer = setInterval(() => {
    for (const client of clients) client.write(message(0));
  }, SECOND);
  return {
    address: `127.0.0.1:${port}`,
    stop() {
      clearInterval(timer);
      server.close();
      for (const client of clients) client.destroy();
    },
  };
}
