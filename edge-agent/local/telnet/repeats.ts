import { BoundedMap } from '../../../shared/base/collections.ts';
import { MINUTE } from '../../../shared/base/time.ts';
import type { Spot } from '../../../shared/spot/spot.ts';

/** Band maps drop a spot after some minutes, so one that is still there is shown again this often. */
const AGAIN_MS = 10 * MINUTE;

/** The feed sends a spot on each new report. This lets it through when it is new, has moved, or is due again. */
export class Repeats {
  private readonly shown = new BoundedMap<string, { heardAt: number; frequencyHz: number }>(20_000);

  isWorthShowing({ call, band, mode, lastHeard, frequencyHz }: Spot, now: number): boolean {
    const heardAt = Date.parse(lastHeard);
    const key = `${call} ${band} ${mode}`;
    const old = this.shown.get(key);
    const hasMoved = old && Math.abs(old.frequencyHz - frequencyHz) > (mode === 'CW' ? 1000 : 3200);
    // A line has no date, so a logger would take an old spot from a backlog for a new one.
    if (now - heardAt > AGAIN_MS || (old && !hasMoved && heardAt - old.heardAt < AGAIN_MS)) return false;
    this.shown.set(key, { heardAt, frequencyHz });
    return true;
  }
}
