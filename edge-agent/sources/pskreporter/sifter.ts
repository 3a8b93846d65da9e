/**
 * A call may be reported by hundreds of receivers, and each report that goes alone rewrites its whole spot. So only
 * those that could change an alert go at once. The others are marked to wait for their call's summary.
 */
import { BoundedMap } from '../../../shared/base/collections.ts';
import { crc32 } from '../../../shared/base/crc32.ts';
import { MINUTE } from '../../../shared/base/time.ts';
import { bandOf } from '../../../shared/radio/bands.ts';
import { distanceKm, gridCentre } from '../../../shared/radio/locator.ts';
import type { Report } from '../../../shared/spot/report.ts';

/** Within the ten minutes for which a report can raise an alert. */
const FRESH_MS = 8 * MINUTE;
/** A receiver that is this near is as good as any. */
const NEXT_DOOR_KM = 25;

export class Sifter {
  private readonly seen = new BoundedMap<number, true>(5000);
  /** For each call, band and mode: its latest report, and the nearest receiver that has gone at once. */
  private readonly signals = new BoundedMap<string, { time: number; km: number; nearestAt: number }>(10_000);
  /** When this area was last known to be heard in some part of the world, on a band. */
  private readonly reached = new BoundedMap<string, number>(10_000);

  constructor(
    private readonly home: () => string | undefined,
    private readonly radiusKm: number,
  ) {}

  /** Undefined for a copy: a report comes once for each subscription that it matches. */
  sift(report: Report, now: number): Report | undefined {
    const { call, spotter, frequencyHz, mode, time, grid, spotterGrid } = report;
    const text = `${call} ${spotter} ${frequencyHz} ${time}`;
    const hash = crc32(text) * 2 ** 16 + (frequencyHz % 2 ** 16);
    if (this.seen.has(hash)) return undefined;
    this.seen.set(hash, true);
    const home = this.home();
    const kmTo = (other: string | undefined): number =>
      home && other ? distanceKm(gridCentre(home), gridCentre(other)) : Infinity;
    const isFresh = (then: number | undefined): boolean => then !== undefined && Math.abs(now - then) < FRESH_MS;
    const [band, km] = [bandOf(frequencyHz), kmTo(spotterGrid)];

    const key = `${call} ${band} ${mode}`;
    const known = this.signals.get(key);
    const nearestKm = known && isFresh(known.nearestAt) ? known.km : Infinity;
    const isNearer =
      km <= this.radiusKm && (nearestKm > this.radiusKm || (nearestKm > NEXT_DOOR_KM && km < nearestKm / 2));
    const isNew = !isFresh(known?.time);
    this.signals.set(key, {
      time: isNew ? time : Math.max(time, known?.time ?? 0),
      km: isNearer ? km : nearestKm,
      nearestAt: isNearer ? time : (known?.nearestAt ?? 0),
    });

    const region = spotterGrid && kmTo(grid) <= this.radiusKm && `${band} ${regionOf(spotterGrid)}`;
    const isNewPath = region && !isFresh(this.reached.get(region));
    if (isNewPath) this.reached.set(region, time);
    return isFresh(time) && (isNew || isNearer || isNewPath) ? report : { ...report, mayWait: true };
  }
}

/** Four degrees by six, which is about the distance within which a receiver speaks for a DX station. */
function regionOf(grid: string): string {
  const { lat, lon } = gridCentre(grid);
  return `${Math.floor(lat / 4)} ${Math.floor(lon / 6)}`;
}
