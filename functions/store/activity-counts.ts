/** Stations heard in each hour, by band and continent. Counted afresh from the timeline, so retries cannot inflate it. */
import { HOUR } from '../../shared/base/time.ts';
import type { Runtime } from '../runtime/runtime.ts';
import { sortable, ttlAt } from './codec.ts';
import { readTimeline } from './timeline.ts';
import { keyText } from './tracks.ts';

export const ACTIVITY = 'activity';

export interface HourCounts {
  hour: number;
  /** By band, then by continent; `??` where there is no entity. */
  counts: Record<string, Record<string, number>>;
}

export async function recountHour({ spots, settings }: Runtime, hour: number): Promise<void> {
  const seen = new Set<string>();
  const counts: HourCounts['counts'] = {};
  for await (const entry of readTimeline(spots, undefined, { since: hour, below: sortable(hour + HOUR) })) {
    if (seen.size === seen.add(keyText(entry)).size) continue;
    const continent = entry.dxcc?.continent ?? '??';
    const band = counts[entry.band] ?? {};
    band[continent] = (band[continent] ?? 0) + 1;
    counts[entry.band] = band;
  }
  await spots.put({ pk: ACTIVITY, sk: sortable(hour), hour, counts, ttl: ttlAt(hour + settings.retentionMs) });
}

export const readActivity = ({ spots }: Runtime, since: number): Promise<HourCounts[]> =>
  spots.list<HourCounts>(ACTIVITY, { from: sortable(since) });
