import { useEffect, useRef, useState } from 'preact/hooks';
import { BoundedMap } from '../../shared/base/collections.ts';
import { compareText, messageOf } from '../../shared/base/text.ts';
import { backoffMs, MINUTE, SECOND } from '../../shared/base/time.ts';
import { filterFromQuery } from '../../shared/filter/query.ts';
import { isPerson } from '../../shared/spot/report.ts';
import type { Spot } from '../../shared/spot/spot.ts';
import { type LiveMessage, liveUrl, PING_EVERY_MS } from '../../shared/wire/live.ts';
import { ApiError, api, token } from '../api.ts';

export const MAX_SPOTS = 5000;
const PAINT_GAP_MS = 250;
/** A report that is older than this on arrival belongs to a backlog. */
const LATE_MS = 10 * MINUTE;

export interface Spots {
  /** Undefined until the first page has come. */
  spots?: Spot[];
  /** When the live feed brought each spot that was new, or that a person spotted anew. */
  arrivals: ReadonlyMap<string, number>;
  isLive: boolean;
  error?: string;
  loadOlder?(): void;
}

/** When a person last spotted it, or it last called a spotter. A receiver that merely hears it again is no news. */
const newsIn = ({ spotters }: Spot): number =>
  Math.max(0, ...spotters.map((one) => Date.parse(one.calledAt ?? (isPerson(one) ? one.lastHeard : '')) || 0));

/** Newest first. Where a late report has joined two spots, the one that was swallowed is dropped. */
function merged(old: Spot[], fresh: Map<string, Spot>): Spot[] {
  const startOfNewer = new Map<string, string>();
  const replaced = new Set([...fresh.values()].flatMap(({ replaces = [] }) => replaces));
  return [...fresh.values(), ...old.filter(({ id }) => !fresh.has(id))]
    .filter(({ id }) => !replaced.has(id))
    .sort((a, b) => compareText(b.lastHeard, a.lastHeard))
    .filter(({ call, band, mode, firstHeard, lastHeard }) => {
      const key = `${call} ${band} ${mode}`;
      if (lastHeard >= (startOfNewer.get(key) ?? '~')) return false;
      startOfNewer.set(key, firstHeard);
      return true;
    })
    .slice(0, MAX_SPOTS);
}

/** The spots of a filter: one page of history, then the live feed. */
export function useSpots(query: string, account: string | undefined): Spots {
  const arrivals = useRef(new BoundedMap<string, number>(2 * MAX_SPOTS)).current;
  const [state, setState] = useState<Spots>({ isLive: false, arrivals });
  const list = useRef<Spot[] | undefined>(undefined);

  useEffect(() => {
    // The feed must also bring a spot that has turned doubtful, so that it can be taken off the list.
    const { since, until, quality, ...filter } = filterFromQuery(new URLSearchParams(query));
    const fresh = new Map<string, Spot>();
    let isCurrent = true;
    let socket: WebSocket | undefined;
    let cursor: string | undefined;
    let failures = 0;
    let isPaintDue = false;
    const update = (changes: Partial<Spots>): void => void (isCurrent && setState((old) => ({ ...old, ...changes })));
    const later = (work: () => void): void =>
      void setTimeout(() => isCurrent && work(), backoffMs(failures++, SECOND, 30 * SECOND));

    function paint(): void {
      isPaintDue = false;
      if (!isCurrent) return;
      list.current = merged(list.current ?? [], fresh);
      fresh.clear();
      update({ spots: list.current });
    }

    async function load(from?: string): Promise<void> {
      update({ loadOlder: undefined });
      const { spots, next } = await api<{ spots: Spot[]; next: string | null }>(
        `/v1/spots?limit=${from ? 1000 : 300}&${query}${from ? `&cursor=${from}` : ''}`,
      );
      for (const spot of spots) if (!fresh.has(spot.id)) fresh.set(spot.id, spot);
      paint();
      const hasRoom = (list.current?.length ?? 0) < MAX_SPOTS;
      update({
        error: undefined,
        loadOlder:
          next && hasRoom ? () => void load(next).catch((error) => update({ error: messageOf(error) })) : undefined,
      });
    }

    function take(spots: Spot[]): void {
      const [now, known] = [Date.now(), new Map(list.current?.map((spot) => [spot.id, spot]))];
      for (const spot of spots) {
        const old = fresh.get(spot.id) ?? known.get(spot.id);
        const isNews = !old || newsIn(spot) > newsIn(old);
        if (isNews && now - Date.parse(spot.lastHeard) < LATE_MS) arrivals.set(spot.id, now);
        fresh.set(spot.id, spot);
      }
    }

    function follow(): void {
      const own = new WebSocket(liveUrl(location.origin));
      let isAnswering = true;
      const pings = setInterval(() => {
        if (isAnswering && own.readyState === WebSocket.OPEN) own.send('{"action":"ping"}');
        else own.close();
        isAnswering = false;
      }, PING_EVERY_MS);
      socket = own;
      own.onopen = () => own.send(JSON.stringify({ action: 'subscribe', filter, cursor, token: token.get() }));
      own.onmessage = ({ data }) => {
        const message: LiveMessage = JSON.parse(data);
        isAnswering = true;
        if ('cursor' in message) cursor = message.cursor ?? cursor;
        if (message.type === 'subscribed') {
          failures = 0;
          update({ isLive: true, error: undefined });
        } else if (message.type === 'error') {
          cursor = undefined;
          update({ error: message.detail });
          own.close();
        } else if (message.type === 'spots') {
          take(message.spots);
          if (!isPaintDue) setTimeout(paint, PAINT_GAP_MS);
          isPaintDue = true;
        }
      };
      own.onclose = () => {
        clearInterval(pings);
        update({ isLive: false });
        later(follow);
      };
    }

    async function start(): Promise<void> {
      try {
        // The cursor first, so that nothing falls between the page and the feed.
        ({ cursor } = await api<{ cursor: string }>('/v1/feed'));
        await load();
        if (isCurrent && !until) follow();
      } catch (error) {
        update({ error: messageOf(error), spots: [] });
        if (!(error instanceof ApiError && [400, 401].includes(error.status))) later(start);
      }
    }

    list.current = undefined;
    setState({ isLive: false, arrivals });
    void start();
    return () => {
      isCurrent = false;
      socket?.close();
    };
  }, [query, account]);

  return state;
}
