/**
 * The index of spots by time. A secondary index would cost two write units whenever a spot is heard again. Instead,
 * each invocation appends its sightings packed into pages, about 80 to a write unit: once for all bands, and once
 * for each band. Pages never change; a sighting that a later one has overtaken is skipped when read.
 */
import { groupBy } from '../../shared/base/collections.ts';
import { compareText } from '../../shared/base/text.ts';
import { MINUTE } from '../../shared/base/time.ts';
import type { Headline } from '../../shared/filter/match.ts';
import type { Runtime } from '../runtime/runtime.ts';
import { pack, shortHash, sortable, ttlAt, unpack } from './codec.ts';
import { LAST, type Table } from './table.ts';
import { identityKey, type Move, type StoredSpot } from './tracks.ts';

/** A page is filed under its newest sighting, so a reader who starts at some time must start this much later. */
const PAGE_SPAN_MS = MINUTE;
export const PAGE_SIGHTINGS = 250;

export type Row = [
  last: number,
  storedAt: number,
  call: string,
  band: string,
  mode: string,
  dxcc?: [number, string, number, number],
];

export interface Sighting extends Headline {
  time: number;
  /** Its place in the one total order of spots; higher is newer. */
  rank: string;
}

const timelinePartition = (band = 'all'): string => `timeline#${band}`;
export const rankOf = ([last, storedAt]: Move, key: string): string => `${sortable(last)}#${sortable(storedAt)}#${key}`;
export const timeOfRank = (rank: string): number => Number.parseInt(rank, 10);
export const storedAtOfRank = (rank: string): number => Number(rank.split('#')[1]);

export function toRow({ subject: { call, band, mode, place }, episode }: StoredSpot): Row {
  const [last, storedAt] = episode.moves.at(-1) as Move;
  return place
    ? [last, storedAt, call, band, mode, [place.id, place.continent, place.cqZone, place.ituZone]]
    : [last, storedAt, call, band, mode];
}

export function toSighting([time, storedAt, call, band, mode, place]: Row): Sighting {
  const dxcc = place ? { id: place[0], continent: place[1], cqZone: place[2], ituZone: place[3] } : null;
  return { time, call, band, mode, dxcc, rank: rankOf([time, storedAt], identityKey({ call, band, mode })) };
}

export async function appendTimeline({ spots, settings }: Runtime, rows: Row[]): Promise<void> {
  const ranked = rows.map((row) => ({ row, ...toSighting(row) })).sort((a, b) => compareText(b.rank, a.rank));
  const lists: [string | undefined, typeof ranked][] = [[undefined, ranked], ...groupBy(ranked, ({ band }) => band)];
  const items = lists.flatMap(([band, sightings]) => {
    const pages: { top: Sighting; rows: Row[] }[] = [];
    for (const sighting of sightings) {
      const page = pages.at(-1);
      if (page && page.rows.length < PAGE_SIGHTINGS && page.top.time - sighting.time <= PAGE_SPAN_MS)
        page.rows.push(sighting.row);
      else pages.push({ top: sighting, rows: [sighting.row] });
    }
    return pages.map(({ top, rows }) => {
      const data = pack(rows);
      return {
        pk: timelinePartition(band),
        sk: `${top.rank} ${shortHash(data)}`,
        data,
        ttl: ttlAt(top.time + settings.retentionMs),
      };
    });
  });
  await spots.putMany(items);
}

export interface Window {
  since: number;
  /** Only sightings that rank below this. */
  below: string;
}

/** Sightings of some bands (or of all), newest first, each once. */
export async function* readTimeline(
  table: Table,
  bands: string[] | undefined,
  { since, below }: Window,
): AsyncGenerator<Sighting> {
  const range = {
    from: sortable(since),
    to: sortable(timeOfRank(below) + PAGE_SPAN_MS) + LAST,
    descending: true,
    pageSize: 4,
  };
  const lanes = await Promise.all(
    (bands ?? [undefined]).map(async (band) => {
      const pages = table.query<{ data: Uint8Array }>(timelinePartition(band), range);
      return { pages, next: (await pages.next()).value as { sk: string; data: Uint8Array } | undefined };
    }),
  );
  const waiting: Sighting[] = [];
  let previous = below;
  for (;;) {
    const lane = lanes.reduce((a, b) => ((b.next?.sk ?? '') > (a.next?.sk ?? '') ? b : a));
    // No unread page has anything above its own key.
    const horizon = lane.next?.sk ?? '';
    for (let top = waiting.at(-1); top && top.rank > horizon; top = waiting.at(-1)) {
      waiting.pop();
      if (top.rank !== previous) yield top;
      previous = top.rank;
    }
    if (!lane.next) return;
    const fresh = unpack<Row[]>(lane.next.data)
      .map(toSighting)
      .filter(({ rank, time }) => rank < below && time >= since);
    if (fresh.length) {
      waiting.push(...fresh.reverse());
      waiting.sort((a, b) => compareText(a.rank, b.rank));
    }
    lane.next = (await lane.pages.next()).value;
  }
}
