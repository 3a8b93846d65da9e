/**
 * Bounds what one account's rules can cost. Even an alert that only goes into a digest takes several writes, and each
 * further match in its cooldown takes a read. Above the ceiling, matches are dropped before they cost either.
 */
import { BoundedMap, entryIn } from '../../shared/base/collections.ts';
import { RateLimit } from '../../shared/base/rate-limit.ts';
import { DAY, HOUR, MINUTE, SECOND } from '../../shared/base/time.ts';
import { quietReason } from '../runtime/holds.ts';
import type { Runtime } from '../runtime/runtime.ts';
import type { Account } from '../store/accounts.ts';
import { type Claim, type Message, MOST_WANTED_RANK, onChannels } from '../store/outbox.ts';

/** In an hour, beyond the account's hourly limit. */
export const CEILING = { alerts: 400, repeats: 5000 };
const NOTICE_EVERY_MS = 10 * MINUTE;

const hourly = (count: number): RateLimit => new RateLimit(count / (HOUR / SECOND), count);

const message = (limit: number): Message => ({
  kind: 'notice',
  title: 'Your rules match too many stations',
  body: `They ask for over ${limit} alerts an hour, and Earshot skips the rest. Urgent rules, named calls and new entities have an allowance of their own. Narrow the rule that matches most.`,
});

export class Ceiling {
  /** By the hourly limit. */
  private readonly alerts = new Map<number, RateLimit>();
  private readonly repeats = hourly(CEILING.repeats);
  private readonly admittedAt = new BoundedMap<string, number>(200_000);
  private readonly toldAt = new BoundedMap<string, number>(50_000);

  constructor(
    private readonly runtime: Runtime,
    private readonly accountOf: (id: string) => Account | undefined,
  ) {}

  /** The claims that are within the ceiling, and a notice a day for each account that is over it. */
  admit(claims: Claim[]): Claim[] {
    const now = this.runtime.steady();
    const verdicts = new Map<string, boolean>();
    const notices: Claim[] = [];
    const admitted = claims.filter((claim) => {
      const name = `${claim.account} ${claim.slot}`;
      return entryIn(verdicts, name, () => {
        const account = this.accountOf(claim.account);
        const bucket = `${claim.account} ${(claim.rank ?? 0) <= MOST_WANTED_RANK}`;
        if (now - (this.admittedAt.get(name) ?? -Infinity) < claim.cooldownMs)
          return !this.repeats.take(bucket, 1, now);
        const limit = CEILING.alerts + (account?.profile.hourlyLimit ?? 0);
        const isWithin = !entryIn(this.alerts, limit, () => hourly(limit)).take(bucket, 1, now);
        if (isWithin) this.admittedAt.set(name, now);
        else if (account) notices.push(...this.notice(account, limit));
        return isWithin;
      });
    });
    return [...admitted, ...notices];
  }

  private notice(account: Account, limit: number): Claim[] {
    const [{ id }, now, steady] = [account.profile, this.runtime.now(), this.runtime.steady()];
    if (steady - (this.toldAt.get(id) ?? -Infinity) < NOTICE_EVERY_MS) return [];
    this.toldAt.set(id, steady);
    if (quietReason(account, false, now)) return [];
    return onChannels(
      { account: id, slot: 'ceiling', heardAt: now, cooldownMs: DAY, alert: () => message(limit) },
      account.channels.filter(({ disabled }) => !disabled),
    );
  }
}
