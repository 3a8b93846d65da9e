/**
 * The merged evidence behind one spot. Every field is a minimum, a maximum or a capped union, so combining is
 * commutative, associative and idempotent: order, retries and relays cannot change the result.
 */
import { unique } from '../base/collections.ts';
import { crc32 } from '../base/crc32.ts';
import { compareText } from '../base/text.ts';
import { MINUTE } from '../base/time.ts';

/** A station that has been silent for this long starts a new spot. */
export const SILENCE_MS = 30 * MINUTE;
export const MAX_SPOTTERS = 2000;
const MAX_COMMENTS = 4;
const MAX_REFERENCES = 8;
const MAX_FEEDERS = 4;

export type Dated<T> = [time: number, value: T];

/** All that one spotter reported. */
export interface Hearing {
  call: string;
  last: number;
  sources: string[];
  stations: string[];
  grid?: string;
  snr?: number;
  place?: [entity: number, continent: string, cqZone: number, lat: number, lon: number];
}

export interface Evidence {
  first: number;
  last: number;
  frequencyHz: Dated<number>;
  /** Some report named the mode, so it is not merely inferred. */
  modeStated?: true;
  square?: Dated<string>;
  /** Kept apart from `square`, so that a later JO22 does not wipe out JO22DB. */
  subsquare?: Dated<string>;
  wpm?: Dated<number>;
  qsxHz?: Dated<number>;
  propagation?: Dated<string>;
  /** A program's latest comment. Kept apart, so that skimmers do not bury what people wrote. */
  note?: Dated<string>;
  comments: Dated<string>[];
  references: string[];
  hearings: Hearing[];
  /** There were over MAX_SPOTTERS; `hearings` holds those whose calls hash lowest. */
  sampled?: true;
}

function newestFirst<T extends string | number>(a: Dated<T>, b: Dated<T>): number {
  // At the same time the longer text wins: the shorter is often a relay's cut copy.
  return b[0] - a[0] || String(b[1]).length - String(a[1]).length || compareText(String(b[1]), String(a[1]));
}

function latest<T extends string | number>(values: (Dated<T> | undefined)[]): Dated<T> | undefined {
  let best: Dated<T> | undefined;
  for (const value of values) if (value && (!best || newestFirst(value, best) < 0)) best = value;
  return best;
}

const lowest = (values: string[], count: number): string[] => unique(values).sort().slice(0, count);

function combineHearings(a: Hearing, b: Hearing): Hearing {
  const grids = [a.grid, b.grid].map((grid): Dated<string> | undefined => (grid ? [0, grid] : undefined));
  return {
    call: a.call,
    last: Math.max(a.last, b.last),
    sources: lowest([...a.sources, ...b.sources], 16),
    stations: lowest([...a.stations, ...b.stations], MAX_FEEDERS),
    grid: latest(grids)?.[1],
    snr: a.snr === undefined || b.snr === undefined ? (a.snr ?? b.snr) : Math.max(a.snr, b.snr),
    place: b.place ?? a.place,
  };
}

export function combine(parts: Evidence[]): Evidence {
  const bySpotter = new Map<string, Hearing>();
  let first = Infinity;
  let last = -Infinity;
  for (const part of parts) {
    first = Math.min(first, part.first);
    last = Math.max(last, part.last);
    for (const hearing of part.hearings) {
      const known = bySpotter.get(hearing.call);
      bySpotter.set(hearing.call, known ? combineHearings(known, hearing) : hearing);
    }
  }
  const hearings = [...bySpotter.values()];
  const overflows = hearings.length > MAX_SPOTTERS;
  if (overflows)
    hearings.sort((a, b) => crc32(a.call) - crc32(b.call) || compareText(a.call, b.call)).length = MAX_SPOTTERS;
  const comments = new Map<string, Dated<string>>();
  for (const comment of parts.flatMap((part) => part.comments).sort(newestFirst)) {
    if (comments.size < MAX_COMMENTS && !comments.has(comment[1])) comments.set(comment[1], comment);
  }
  return {
    first,
    last,
    frequencyHz: latest(parts.map((part) => part.frequencyHz)) as Dated<number>,
    modeStated: parts.some((part) => part.modeStated) || undefined,
    square: latest(parts.map((part) => part.square)),
    subsquare: latest(parts.map((part) => part.subsquare)),
    wpm: latest(parts.map((part) => part.wpm)),
    qsxHz: latest(parts.map((part) => part.qsxHz)),
    propagation: latest(parts.map((part) => part.propagation)),
    note: latest(parts.map((part) => part.note)),
    comments: [...comments.values()],
    references: lowest(
      parts.flatMap((part) => part.references),
      MAX_REFERENCES,
    ),
    hearings: hearings.sort((a, b) => compareText(a.call, b.call)),
    sampled: overflows || parts.some((part) => part.sampled) || undefined,
  };
}

/** Groups the evidence of one call, band and mode into runs that no silence of 30 minutes breaks, oldest first. */
export function runsOf<T extends Evidence>(parts: T[]): T[][] {
  const runs: T[][] = [];
  let last = -Infinity;
  for (const evidence of parts.toSorted((a, b) => a.first - b.first)) {
    if (evidence.first - last >= SILENCE_MS) runs.push([]);
    runs.at(-1)?.push(evidence);
    last = Math.max(last, evidence.last);
  }
  return runs;
}

/** Exact up to MAX_SPOTTERS. Above that, estimated to about 2% from how densely the kept hashes lie. */
export function spotterCountOf({ hearings, sampled }: Evidence): number {
  if (!sampled) return hearings.length;
  const highest = Math.max(...hearings.map((hearing) => crc32(hearing.call)));
  return Math.max(MAX_SPOTTERS + 1, Math.round(((MAX_SPOTTERS - 1) * 2 ** 32) / highest));
}
