/** What API Gateway's WebSocket API does on AWS: holds the connections, and turns what they do into events. */

import { randomUUID } from 'node:crypto';
import { type IncomingMessage, STATUS_CODES } from 'node:http';
import type { Duplex } from 'node:stream';
import { type WebSocket, WebSocketServer } from 'ws';
import { BURST_SECONDS } from '../../functions/api/handler.ts';
import { CONNECTION_LIFE_MS, type LiveEvent, MAX_MESSAGE_BYTES } from '../../functions/live/handler.ts';
import { steadyNow } from '../../shared/base/clock.ts';
import { groupBy } from '../../shared/base/collections.ts';
import { RateLimit } from '../../shared/base/rate-limit.ts';
import { MINUTE } from '../../shared/base/time.ts';
import type { AddressOf } from './client-address.ts';

const MAX_CONNECTIONS = 1000;
/** The last connections are kept for addresses that have few. */
const RESERVE = { connections: 100, forEach: 10 };
const MAX_UNSENT_BYTES = 4 * 1024 * 1024;
const IDLE_MS = 10 * MINUTE;

type Live = (event: LiveEvent) => Promise<{ statusCode: number; body?: string }>;

export class Sockets {
  private readonly server = new WebSocketServer({ noServer: true, maxPayload: MAX_MESSAGE_BYTES });
  private readonly open = new Map<string, { socket: WebSocket; idle: NodeJS.Timeout }>();
  private readonly messages = new RateLimit(5, 50);
  private readonly attempts: RateLimit;
  /** The address of each connection, also of one that is still being opened. */
  private readonly addresses = new Map<Duplex, string>();

  constructor(
    attemptsPerSecond: number,
    private readonly addressOf: AddressOf,
  ) {
    this.attempts = new RateLimit(attemptsPerSecond, attemptsPerSecond * BURST_SECONDS);
  }

  get size(): number {
    return this.open.size;
  }

  /** Never waits for a client. One that has fallen far behind counts as gone. */
  post(id: string, message: string): boolean {
    const client = this.open.get(id);
    if (!client || client.socket.bufferedAmount > MAX_UNSENT_BYTES) return false;
    client.socket.send(message);
    client.idle.refresh();
    return true;
  }

  disconnect(id: string): void {
    this.open.get(id)?.socket.terminate();
  }

  close(): void {
    for (const id of this.open.keys()) this.disconnect(id);
  }

  async upgrade(request: IncomingMessage, stream: Duplex, head: Buffer, live: Live): Promise<void> {
    stream.on('error', () => {});
    const refuse = (status: number, body = ''): void =>
      void stream.end(
        `HTTP/1.1 ${status} ${STATUS_CODES[status]}\r\nconnection: close\r\ncontent-type: text/plain; charset=utf-8\r\n\r\n${body}`,
        () => stream.destroy(),
      );
    const [path, query] = (request.url ?? '').split('?');
    if (path !== '/live') return refuse(404, 'The live feed is at /live.');
    const address = this.addressOf(request);
    const free = MAX_CONNECTIONS - this.addresses.size;
    if (free <= 0) return refuse(503, `This service has ${MAX_CONNECTIONS} connections already.`);
    if (
      free <= RESERVE.connections &&
      [...this.addresses.values()].filter((one) => one === address).length >= RESERVE.forEach
    )
      return refuse(429, 'The service is nearly full, and your address has many connections already.');
    if (this.attempts.take(address, 1, steadyNow())) return refuse(429, 'Your address is connecting too often.');
    this.addresses.set(stream, address);
    stream.on('close', () => this.addresses.delete(stream));
    const connectionId = randomUUID();
    const groups = [...groupBy(new URLSearchParams(query), ([name]) => name)].map(([name, pairs]) => [
      name,
      pairs.map(([, value]) => value),
    ]);
    const answer = await live({
      requestContext: { eventType: 'CONNECT', connectionId },
      multiValueQueryStringParameters: Object.fromEntries(groups),
    });
    if (answer.statusCode !== 200) return refuse(answer.statusCode, answer.body);
    this.server.handleUpgrade(request, stream, head, (socket) => {
      const end = (): void => socket.close(1001);
      const [idle, life] = [setTimeout(end, IDLE_MS), setTimeout(end, CONNECTION_LIFE_MS)];
      let queue: Promise<unknown> = Promise.resolve();
      const raise = (eventType: 'MESSAGE' | 'DISCONNECT', body?: string): void => {
        queue = queue.then(() => live({ requestContext: { eventType, connectionId }, body }));
      };
      this.open.set(connectionId, { socket, idle });
      socket.on('error', () => {});
      socket.on('message', (data) => {
        idle.refresh();
        if (this.messages.take(connectionId, 1, steadyNow())) socket.close(1008, 'over 5 messages a second');
        else raise('MESSAGE', data.toString());
      });
      socket.on('close', () => {
        clearTimeout(idle);
        clearTimeout(life);
        this.open.delete(connectionId);
        raise('DISCONNECT');
      });
    });
  }
}
