import { createServer } from 'node:net';
import { Aedes } from 'aedes';
import { listen } from '../../edge-agent/net/address.ts';
import { later } from './scratch.ts';

/** A real MQTT broker on loopback, which files reports under PSK Reporter's topics. */
export async function pskBroker(port = 0) {
  const broker = await Aedes.createBroker();
  const topics = new Set();
  const sockets = new Set();
  broker.on('subscribe', (subscriptions) => subscriptions.map(({ topic }) => topics.add(topic)));
  broker.on('unsubscribe', (gone) => gone.map((topic) => topics.delete(topic)));
  const server = createServer((socket) => sockets.add(socket) && broker.handle(socket));
  const address = `127.0.0.1:${await listen(server, { host: '127.0.0.1', port })}`;
  function hangUp() {
    topics.clear();
    for (const socket of sockets) socket.destroy();
  }
  later(() => {
    hangUp();
    server.close();
    broker.close();
  });
  const raw = (topic, payload) =>
    new Promise((resolve) => broker.publish({ topic, payload: Buffer.from(payload), qos: 0 }, resolve));
  function publish(given) {
    const message = { f: 14_075_200, md: 'FT8', rp: -11, t: Math.floor(Date.now() / 1000), b: '20m', ...given };
    const { b, md, sc, rc, sl, rl } = message;
    const levels = [b, md, sc, rc, sl.slice(0, 4).toUpperCase(), rl.slice(0, 4).toUpperCase(), 1, 1];
    return raw(
      `pskr/filter/v2/${levels.map((level) => String(level).replaceAll('/', '.')).join('/')}`,
      JSON.stringify(message),
    );
  }
  return { address, topics, publish, raw, hangUp };
}
