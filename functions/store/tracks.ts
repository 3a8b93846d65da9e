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
import { combine, type Evidence, runsOf, SILENCE_MS } from '../../shared/spot/evidence.ts';
import type { Spot, SpotKey } from '../../shared/spot/spot.ts';
import { type PlacedKey, toSpot } from '../../shared/spot/spot-view.ts';
import type { Runtime } from '../runtime/runtime.ts';
import { pack, sortable, ttlAt, unpack } from './codec.ts';
import { IS_NEW, type Key, type Table } from './table.ts';

export const TRACK_MS = 6 * HOUR;
const MAX_TRACK_BYTES = 390_000;
const MAX_MOVES = 6;
const MAX_ATTEMPTS = 12;

/** A place in the order of spots: when it was last heard, and when that was stored. */
export type Move = [last: number, storedAt: number];

export interface StoredEvidence extends Evidence {
  /** The moment that the spot's id names. */
  anchor: number;
  /** Its latest places, oldest first, so that paging can go on by the order at the time of the first page. */
  moves: Move[];
}

export interface Track {
  key: PlacedKey;
  spots: StoredEvidence[];
}

/** A track under the names that it has in the table. */
interface TrackData {
  subject: PlacedKey;
  episodes: StoredEvidence[];
}

export function unpackTrack({ data }: TrackItem): Track {
  const { subject, episodes } = unpack<TrackData>(data);
  return { key: subject, spots: episodes };
}

export interface TrackItem {
  revision: number;
  data: Uint8Array;
}

export interface StoredSpot {
  key: PlacedKey;
  evidence: StoredEvidence;
}

export class TrackFull extends Error {}

export const keyText = ({ call, band, mode }: SpotKey): string => `${call}#${band}#${mode}`;
export const callPartition = (call: string): string => `call#${baseCall(call)}`;
export const trackStart = (time: number): number => floorTo(time, TRACK_MS);
/** The start of the track that owns a spot last heard at this time. */
export const ownerStart = (last: number): number => trackStart(last + SILENCE_MS);
export const spotOf = ({ key, evidence }: StoredSpot): Spot => toSpot(key, evidence, evidence.anchor);

export function trackKey(key: SpotKey, start: number): Key {
  return { pk: callPartition(key.call), sk: `${sortable(start)}#${keyText(key)}` };
}

type Incoming = Evidence & Partial<StoredEvidence>;

/** The track's spots with `incoming` merged in, and those of them that it went into. */
function absorb(
  stored: StoredEvidence[],
  incoming: Incoming[],
  now: number,
): { spots: StoredEvidence[]; merged: StoredEvidence[] } {
  const merged: StoredEvidence[] = [];
  const spots = runsOf<Incoming>([...stored, ...incoming]).map((run) => {
    const known = stored.filter((evidence) => run.includes(evidence));
    if (known.length === run.length && known[0]) return known[0];
    const combined = combine(run);
    const anchors = run.flatMap((part) => part.anchor ?? []);
    const moves = known.at(-1)?.moves ?? run.findLast((part) => part.moves)?.moves ?? [];
    const evidence: StoredEvidence = {
      ...combined,
      anchor: anchors.length ? Math.min(...anchors) : combined.first,
      moves: moves.at(-1)?.[0] === combined.last ? moves : [...moves, [combined.last, now] as Move].slice(-MAX_MOVES),
    };
    merged.push(evidence);
    return evidence;
  });
  return { spots, merged };
}

/**
 * Merges into the track that begins at `start`, whose item the caller has read, and carries on into later tracks.
 * It returns those spots also when nothing changed: a retry must still index them and raise their alerts.
 */
export async function mergeTrack(
  runtime: Runtime,
  key: PlacedKey,
  start: number,
  incoming: Incoming[],
  read: TrackItem | undefined,
): Promise<StoredSpot[]> {
  const itemKey = trackKey(key, start);
  let item = read;
  for (let attempt = 0; attempt < MAX_ATTEMPTS; attempt++) {
    const stored = item ? unpackTrack(item).spots : [];
    const { spots, merged } = absorb(stored, incoming, runtime.now());
    const isSaved =
      JSON.stringify(spots) === JSON.stringify(stored) || (await save(runtime, itemKey, { key, spots }, start, item));
    if (isSaved) {
      const owned = merged
        .filter((evidence) => ownerStart(evidence.last) === start)
        .map((evidence) => ({ key, evidence }));
      const carried = merged.filter((evidence) => ownerStart(evidence.last) > start);
      if (!carried.length) return owned;
      const next = await runtime.spots.get<TrackItem>(trackKey(key, start + TRACK_MS));
      return [...owned, ...(await mergeTrack(runtime, key, start + TRACK_MS, carried, next))];
    }
    if (attempt > 0) await sleep(backoffMs(attempt, 4, 300));
    item = await runtime.spots.get<TrackItem>(itemKey);
  }
  throw new Error(`Too many writers are racing for ${keyText(key)}`);
}

function save(
  runtime: Runtime,
  itemKey: Key,
  track: Track,
  start: number,
  old: TrackItem | undefined,
): Promise<boolean> {
  const data = pack({ subject: track.key, episodes: track.spots } satisfies TrackData);
  if (data.length > MAX_TRACK_BYTES)
    throw new TrackFull(`the evidence for ${keyText(track.key)} is over ${MAX_TRACK_BYTES} bytes`);
  const item = {
    ...itemKey,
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
  async find(wanted: (SpotKey & { time: number })[]): Promise<(StoredSpot | undefined)[]> {
    const found: (StoredSpot | undefined)[] = wanted.map(() => undefined);
    let open = wanted.map((moment, index) => ({ moment, index, start: ownerStart(moment.time) }));
    while (open.length) {
      const keys = open.map(({ moment, start }) => trackKey(moment, start));
      await this.load(keys);
      open = open.flatMap(({ moment, index, start }, n) => {
        const track = this.tracks.get((keys[n] as Key).sk);
        const evidence = track?.spots.find(({ first, last }) => first <= moment.time && moment.time <= last);
        if (!track || !evidence) return [];
        found[index] = { key: track.key, evidence };
        return ownerStart(evidence.last) > start ? [{ moment, index, start: start + TRACK_MS }] : [];
      });
    }
    return found;
  }

  private async load(keys: Key[]): Promise<void> {
    const missing = keys.filter((key) => !this.tracks.has(key.sk));
    const items = await this.table.getMany<TrackItem>(missing);
    for (const [n, { sk }] of missing.entries()) {
      const item = items[n];
      if (!this.tracks.has(sk)) this.tracks.set(sk, item && unpackTrack(item));
    }
  }
}
