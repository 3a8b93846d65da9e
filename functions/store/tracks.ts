/**
 * A track is one item with the spots of one call, band and mode within six hours. Joining two spots, when a late
 * report fills the silence between them, is therefore a single conditional write.
 *
 * A report goes to the track of its own time. A spot that comes within 30 minutes of the track's end is then carried
 * whole into the next track, which owns it from there on. So the cut between tracks never shows.
 */
import { setTimeout as sleep } from 'node:timers/promises';
import { backoffMs, floorTo, HOUR } from '../../shared/base/time.ts';
import { baseCall } from '../../shared/radio/callsign.ts';
import { type Activity, combine, runsOf, SILENCE_MS } from '../../shared/spot/evidence.ts';
import type { Identity, Spot } from '../../shared/spot/spot.ts';
import { type Subject, toSpot } from '../../shared/spot/spot-view.ts';
import type { Runtime } from '../runtime/runtime.ts';
import { pack, sortable, ttlAt, unpack } from './codec.ts';
import { IS_NEW, type Key, type Table } from './table.ts';

export const TRACK_MS = 6 * HOUR;
const MAX_TRACK_BYTES = 390_000;
const MAX_MOVES = 6;
const MAX_ATTEMPTS = 12;

/** A place in the order of spots: when it was last heard, and when that was stored. */
export type Move = [last: number, storedAt: number];

export interface Episode extends Activity {
  /** The moment that the spot's id names. */
  anchor: number;
  /** Its latest places, oldest first, so that paging can go on by the order at the time of the first page. */
  moves: Move[];
}

export interface Track {
  subject: Subject;
  episodes: Episode[];
}

export interface TrackItem {
  revision: number;
  data: Uint8Array;
}

export interface StoredSpot {
  subject: Subject;
  episode: Episode;
}

export class TrackFull extends Error {}

export const identityKey = ({ call, band, mode }: Identity): string => `${call}#${band}#${mode}`;
export const callPartition = (call: string): string => `call#${baseCall(call)}`;
export const trackStart = (time: number): number => floorTo(time, TRACK_MS);
/** The start of the track that owns a spot last heard at this time. */
export const ownerStart = (last: number): number => trackStart(last + SILENCE_MS);
export const spotOf = ({ subject, episode }: StoredSpot): Spot => toSpot(subject, episode, episode.anchor);

export function trackKey(identity: Identity, start: number): Key {
  return { pk: callPartition(identity.call), sk: `${sortable(start)}#${identityKey(identity)}` };
}

type Incoming = Activity & Partial<Episode>;

/** The track's episodes with `incoming` merged in, and those of them that it touched. */
function absorb(stored: Episode[], incoming: Incoming[], now: number): { episodes: Episode[]; touched: Episode[] } {
  const touched: Episode[] = [];
  const episodes = runsOf<Incoming>([...stored, ...incoming]).map((run) => {
    const known = stored.filter((episode) => run.includes(episode));
    if (known.length === run.length && known[0]) return known[0];
    const merged = combine(run);
    const anchors = run.flatMap((part) => part.anchor ?? []);
    const moves = known.at(-1)?.moves ?? run.findLast((part) => part.moves)?.moves ?? [];
    const episode: Episode = {
      ...merged,
      anchor: anchors.length ? Math.min(...anchors) : merged.first,
      moves: moves.at(-1)?.[0] === merged.last ? moves : [...moves, [merged.last, now] as Move].slice(-MAX_MOVES),
    };
    touched.push(episode);
    return episode;
  });
  return { episodes, touched };
}

/**
 * Merges into the track that begins at `start`, whose item the caller has read, and carries on into later tracks.
 * It returns the touched spots also when nothing changed: a retry must still index them and raise their alerts.
 */
export async function mergeTrack(
  runtime: Runtime,
  subject: Subject,
  start: number,
  incoming: Incoming[],
  read: TrackItem | undefined,
): Promise<StoredSpot[]> {
  const key = trackKey(subject, start);
  let item = read;
  for (let attempt = 0; attempt < MAX_ATTEMPTS; attempt++) {
    const stored = item ? unpack<Track>(item.data).episodes : [];
    const { episodes, touched } = absorb(stored, incoming, runtime.now());
    const isSaved =
      JSON.stringify(episodes) === JSON.stringify(stored) ||
      (await save(runtime, key, { subject, episodes }, start, item));
    if (isSaved) {
      const owned = touched
        .filter((episode) => ownerStart(episode.last) === start)
        .map((episode) => ({ subject, episode }));
      const carried = touched.filter((episode) => ownerStart(episode.last) > start);
      if (!carried.length) return owned;
      const next = await runtime.spots.get<TrackItem>(trackKey(subject, start + TRACK_MS));
      return [...owned, ...(await mergeTrack(runtime, subject, start + TRACK_MS, carried, next))];
    }
    if (attempt > 0) await sleep(backoffMs(attempt, 4, 300));
    item = await runtime.spots.get<TrackItem>(key);
  }
  throw new Error(`Too many writers are racing for ${identityKey(subject)}`);
}

function save(runtime: Runtime, key: Key, track: Track, start: number, old: TrackItem | undefined): Promise<boolean> {
  const data = pack(track);
  if (data.length > MAX_TRACK_BYTES)
    throw new TrackFull(`the evidence for ${identityKey(track.subject)} is over ${MAX_TRACK_BYTES} bytes`);
  const item = {
    ...key,
    data,
    revision: (old?.revision ?? 0) + 1,
    ttl: ttlAt(start + TRACK_MS + runtime.settings.retentionMs),
  };
  return runtime.spots.put(item, old ? { condition: '#revision = :old', values: { old: old.revision } } : IS_NEW);
}

/** Finds spots for one request, reading each track once. */
export class TrackReader {
  private readonly tracks = new Map<string, Track | undefined>();

  constructor(private readonly table: Table) {}

  get reads(): number {
    return this.tracks.size;
  }

  /** For each call, band, mode and time, the spot that covers it, as it is now. */
  async find(wanted: (Identity & { time: number })[]): Promise<(StoredSpot | undefined)[]> {
    const found: (StoredSpot | undefined)[] = wanted.map(() => undefined);
    let open = wanted.map((moment, index) => ({ moment, index, start: ownerStart(moment.time) }));
    while (open.length) {
      const keys = open.map(({ moment, start }) => trackKey(moment, start));
      await this.load(keys);
      open = open.flatMap(({ moment, index, start }, n) => {
        const track = this.tracks.get((keys[n] as Key).sk);
        const episode = track?.episodes.find(({ first, last }) => first <= moment.time && moment.time <= last);
        if (!track || !episode) return [];
        found[index] = { subject: track.subject, episode };
        return ownerStart(episode.last) > start ? [{ moment, index, start: start + TRACK_MS }] : [];
      });
    }
    return found;
  }

  private async load(keys: Key[]): Promise<void> {
    const missing = keys.filter((key) => !this.tracks.has(key.sk));
    const items = await this.table.getMany<TrackItem>(missing);
    for (const [n, { sk }] of missing.entries()) {
      const item = items[n];
      if (!this.tracks.has(sk)) this.tracks.set(sk, item && unpack<Track>(item.data));
    }
  }
}
