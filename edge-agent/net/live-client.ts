import WebSocket from 'ws';
import { messageOf } from '../../shared/base/text.ts';
import { backoffMs, SECOND } from '../../shared/base/time.ts';
import type { Spot } from '../../shared/spot/spot.ts';
import { type LiveMessage, liveUrl, PING_EVERY_MS } from '../../shared/wire/live.ts';

export interface Following {
  server: string;
  token?: string;
  filter: object;
  cursor?: string;
  onSpot(spot: Spot): void;
  onTrouble(detail: string): void;
}

/** Follows the live feed across reconnections, missing nothing. Returns a function that stops it. */
export function followFeed({ server, token, filter, cursor: start, onSpot, onTrouble }: Following): () => void {
  let cursor = start;
  let failures = 0;
  let isStopped = false;
  let socket: WebSocket;
  let timer: NodeJS.Timeout;

  function receive(message: LiveMessage): void {
    if (message.type === 'spots') for (const spot of message.spots) onSpot(spot);
    if ('cursor' in message) cursor = message.cursor ?? cursor;
    if (message.type === 'subscribed') failures = 0;
    if (message.type !== 'error') return;
    if (message.detail.startsWith('cursor')) cursor = undefined;
    onTrouble(message.detail);
    socket.terminate();
  }

  function connect(): void {
    let isAnswering = true;
    socket = new WebSocket(liveUrl(server), { maxPayload: 256 * 1024, handshakeTimeout: 15 * SECOND });
    const pings = setInterval(() => {
      if (isAnswering && socket.readyState === WebSocket.OPEN) socket.send('{"action":"ping"}');
      else socket.terminate();
      isAnswering = false;
    }, PING_EVERY_MS);
    socket.on('open', () => socket.send(JSON.stringify({ action: 'subscribe', filter, cursor, token })));
    socket.on(
      'error',
      (error) => isStopped || failures > 0 || onTrouble(`the live feed is out of reach: ${messageOf(error)}`),
    );
    socket.on('message', (data) => {
      isAnswering = true;
      try {
        if (!isStopped) receive(JSON.parse(data.toString()));
      } catch (error) {
        onTrouble(`skipped a message of the live feed: ${messageOf(error)}`);
      }
    });
    socket.on('close', () => {
      clearInterval(pings);
      if (!isStopped) timer = setTimeout(connect, backoffMs(failures++, SECOND, 60 * SECOND));
    });
  }

  connect();
  return () => {
    isStopped = true;
    clearTimeout(timer);
    socket.terminate();
  };
}
