import { groupBy, mapConcurrent, unique } from '../../shared/base/collections.ts';
import { baseCall } from '../../shared/radio/callsign.ts';
import { homeOf, placeOf } from '../../shared/radio/countries.ts';
import type { Runtime } from '../runtime/runtime.ts';
import { keyText, mergeTrack, type StoredSpot, type TrackItem, trackKey, trackStart } from '../store/tracks.ts';
import type { Batch } from './intake.ts';

const WRITERS = 24;

export interface MergedSpot extends StoredSpot {
  /** The time of the newest report that this invocation brought for it. */
  reportedAt: number;
}

/** Merges a whole invocation in memory, then writes each track once. */
export async function mergeReports(
  runtime: Runtime,
  batches: Batch[],
  fail: (batch: Batch, error: unknown) => void,
): Promise<MergedSpot[]> {
  const countries = await runtime.countries();
  const all = batches.flatMap((batch) => batch.reports.map((report) => ({ report, batch })));
  const groups = [
    ...groupBy(all, ({ report }) => `${trackStart(report.evidence.last)}${keyText(report)}`).values(),
  ].map((members) => {
    const { call, band, mode, evidence } = (members[0] as (typeof all)[number]).report;
    const key = {
      call,
      band,
      mode,
      place: placeOf(call, countries),
      homeEntity: homeOf(baseCall(call), countries)?.id,
    };
    return { key, start: trackStart(evidence.last), members };
  });
  const items = await runtime.spots.getMany<TrackItem>(groups.map(({ key, start }) => trackKey(key, start)));
  const merged = await mapConcurrent([...groups.entries()], WRITERS, async ([n, { key, start, members }]) => {
    const parts = members.map(({ report }) => report.evidence);
    try {
      const spots = await mergeTrack(runtime, key, start, parts, items[n]);
      return spots.map((spot) => {
        const own = parts.filter(({ last }) => last <= spot.evidence.last);
        return { ...spot, reportedAt: own.reduce((newest, { last }) => Math.max(newest, last), 0) };
      });
    } catch (error) {
      for (const batch of unique(members.map((member) => member.batch))) fail(batch, error);
      return [];
    }
  });
  return merged.flat();
}
