/** Stand-ins on loopback for what Earshot talks to. */
import { createSocket } from 'node:dgram';
import { createServer as createHttpServer } from 'node:http';
import { connect, createServer } from 'node:net';
import { buffer } from 'node:stream/consumers';
import { listen } from '../../edge-agent/net/address.ts';
import { decodeMessage, encodeMessage } from '../../edge-agent/sources/wsjtx/codec.ts';
import { DAY, floorTo, formatHhmm } from '../../shared/base/time.ts';
import { later } from './scratch.ts';

const LOOPBACK = { host: '127.0.0.1', port: 0 };

export async function udpSocket() {
  const socket = createSocket('udp4');
  const received = [];
  socket.on('message', (bytes) => received.push(bytes));
  await new Promise((resolve) => socket.bind(0, '127.0.0.1', resolve));
  later(() => socket.close());
  return {
    socket,
    received,
    port: socket.address().port,
    send: (bytes, port) => new Promise((resolve) => socket.send(bytes, port, '127.0.0.1', resolve)),
  };
}

export async function freeUdpPort() {
  const socket = createSocket('udp4');
  await new Promise((resolve) => socket.bind(0, '127.0.0.1', resolve));
  const { port } = socket.address();
  await new Promise((resolve) => socket.close(resolve));
  return port;
}

export async function freeTcpPort() {
  const server = createServer();
  const port = await listen(server, LOOPBACK);
  await new Promise((resolve) => server.close(resolve));
  return port;
}

export const statusMessage = (changes = {}) => ({
  type: 'status',
  schema: 2,
  id: 'WSJT-X',
  dialHz: 14_074_000,
  mode: 'FT8',
  dxCall: '',
  report: '',
  txMode: 'FT8',
  txEnabled: false,
  transmitting: false,
  decoding: true,
  rxOffsetHz: 1500,
  txOffsetHz: 1500,
  deCall: 'K1ABC',
  deGrid: 'FN42',
  ...changes,
});

export const decodeOf = (text, changes = {}) => ({
  type: 'decode',
  schema: 2,
  id: 'WSJT-X',
  isNew: true,
  time: floorTo(Date.now(), 15_000) % DAY,
  snr: -10,
  deltaTime: 0.1,
  deltaFrequencyHz: 1200,
  mode: '~',
  text,
  lowConfidence: false,
  offAir: false,
  ...changes,
});

/** A WSJT-X that sends to `port`. */
export async function radio(port, status = {}) {
  const udp = await udpSocket();
  const send = (message) => udp.send(encodeMessage({ schema: 2, ...message, id: status.id ?? 'WSJT-X' }), port);
  return {
    send,
    requests: () => udp.received.map(decodeMessage),
    async hear(text, changes) {
      await send(statusMessage(status));
      await send(decodeOf(text, changes));
    },
  };
}

function talker(socket) {
  const end = { socket, heard: '', isClosed: false, say: (text) => socket.write(text, 'latin1') };
  socket.on('error', () => {}).on('close', () => Object.assign(end, { isClosed: true }));
  socket.on('data', (bytes) => Object.assign(end, { heard: end.heard + bytes.toString('latin1') }));
  later(() => socket.destroy());
  return end;
}

export const dial = (port) => talker(connect(port, '127.0.0.1'));

/** `answers` are `[pattern, reply]`: each is used once, when what the caller has sent first matches it. */
export async function tcpPeer(greeting, answers = []) {
  const callers = [];
  const server = createServer((socket) => {
    const caller = talker(socket);
    const open = new Set(answers);
    callers.push(caller);
    caller.say(greeting);
    socket.on('data', () => {
      for (const answer of open)
        if (answer[0].test(caller.heard) && open.delete(answer))
          typeof answer[1] === 'string' ? caller.say(answer[1]) : answer[1](caller);
    });
  });
  const port = await listen(server, LOOPBACK);
  later(() => void server.close());
  return { callers, address: `127.0.0.1:${port}`, say: (text) => callers.at(-1).say(text) };
}

export const clusterPeer = () => tcpPeer('login: ', [[/\r\n/, 'K1ABC de GB7AAA 20-Dec-2026 0132Z dxspider >\r\n']]);

export const spotLine = (spotter, khz, call, comment = '', time = Date.now()) =>
  `DX de ${`${spotter}:`.padEnd(10)}${khz.padStart(8)}  ${call.padEnd(12)} ${comment.padEnd(30)} ${formatHhmm(time)}\r\n`;

/** An HTTP endpoint. `answer` returns a status, or `[status, headers, body]`. */
export async function endpoint(answer = () => 200) {
  const requests = [];
  const server = createHttpServer(async (incoming, response) => {
    const bytes = await buffer(incoming).catch(() => undefined);
    if (!bytes) return;
    const request = {
      url: incoming.url,
      headers: incoming.headers,
      bytes,
      text: bytes.toString(),
      at: Date.now(),
      json: () => JSON.parse(request.text),
    };
    requests.push(request);
    const [status, headers, body] = [await answer(request, requests.length)].flat();
    response.writeHead(status, headers).end(body);
  });
  const port = await listen(server, LOOPBACK);
  later(() => server.close().closeAllConnections());
  return {
    requests,
    url: `http://127.0.0.1:${port}`,
    calls: () => requests.map((request) => request.json().spot?.call),
  };
}
