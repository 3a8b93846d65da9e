import { BoundedMap } from './collections.ts';

/** A token bucket for each key. */
export class RateLimit {
  private readonly buckets = new BoundedMap<string, { tokens: number; at: number }>(50_000);

  constructor(
    private readonly perSecond: number,
    private readonly burst: number,
  ) {}

  /**
   * Takes `cost` and returns 0, or takes nothing and returns the milliseconds to wait.
   * A bucket may go into debt, so that a cost above the burst still passes in the end.
   */
  take(key: string, cost: number, now: number): number {
    const bucket = this.buckets.get(key) ?? { tokens: this.burst, at: now };
    const refill = (Math.max(0, now - bucket.at) * this.perSecond) / 1000;
    const tokens = Math.min(this.burst, bucket.tokens + refill);
    // Also after a refusal, so that a time which has gone back refills from there.
    this.buckets.set(key, { tokens: tokens < 1 ? tokens : tokens - cost, at: now });
    return tokens < 1 ? Math.ceil(((1 - tokens) * 1000) / this.perSecond) : 0;
  }
}
