import { BoundedMap } from '../../../shared/base/collections.ts';
import { MINUTE } from '../../../shared/base/time.ts';
import { toleranceHz } from '../../../shared/spot/frequency.ts';
import { isPerson } from '../../../shared/spot/report.ts';
import type { Spot, Spotter } from '../../../shared/spot/spot.ts';

/** Band maps drop a spot after some minutes, so one that is still there is shown again this often. */
const AGAIN_MS = 10 * MINUTE;

/** The feed sends a spot whole on each new report. This picks the reports in it that deserve a line. */
export class Repeats {
  private readonly shown = new BoundedMap<string, { heardAt: number; frequencyHz: number }>(20_000);
  private readonly written = new BoundedMap<string, { time: string; comment?: string }>(20_000);

  /** Each person's new report, oldest first. Otherwise the latest program's, if the spot is new, has moved, or is due again. */
  newsIn({ call, band, mode, frequencyHz, spotters }: Spot, now: number): Spotter[] {
    // A line has no date, so a logger would take an old spot from a backlog for a new one.
    const recent = spotters.filter(({ lastHeard }) => now - Date.parse(lastHeard) <= AGAIN_MS);
    const people = recent.filter(
      (spotter) => isPerson(spotter) && this.isUnseen(`${call} ${band} ${spotter.call}`, spotter),
    );
    const [latest] = recent;
    if (!latest) return [];
    const heardAt = Date.parse(latest.lastHeard);
    const key = `${call} ${band} ${mode}`;
    const old = this.shown.get(key);
    const isDue =
      !old ||
      Math.abs(old.frequencyHz - frequencyHz) > toleranceHz(mode) ||
      Math.abs(heardAt - old.heardAt) >= AGAIN_MS;
    if (!isDue && !people.length) return [];
    this.shown.set(key, { heardAt, frequencyHz });
    return people.length ? people.reverse() : [latest];
  }

  private isUnseen(key: string, { lastHeard: time, comment, sources }: Spotter): boolean {
    const old = this.written.get(key);
    // A person whose receiver also reports the station has a new time with each decode.
    const isAgain = old?.time !== time && sources.every((source) => isPerson({ sources: [source] }));
    // Another relay may bring the same comment whole, and a spot forgets all but its latest comments.
    const isNewComment = comment !== undefined && !(old?.comment && comment.startsWith(old.comment.slice(0, 24)));
    if (old && !isAgain && !isNewComment) return false;
    this.written.set(key, { time, comment });
    return true;
  }
}
