import { floorTo, MINUTE } from '../../shared/base/time.ts';
import { RECENT_MS } from '../../shared/spot/frequency.ts';
import type { Trace } from '../../shared/spot/quality.ts';

/** A trace is kept this long after it was stored, whatever its own time, so that a backlog is judged too. */
export const KEEP_TRACES_MS = RECENT_MS + 2 * MINUTE;
const MAX_TRACES = 100_000;

type Shelves = Map<string | number, Map<string, Trace>>;

const khzOf = ({ frequencyHz }: Trace): number => Math.round(frequencyHz / 1000);

/** The traces of recent spots, by frequency and by call. A spot that has moved leaves its old trace behind. */
export class BandMap {
  /** Oldest first. */
  private readonly all = new Map<string, { trace: Trace; addedAt: number }>();
  private readonly shelves: Shelves = new Map();

  add(trace: Trace, now: number): void {
    const name = `${trace.call} ${trace.mode} ${khzOf(trace)} ${floorTo(trace.last, RECENT_MS)}`;
    this.all.delete(name);
    this.all.set(name, { trace, addedAt: now });
    for (const key of [khzOf(trace), trace.call])
      this.shelves.set(key, (this.shelves.get(key) ?? new Map()).set(name, trace));
  }

  trim(now: number): void {
    for (const [name, { trace, addedAt }] of this.all) {
      if (now - addedAt < KEEP_TRACES_MS && this.all.size <= MAX_TRACES) return;
      this.all.delete(name);
      for (const key of [khzOf(trace), trace.call]) {
        const shelf = this.shelves.get(key);
        if (shelf?.delete(name) && !shelf.size) this.shelves.delete(key);
      }
    }
  }

  /** Those within about a kHz, and those of the same call anywhere. */
  around(trace: Trace): Trace[] {
    const khz = khzOf(trace);
    const neighbour = trace.frequencyHz > khz * 1000 ? khz + 1 : khz - 1;
    return [khz, neighbour, trace.call].flatMap((key) => [...(this.shelves.get(key)?.values() ?? [])]);
  }
}
