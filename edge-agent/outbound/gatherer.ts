/**
 * Holds the reports that may wait, by call, until that call's summary is due. While there is little traffic they leave
 * earlier, within a fixed allowance of the service's write units.
 */
import { BoundedMap, entryIn } from '../../shared/base/collections.ts';
import { RateLimit } from '../../shared/base/rate-limit.ts';
import type { Report } from '../../shared/spot/report.ts';

const EARLY_UNITS = { perSecond: 0.5, burst: 200 };
/** About so many of a spot's spotters fit in one write unit. */
const SPOTTERS_PER_UNIT = 25;
/** Each ingest invocation also writes the indexes. */
const UNITS_PER_SENDING = 3;
const MAX_HELD = 30_000;

export class Gatherer {
  /** Longest waiting first. */
  private readonly held = new Map<string, Report[]>();
  private readonly sent = new BoundedMap<string, number>(5000);
  private readonly allowance = new RateLimit(EARLY_UNITS.perSecond, EARLY_UNITS.burst);
  private count = 0;

  /** False if there is no room, and the caller must send it. */
  hold(report: Report): boolean {
    if (this.count >= MAX_HELD) return false;
    this.count++;
    entryIn(this.held, report.call, () => []).push(report);
    return true;
  }

  take(isDue: (call: string) => boolean): Report[] {
    return [...this.held.keys()].filter(isDue).flatMap((call) => this.release(call));
  }

  /** Those of one call, as when it is about to be written anyway. */
  release(call: string): Report[] {
    const reports = this.held.get(call) ?? [];
    if (!this.held.delete(call)) return reports;
    this.count -= reports.length;
    this.sent.set(call, Math.min(750, (this.sent.get(call) ?? 0) + reports.length));
    return reports;
  }

  early(now: number): Report[] {
    const reports: Report[] = [];
    for (const [call, waiting] of this.held) {
      const units = 1 + ((this.sent.get(call) ?? 0) + waiting.length) / SPOTTERS_PER_UNIT;
      if (this.allowance.take('', units + (reports.length ? 0 : UNITS_PER_SENDING), now)) break;
      reports.push(...this.release(call));
    }
    return reports;
  }
}
