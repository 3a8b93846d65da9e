import { setTimeout as sleep } from 'node:timers/promises';
import { steadyNow } from '../../shared/base/clock.ts';
import { RateLimit } from '../../shared/base/rate-limit.ts';
import { messageOf } from '../../shared/base/text.ts';
import { backoffMs, MINUTE, SECOND } from '../../shared/base/time.ts';
import { STATION_RATE, seal } from '../../shared/wire/batch.ts';
import type { StationKeys } from '../config/station-keys.ts';
import { ServiceError } from '../net/service.ts';
import type { Segment, Spool } from './spool.ts';
import type { Receipt, Uplink } from './uplink.ts';

export interface UplinkHealth {
  state: 'waiting' | 'up' | 'down' | 'refused';
  detail?: string;
  lastSent?: number;
}

const LONGEST_GAP_MS = 5 * SECOND;
/** So that two of an FT8 period's three marks take all its decodes and the summaries. */
const MARK_OFFSET_MS = 500;

/** The time until the clock's next mark, on which all stations send. */
export const untilMark = (now: number, everyMs: number): number => everyMs - ((now - MARK_OFFSET_MS) % everyMs);

/** Empties the spool into an uplink, newest first. Only what the service has accepted is removed. */
export class Uploader {
  health: UplinkHealth = { state: 'waiting' };
  /** Keeps a backlog's pace within the station's limit, which on the direct uplink nothing else would. */
  private readonly pace = new RateLimit(STATION_RATE.perSecond, STATION_RATE.burst / 2);
  private readonly accepted = new WeakMap<Segment, Set<number>>();
  private readonly abort = new AbortController();
  private readonly hurry = new AbortController();
  private sendEveryMs = 0;
  private running?: Promise<void>;
  private failures = 0;

  constructor(
    private readonly spool: Spool,
    private readonly uplink: Uplink,
    private readonly keys: StationKeys,
    private readonly onChange: (health: UplinkHealth) => void,
  ) {}

  /** Resolves when the spool is empty, or the uploader has stopped. */
  wake(): Promise<void> {
    this.running ??= this.run().then(() => {
      this.running = undefined;
      return this.spool.isEmpty || this.abort.signal.aborted ? undefined : this.wake();
    });
    return this.running;
  }

  /** Gives what is spooled a moment to leave. The rest stays for the next start. */
  async stop(graceMs: number): Promise<void> {
    this.hurry.abort();
    const timer = setTimeout(
      () => this.abort.abort(),
      this.health.state === 'down' || this.health.state === 'refused' ? 0 : graceMs,
    );
    await this.wake();
    clearTimeout(timer);
    this.abort.abort();
  }

  private async run(): Promise<void> {
    const { signal } = this.abort;
    if (this.sendEveryMs > 0)
      await sleep(untilMark(Date.now(), this.sendEveryMs), undefined, { signal: this.hurry.signal }).catch(() => {});
    while (!this.spool.isEmpty && !signal.aborted) {
      const waitMs = this.pace.take('', 0, steadyNow()) || (await this.sendNewest().catch((error) => this.fail(error)));
      if (waitMs) await sleep(waitMs, undefined, { signal }).catch(() => {});
    }
  }

  /** Returns how long to wait before the next request. */
  private async sendNewest(): Promise<number> {
    const { segment, frames } = this.spool.newest() as NonNullable<ReturnType<Spool['newest']>>;
    const done = this.accepted.get(segment) ?? new Set<number>();
    const open = [...frames.entries()].filter(([n]) => !done.has(n));
    const { id, privateKey } = this.keys;
    const receipt: Receipt = open.length
      ? await this.uplink(
          open.map(([, { body }]) => seal(body, id, privateKey)),
          id,
          this.abort.signal,
        )
      : { accepted: [], sendEveryMs: this.sendEveryMs };
    this.sendEveryMs = Math.min(Number(receipt.sendEveryMs) || 0, LONGEST_GAP_MS);
    const taken = open.filter((_, n) => receipt.accepted[n]);
    for (const [n] of taken) done.add(n);
    this.accepted.set(segment, done);
    this.pace.take(
      '',
      taken.reduce((sum, [, { items }]) => sum + items, 0),
      steadyNow(),
    );
    if (taken.length) {
      this.failures = 0;
      this.report({ state: 'up', lastSent: Date.now() });
    }
    if (done.size < frames.length) return receipt.retryAfterMs ?? backoffMs(this.failures++, 100, 10 * SECOND);
    this.spool.remove(segment);
    return 0;
  }

  private fail(error: unknown): number {
    if (this.abort.signal.aborted) return 0;
    const refusal = error instanceof ServiceError ? error : undefined;
    if (refusal?.status === 429) return Math.min(refusal.retryAfterMs ?? SECOND, MINUTE) || SECOND;
    const isRefused = refusal?.status === 403 && refusal.message.startsWith('batches:');
    this.report({
      state: isRefused ? 'refused' : 'down',
      detail: messageOf(error).replace('batches: ', ''),
      lastSent: this.health.lastSent,
    });
    return isRefused ? 5 * MINUTE : backoffMs(this.failures++, 500, 20 * SECOND);
  }

  private report(health: UplinkHealth): void {
    const hasChanged = health.state !== this.health.state;
    this.health = health;
    if (hasChanged) this.onChange(health);
  }
}
