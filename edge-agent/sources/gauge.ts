import { MINUTE } from '../../shared/base/time.ts';
import type { Cause, SourceHealth } from '../../shared/wire/notice.ts';

/** One source's state and rate. */
export class Gauge {
  state: SourceHealth['state'] = 'waiting';
  detail?: string;
  cause?: Cause;
  lastHeard?: number;
  private minute = 0;
  private counts = { current: 0, previous: 0 };

  constructor(readonly name: string) {}

  count(now: number): void {
    this.roll(now);
    this.counts.current++;
  }

  read(now: number): SourceHealth {
    this.roll(now);
    const { name, state, detail, cause, lastHeard, counts } = this;
    // A sliding minute: all of this one, and as much of the one before as still falls within it.
    return {
      name,
      state,
      detail,
      cause,
      lastHeard,
      reportsPerMinute: Math.round(counts.current + counts.previous * (1 - (now % MINUTE) / MINUTE)),
    };
  }

  private roll(now: number): void {
    const minute = Math.floor(now / MINUTE);
    if (minute !== this.minute)
      this.counts = { current: 0, previous: minute === this.minute + 1 ? this.counts.current : 0 };
    this.minute = minute;
  }
}
