import { useEffect, useRef, useState } from 'preact/hooks';
import { BoundedMap } from '../../shared/base/collections.ts';
import { compareText, messageOf } from '../../shared/base/text.ts';
import { backoffMs, MINUTE, SECOND } from '../../shared/base/time.ts';
import { isPerson } from '../../shared/spot/report.ts';
import type { Spot } from '../../shared/spot/spot.ts';
import { ApiError, api } from '../api.ts';
import { type Changes, follow } from './follow.ts';

export const MAX_SPOTS = 5000;
const PAINT_GAP_MS = 250;
/** A report that is older than this on arrival belongs to a backlog. */
const LATE_MS = 10 * MINUTE;
/** With fewer recent spots than this, the list goes further back. */
const ENOUGH = 50;

export interface Spots {
  /** Undefined until the first page has come. */
  spots?: Spot[];
  /** When the live feed brought each spot that was new, or that a person spotted anew. */
  arrivals: ReadonlyMap<string, number>;
  isLive: boolean;
  /** The service has many viewers, so changes come a few times a minute. */
  isPolling?: boolean;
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

/** The spots of a filter: the newest, and then each change. While `isPaused`, it follows nothing. */
export function useSpots(query: string, account: string | undefined, isPaused: boolean): Spots {
  const arrivals = useRef(new BoundedMap<string, number>(2 * MAX_SPOTS)).current;
  const [state, setState] = useState<Spots>({ isLive: false, arrivals });
  const list = useRef<Spot[] | undefined>(undefined);

  const pause = useRef<(isPaused: boolean) => void>(undefined);

  useEffect(() => {
    const params = new URLSearchParams(query);
    const isWindow = params.has('since') || params.has('until');
    // The feed must also bring a spot that has turned doubtful, so that it can be taken off the list.
    const followed = new URLSearchParams([...params].filter(([name]) => !['since', 'until', 'quality'].includes(name)));
    const fresh = new Map<string, Spot>();
    let isCurrent = true;
    let isPaintDue = false;
    let isIdle = isPaused;
    let stop: (() => void) | undefined;
    const update = (changes: Partial<Spots>): void => void (isCurrent && setState((old) => ({ ...old, ...changes })));

    function paint(): void {
      isPaintDue = false;
      if (!isCurrent) return;
      list.current = merged(list.current ?? [], fresh);
      fresh.clear();
      update({ spots: list.current });
    }

    function show(spots: Spot[], older: string | undefined): void {
      for (const spot of spots) if (!fresh.has(spot.id)) fresh.set(spot.id, spot);
      paint();
      const loadOlder = (): void => void load(`${older}`, 1000).catch((error) => update({ error: messageOf(error) }));
      update({ error: undefined, loadOlder: older && (list.current?.length ?? 0) < MAX_SPOTS ? loadOlder : undefined });
    }

    /** From the store, which costs the service far more than its recent spots do. */
    async function load(search: string, limit: number): Promise<void> {
      update({ loadOlder: undefined });
      const { spots, next } = await api<{ spots: Spot[]; next: string | null }>(`/v1/spots?limit=${limit}&${search}`);
      show(spots, next ? `${search.replace(/&cursor=.*/, '')}&cursor=${next}` : undefined);
    }

    function take(spots: Spot[]): void {
      const [now, known] = [Date.now(), new Map(list.current?.map((spot) => [spot.id, spot]))];
      for (const spot of spots) {
        const old = fresh.get(spot.id) ?? known.get(spot.id);
        const isNews = !old || newsIn(spot) > newsIn(old);
        if (isNews && now - Date.parse(spot.lastHeard) < LATE_MS) arrivals.set(spot.id, now);
        fresh.set(spot.id, spot);
      }
      if (!isPaintDue) setTimeout(paint, PAINT_GAP_MS);
      isPaintDue = true;
    }

    async function start(failures = 0): Promise<void> {
      try {
        // The cursor first, so that nothing falls between the list and the feed.
        const first = await api<Changes>(isWindow ? '/v1/feed' : `/v1/recent?${query}`);
        const { spots } = first;
        if (spots.length >= ENOUGH) show(spots, `${query}&until=${spots.at(-1)?.lastHeard}`);
        else await load(query, 300);
        if (isCurrent && !isIdle && !params.has('until')) stop ??= follow(followed, first.cursor, { take, update });
      } catch (error) {
        update({ error: messageOf(error), spots: list.current ?? [] });
        if (error instanceof ApiError && [400, 401].includes(error.status)) return;
        setTimeout(() => isCurrent && start(failures + 1), backoffMs(failures, SECOND, 30 * SECOND));
      }
    }

    // After a pause it asks for the newest again, and not for every change that it has missed.
    pause.current = (is) => {
      if (is === isIdle) return;
      isIdle = is;
      stop?.();
      stop = undefined;
      if (is) update({ isLive: false });
      else void start();
    };
    list.current = undefined;
    setState({ isLive: false, arrivals });
    void start();
    return () => {
      isCurrent = false;
      stop?.();
    };
  }, [query, account]);
  useEffect(() => pause.current?.(isPaused), [isPaused]);

  return state;
}
