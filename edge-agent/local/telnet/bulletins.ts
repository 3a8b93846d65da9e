/** WWV, WCY and announcements for the loggers that are connected, as the service gets them. */
import { BoundedMap } from '../../../shared/base/collections.ts';
import { HOUR, MINUTE, SECOND } from '../../../shared/base/time.ts';
import type { PropagationFigures } from '../../../shared/wire/notice.ts';

const POLL_MS = 20 * SECOND;
/** After this station has itself passed one on, the service has it within these times. */
const SOON_MS = [500, 2 * SECOND, 5 * SECOND];

export interface Solar {
  time: string;
  origin: string;
  figures: PropagationFigures;
}

type Announcement = Record<'time' | 'from' | 'to' | 'text', string>;

/** `kind` is the name of the switch that turns such lines off. */
export interface Bulletin {
  kind: string;
  line: string;
}

function solarLine({ time, origin, figures }: Solar): Bulletin[] {
  const {
    sfi,
    a = 0,
    k = 0,
    expectedK = 0,
    sunspots = 0,
    solarActivity = '',
    geomagneticField = '',
    aurora = 'no',
    forecast = '',
  } = figures;
  const head = `${origin.toUpperCase()} de EARSHOT <${time.slice(11, 13)}>`;
  if (sfi === undefined) return [];
  if (origin === 'wwv') return [{ kind: origin, line: `${head}:   SFI=${sfi}, A=${a}, K=${k}, ${forecast}` }];
  const line = `${head} : K=${k} expK=${expectedK} A=${a} R=${sunspots} SFI=${sfi} SA=${solarActivity} GMF=${geomagneticField} Au=${aurora}`;
  return origin === 'wcy' ? [{ kind: origin, line }] : [];
}

export class Bulletins {
  private readonly listeners = new Set<(bulletin: Bulletin) => void>();
  private seen?: BoundedMap<string, true>;
  private timer?: NodeJS.Timeout;
  private soon: NodeJS.Timeout[] = [];

  constructor(private readonly ask: <T>(path: string) => Promise<T>) {}

  /** Returns a function that ends it. The service is asked only while someone listens. */
  listen(listener: (bulletin: Bulletin) => void): () => void {
    if (this.listeners.add(listener).size === 1) {
      this.seen = undefined;
      this.timer = setInterval(() => this.poll(), POLL_MS);
      this.poll();
    }
    return () => {
      if (this.listeners.delete(listener) && !this.listeners.size) clearInterval(this.timer);
    };
  }

  expect(): void {
    for (const timer of this.soon) clearTimeout(timer);
    this.soon = SOON_MS.map((ms) => setTimeout(() => this.poll(), ms).unref());
  }

  private poll(): void {
    // The spots' own feed tells the logger when the service is out of reach.
    if (this.listeners.size) this.read().catch(() => {});
  }

  private async read(): Promise<void> {
    // A bulletin is dated by its hour, which may be long past when it arrives.
    const since = (ms: number): number => Math.floor((Date.now() - ms) / SECOND);
    const [{ history }, { announcements }] = await Promise.all([
      this.ask<{ history: Solar[] }>(`/v1/propagation?since=${since(24 * HOUR)}&limit=60`),
      this.ask<{ announcements: Announcement[] }>(`/v1/announcements?since=${since(10 * MINUTE)}&limit=30`),
    ]);
    const all = [
      ...history.reverse().flatMap((entry) => solarLine(entry).map((bulletin) => ({ ...bulletin, time: entry.time }))),
      ...announcements.reverse().map(({ time, from, to, text }) => ({
        time,
        kind: 'announcements',
        line: `${to === 'WX' ? 'WX' : `To ${to || 'ALL'}`} de ${from}: ${text}`,
      })),
    ];
    // What is there at the first look is history.
    const isFirst = !this.seen;
    this.seen ??= new BoundedMap(500);
    for (const bulletin of all) {
      const name = `${bulletin.time} ${bulletin.line}`;
      if (!isFirst && !this.seen.has(name)) for (const listener of this.listeners) listener(bulletin);
      this.seen.set(name, true);
    }
  }
}
