/** The limits of the one-machine live feed, and whose address a request has. */
import { once } from 'node:events';
import { createServer } from 'node:http';
import { afterEach, expect, onTestFinished, test, vi } from 'vitest';
import WebSocket from 'ws';
import { listen } from '../../edge-agent/net/address.ts';
import { clientAddress } from '../../infra/local/client-address.ts';
import { Sockets } from '../../infra/local/sockets.ts';
import { MINUTE } from '../../shared/base/time.ts';
import { startWorld } from '../support/world.ts';

afterEach(() => vi.useRealTimers());

async function service(attemptsPerSecond = 1000) {
  const sockets = new Sockets(attemptsPerSecond, clientAddress('X-Forwarded-For'));
  const events = [];
  const live = async ({ requestContext }) => events.push(requestContext) && { statusCode: 200 };
  const server = createServer().on('upgrade', (...request) => sockets.upgrade(...request, live));
  const port = await listen(server, { host: '127.0.0.1', port: 0 });
  onTestFinished(() => void [sockets.close(), server.close()]);
  /** The socket, or the status with which it was refused. */
  const connect = (address = '192.0.2.1') =>
    new Promise((resolve) => {
      const socket = new WebSocket(`ws://127.0.0.1:${port}/live`, { headers: { 'x-forwarded-for': address } });
      socket.on('open', () => resolve(socket)).on('error', ({ message }) => resolve(Number(message.slice(-3))));
    });
  return { sockets, connect, events };
}

const closeCode = async (socket) => (await once(socket, 'close'))[0];

test('one address cannot take the last connections, and 1,000 is the most', async () => {
  const { sockets } = await service();
  // Without real sockets, since 2,000 of them are more than some systems allow a process.
  sockets.server.handleUpgrade = () => {};
  async function tryFrom(remoteAddress) {
    let status = 101;
    const stream = { on() {}, end: (text) => (status = Number(text.slice(9, 12))) };
    await sockets.upgrade({ url: '/live', headers: {}, socket: { remoteAddress } }, stream, undefined, async () => ({
      statusCode: 200,
    }));
    return status;
  }
  const accepted = async (count, addressOf) =>
    (await Promise.all(Array.from({ length: count }, (_, n) => tryFrom(addressOf(n))))).filter(
      (status) => status === 101,
    ).length;
  expect([
    await accepted(1000, () => 'a'),
    await accepted(20, () => 'b'),
    await accepted(200, String),
    await tryFrom('c'),
  ]).toEqual([900, 10, 90, 503]);
});

test('an address that connects too often is refused, and others are not', async () => {
  const { connect } = await service(0.1);
  const results = [await connect(), await connect(), await connect(), await connect('192.0.2.2')];
  expect(results.map((result) => result.readyState ?? result)).toEqual([1, 1, 429, 1]);
});

test('too many messages, or too large a one, end a connection', async () => {
  const { connect } = await service();
  const [chatty, large] = [await connect(), await connect()];
  for (let n = 0; n < 70; n++) chatty.send('{}');
  large.send('x'.repeat(32 * 1024 + 1));
  expect(await Promise.all([chatty, large].map(closeCode))).toEqual([1008, 1009]);
});

test('a client that does not read counts as gone', async () => {
  const { sockets, connect, events } = await service();
  (await connect()).pause();
  const sent = Array.from({ length: 64 }, () => sockets.post(events[0].connectionId, 'x'.repeat(1 << 20)));
  expect([sent[3], sent.at(-1)]).toEqual([true, false]);
});

test.each([
  ['ten idle minutes', 1, 10 * MINUTE],
  ['two hours, however busy', 24, 5 * MINUTE],
])('a connection ends after %s', async (_, steps, stepMs) => {
  const { sockets, connect, events } = await service();
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
  const closed = closeCode(await connect());
  const { socket } = sockets.open.get(events[0].connectionId);
  for (let step = 0; step < steps; step++) {
    sockets.post(events[0].connectionId, '{}');
    vi.advanceTimersByTime(stepMs - 1);
    expect(socket.readyState).toBe(WebSocket.OPEN);
    vi.advanceTimersByTime(1);
  }
  expect(socket.readyState).toBe(WebSocket.CLOSING);
  expect(await closed).toBe(1001);
});

test.each([
  ['127.0.0.1', '10.9.9.9, 192.0.2.7', '192.0.2.7'],
  ['::ffff:192.168.1.2', 'for=10.9.9.9, for="[2001:db8::1]:4711";proto=https', '2001:db8::1'],
  ['127.0.0.1', '192.0.2.7:51000', '192.0.2.7'],
  ['127.0.0.1', 'unknown', '127.0.0.1'],
  ['93.184.216.34', '192.0.2.7', '93.184.216.34'],
])('from %s, the header %s means %s', (remoteAddress, value, address) => {
  const request = { socket: { remoteAddress }, headers: { 'x-real': value } };
  expect([clientAddress('X-Real')(request), clientAddress()(request)]).toEqual([address, remoteAddress]);
});

test('behind a proxy, each client has a rate limit of its own', async () => {
  const { anyone } = await startWorld({
    proxyHeader: 'X-Forwarded-For',
    requestsPerSecond: 1,
    isManual: true,
    now: () => 0,
  });
  const from = async (address) =>
    (await anyone.send('GET', '/health', undefined, { 'x-forwarded-for': address })).status;
  for (let n = 0; n < 20; n++) expect(await from(`10.0.0.${n}, 192.0.2.1`)).toBe(200);
  expect([await from('192.0.2.1'), await from('192.0.2.2')]).toEqual([429, 200]);
});
