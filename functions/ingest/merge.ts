import { groupBy, mapConcurrent, unique } from '../../shared/base/collections.ts';
import { baseCall } from '../../shared/radio/callsign.ts';
import { homeOf, placeOf } from '../../shared/radio/countries.ts';
import type { Runtime } from '../runtime/runtime.ts';
import { identityKey, mergeTrack, type StoredSpot, type TrackItem, trackKey, trackStart } from '../store/tracks.ts';
import type { Batch } from './intake.ts';

const WRITERS = 24;

export interface Touched extends StoredSpot {
  /** The time of the newest report that this invocation brought for it. */
  reportedAt: number;
}

/** Merges a whole invocation in memory, then writes each track once. */
export async function mergeReports(
  runtime: Runtime,
  batches: Batch[],
  fail: (batch: Batch, error: unknown) => void,
): Promise<Touched[]> {
  const countries = await runtime.countries();
  const all = batches.flatMap((batch) => batch.reports.map((report) => ({ report, batch })));
  const groups = [
    ...groupBy(all, ({ report }) => `${trackStart(report.activity.last)}${identityKey(report)}`).values(),
  ].map((members) => {
    const { call, band, mode, activity } = (members[0] as (typeof all)[number]).report;
    const subject = {
      call,
      band,
      mode,
      place: placeOf(call, countries),
      homeEntity: homeOf(baseCall(call), countries)?.id,
    };
    return { subject, start: trackStart(activity.last), members };
  });
  const items = await runtime.spots.getMany<TrackItem>(groups.map(({ subject, start }) => trackKey(subject, start)));
  const touched = await mapConcurrent([...groups.entries()], WRITERS, async ([n, { subject, start, members }]) => {
    const activities = members.map(({ report }) => report.activity);
    try {
      const spots = await mergeTrack(runtime, subject, start, activities, items[n]);
      return spots.map((spot) => {
        const own = activities.filter(({ last }) => last <= spot.episode.last);
        return { ...spot, reportedAt: own.reduce((newest, { last }) => Math.max(newest, last), 0) };
      });
    } catch (error) {
      for (const batch of unique(members.map((member) => member.batch))) fail(batch, error);
      return [];
    }
  });
  return touched.flat();
}
