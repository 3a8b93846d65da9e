/** Follows the live feed by WebSocket, or by polling while the service has many viewers. */
import { messageOf } from '../../shared/base/text.ts';
import { backoffMs, MINUTE, SECOND } from '../../shared/base/time.ts';
import { filterFromQuery } from '../../shared/filter/query.ts';
import type { Spot } from '../../shared/spot/spot.ts';
import { type LiveMessage, liveUrl, PING_EVERY_MS, POLL_EVERY_MS } from '../../shared/wire/live.ts';
import { api, token } from '../api.ts';

/** Then it asks for a WebSocket again. */
const POLL_FOR_MS = 10 * MINUTE;

export interface Changes {
  spots: Spot[];
  cursor: string;
}

interface Follower {
  take(spots: Spot[]): void;
  update(state: { isLive: boolean; isPolling?: boolean; error?: string }): void;
}

/** Returns a function that stops it. */
export function follow(filter: URLSearchParams, from: string, { take, update }: Follower): () => void {
  let cursor: string | undefined = from;
  let socket: WebSocket | undefined;
  let isStopped = false;
  let failures = 0;
  const after = (ms: number, work: () => void): void => void setTimeout(() => isStopped || work(), ms);

  async function poll(left: number): Promise<void> {
    try {
      const changes = await api<Changes>(`/v1/recent?${filter}${cursor ? `&cursor=${cursor}` : ''}`);
      if (isStopped) return;
      cursor = changes.cursor;
      take(changes.spots);
      update({ isLive: true, isPolling: true, error: undefined });
    } catch (error) {
      if (!isStopped) update({ isLive: false, error: messageOf(error) });
    }
    after(POLL_EVERY_MS, left > 1 ? () => poll(left - 1) : connect);
  }

  function connect(): void {
    const own = new WebSocket(liveUrl(location.origin));
    let isAnswering = true;
    let isFull = false;
    const pings = setInterval(() => {
      if (isAnswering && own.readyState === WebSocket.OPEN) own.send('{"action":"ping"}');
      else own.close();
      isAnswering = false;
    }, PING_EVERY_MS);
    socket = own;
    const request = { action: 'subscribe', filter: filterFromQuery(filter), cursor, token: token.get(), mayPoll: true };
    own.onopen = () => own.send(JSON.stringify(request));
    own.onmessage = ({ data }) => {
      const message: LiveMessage = JSON.parse(data);
      isAnswering = true;
      if ('cursor' in message) cursor = message.cursor ?? cursor;
      if (message.type === 'spots') take(message.spots);
      else if (message.type === 'subscribed') {
        failures = 0;
        update({ isLive: true, isPolling: false, error: undefined });
      } else if (message.type === 'full') {
        isFull = true;
        own.close();
        void poll(POLL_FOR_MS / POLL_EVERY_MS);
      } else if (message.type === 'error') {
        cursor = undefined;
        update({ isLive: false, error: message.detail });
        own.close();
      }
    };
    own.onclose = () => {
      clearInterval(pings);
      if (isStopped || isFull) return;
      update({ isLive: false });
      after(backoffMs(failures++, SECOND, 30 * SECOND), connect);
    };
  }

  connect();
  return () => {
    isStopped = true;
    socket?.close();
  };
}
