/** The hourly limit, and the digests that take what is over it. */
import { plural } from '../../shared/base/text.ts';
import { floorTo, formatHhmm, HOUR, MINUTE, SECOND } from '../../shared/base/time.ts';
import type { Runtime } from '../runtime/runtime.ts';
import type { Account } from '../store/accounts.ts';
import { ttlAt } from '../store/codec.ts';
import {
  type Alert,
  type Claim,
  claimKey,
  type Message,
  type OutboxItem,
  outboxPartition,
  raise,
} from '../store/outbox.ts';
import { ITEM_VERSION } from '../store/schema.ts';

const DIGEST_EVERY_MS = 10 * MINUTE;
const MAX_LINES = 300;
const SHOWN_LINES = 20;

/** Counts by a set of ids, so that an alert tried twice takes one place. */
export async function isWithinLimit(
  runtime: Runtime,
  { profile }: Account,
  { id, queuedAt }: OutboxItem,
): Promise<boolean> {
  const hour = floorTo(queuedAt, HOUR);
  const counted = await runtime.state.update(
    { pk: outboxPartition(profile.id), sk: `hour#${hour}` },
    'ADD #ids :ids SET #ttl = :ttl, #v = :v',
    {
      condition: 'attribute_not_exists(#ids) OR size(#ids) < :limit OR contains(#ids, :id)',
      values: { id, ids: new Set([id]), limit: profile.hourlyLimit, ttl: ttlAt(hour + 2 * HOUR), v: ITEM_VERSION },
    },
  );
  return counted !== undefined;
}

/** Adds an alert to each of its channels' next digest, and says what became of it. */
export async function addToDigests(runtime: Runtime, item: OutboxItem, alert: Alert): Promise<string> {
  const end = floorTo(runtime.now(), DIGEST_EVERY_MS) + DIGEST_EVERY_MS;
  const claims = alert.channels.map(
    (channel): Claim => ({
      account: item.account,
      slot: `digest#${channel}#${end}`,
      heardAt: end,
      cooldownMs: HOUR,
      // A little after the end, so that no line is still on its way.
      dueAt: end + 10 * SECOND,
      alert: () => ({ kind: 'digest', title: '', body: '', channels: [channel] }),
    }),
  );
  await raise(runtime, claims);
  let isListed = true;
  for (const claim of claims) {
    const added = await runtime.state.update(claimKey(claim), 'ADD #lines :lines', {
      condition: 'attribute_not_exists(#lines) OR size(#lines) < :max',
      values: { lines: new Set([`${formatHhmm(item.heardAt)} ${alert.title}`]), max: MAX_LINES },
    });
    isListed &&= added !== undefined;
  }
  return `over the hourly limit; ${isListed ? `it is in the digest at ${formatHhmm(end)}` : 'the digest is full'}`;
}

export function digestMessage(item: OutboxItem): Message {
  const lines = [...(item.lines ?? [])].sort().reverse();
  const rest = lines.length > SHOWN_LINES ? [`and ${lines.length - SHOWN_LINES} more in your alert history`] : [];
  return {
    kind: 'digest',
    title: `${lines.length >= MAX_LINES ? 'At least ' : ''}${plural(lines.length, 'alert')} over your hourly limit`,
    body: [...lines.slice(0, SHOWN_LINES), ...rest].join('\n') || 'See your alert history.',
  };
}
