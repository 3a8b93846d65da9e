import { setTimeout as sleep } from 'node:timers/promises';
import { allFinished } from '../../shared/base/collections.ts';
import { backoffMs, iso, MINUTE, SECOND } from '../../shared/base/time.ts';
import { describeDoubt } from '../../shared/spot/quality.ts';
import type { AlertRecord } from '../../shared/wire/account.ts';
import type { Runtime } from '../runtime/runtime.ts';
import { type Account, type Channel, loadAccount, partKey } from '../store/accounts.ts';
import {
  ALERTS_AT_ONCE,
  type Alert,
  alertOf,
  type Delivery,
  lease,
  NO_CHANNEL,
  type OutboxItem,
  raise,
  settle,
  startDelivery,
  unfinished,
} from '../store/outbox.ts';
import type { Item, Key } from '../store/table.ts';
import { spotOf, TrackReader } from '../store/tracks.ts';
import { attempt } from './attempt.ts';
import type { Parcel } from './channels/channel.ts';
import { addToDigests, digestMessage, isWithinLimit } from './digest.ts';
import { TIMEOUT_MS } from './http.ts';

const LEASE_MS = TIMEOUT_MS + 5 * SECOND;
/** An invocation waits for retries this long. Later ones are left to the sweep. */
const PATIENCE_MS = 40 * SECOND;

/** Delivers the alerts that the event names. An event without keys, from the schedule, sweeps up all that are due. */
export function createDeliver(runtime: Runtime): (event: { keys?: Key[]; dueAt?: number }) => Promise<void> {
  return async (event) => {
    const giveUpAt = runtime.now() + PATIENCE_MS;
    const keys = event.keys ?? (await due(runtime));
    await startDelivery(runtime, keys.slice(ALERTS_AT_ONCE));
    await allFinished(
      keys.slice(0, ALERTS_AT_ONCE).map(async (key) => {
        let dueAt = event.dueAt ?? (await round(runtime, key));
        for (; dueAt && dueAt < giveUpAt; dueAt = await round(runtime, key)) {
          await sleep(Math.max(0, dueAt - runtime.now()) + 5, undefined, { signal: runtime.stopping }).catch(() => {});
          if (runtime.stopping.aborted) return;
        }
      }),
    );
  };
}

/** A read is far cheaper than a lease that fails. */
async function due(runtime: Runtime): Promise<Key[]> {
  const items = await runtime.state.getMany<OutboxItem>(await unfinished(runtime));
  return items.flatMap((item) =>
    item?.outboxLane && item.dueAt <= runtime.now() ? [{ pk: item.pk, sk: item.sk }] : [],
  );
}

/** Tries each channel that is due, side by side. Returns when to come back, if ever. */
async function round(runtime: Runtime, key: Key): Promise<number | undefined> {
  const item = await lease(runtime, key, LEASE_MS);
  if (!item) return undefined;
  const account = await loadAccount(runtime, item.account);
  if (!account) return void (await runtime.state.delete(key));
  const stored = alertOf(item);
  const alert = stored.kind === 'digest' ? { ...stored, ...digestMessage(item) } : stored;
  const { id, queuedAt, staleAt } = item;
  const record = {
    id,
    time: iso(queuedAt),
    title: alert.title,
    body: alert.body,
    spotId: alert.spot?.id,
    rules: alert.rules?.map((rule) => rule.id),
  };

  const doubt = item.waitsUntil && !item.deliveries ? await doubtNow(runtime, alert) : undefined;
  if (doubt)
    return void (await settle(
      runtime,
      item,
      { ...record, status: 'held', reason: doubt, deliveries: [] },
      [],
      undefined,
      true,
    ));
  const held = item.deliveries ? undefined : await holdReason(runtime, account, item, alert);
  if (held) return void (await settle(runtime, item, { ...record, status: 'held', reason: held, deliveries: [] }, []));

  const before =
    item.deliveries ?? alert.channels.map((channel): Delivery => ({ channel, status: 'pending', attempts: 0 }));
  const deliveries = await Promise.all(
    before.map((delivery) =>
      advance(runtime, account, delivery, { ...alert, id: `${id}${delivery.channel}`, queuedAt, staleAt }),
    ),
  );
  const waits = deliveries.flatMap((delivery) => delivery.retryAt ?? []);
  const retryAt = waits.length ? Math.min(...waits) : undefined;
  await settle(runtime, item, { ...record, ...summarize(deliveries) }, deliveries, retryAt);
  return retryAt;
}

/** Why the spot of an alert that has waited for company is no longer believed, if it is not. */
async function doubtNow(runtime: Runtime, { spot }: Alert): Promise<string | undefined> {
  const [stored] = spot
    ? await new TrackReader(runtime.spots).find([{ ...spot, time: Date.parse(spot.lastHeard) }])
    : [];
  const doubt = stored && spotOf(stored).doubt;
  return doubt && describeDoubt(doubt);
}

async function holdReason(
  runtime: Runtime,
  account: Account,
  item: Item<OutboxItem>,
  alert: Alert,
): Promise<string | undefined> {
  if (alert.held) return alert.held;
  if (!alert.channels.length) return NO_CHANNEL;
  const isCounted = alert.kind === 'spot' || alert.kind === 'chat';
  return isCounted && !(await isWithinLimit(runtime, account, item)) ? addToDigests(runtime, item, alert) : undefined;
}

function summarize(deliveries: Delivery[]): Pick<AlertRecord, 'status' | 'reason' | 'deliveries'> {
  const status =
    (['sent', 'pending'] as const).find((one) => deliveries.some((delivery) => delivery.status === one)) ?? 'failed';
  const reason = deliveries.find((delivery) => delivery.status === status)?.reason;
  return { status, reason, deliveries: deliveries.map(({ retryAt, ...rest }) => rest) };
}

async function advance(runtime: Runtime, account: Account, delivery: Delivery, parcel: Parcel): Promise<Delivery> {
  if (delivery.status !== 'pending' || (delivery.retryAt ?? 0) > runtime.now()) return delivery;
  const failed = (reason: string | undefined, attempts = delivery.attempts): Delivery => {
    runtime.count('AlertsFailed', 1);
    return { channel: delivery.channel, status: 'failed', attempts, reason };
  };
  const channel = account.channels.find(({ id }) => id === delivery.channel);
  if (!channel) return failed('the channel was deleted');
  if (channel.disabled) return failed(`the channel is disabled: ${channel.disabled}`);
  if (runtime.now() > parcel.staleAt)
    return failed(`it went stale before it could be sent${delivery.reason ? `: ${delivery.reason}` : ''}`);

  const { result, reason, waitMs = 0 } = await attempt(runtime, channel, parcel);
  const attempts = delivery.attempts + 1;
  if (result === 'sent') {
    runtime.count('AlertsSent', 1);
    return { channel: channel.id, status: 'sent', attempts };
  }
  if (result === 'dead') await disable(runtime, account, channel, reason);
  if (result !== 'retry') return failed(reason, attempts);
  const retryAt = Math.ceil(runtime.now() + Math.max(waitMs, backoffMs(delivery.attempts, 2 * SECOND, 2 * MINUTE)));
  if (retryAt > parcel.staleAt) return failed(`it would be stale by the next try: ${reason}`, attempts);
  return { channel: channel.id, status: 'pending', attempts, reason, retryAt };
}

async function disable(runtime: Runtime, { profile, channels }: Account, channel: Channel, reason = ''): Promise<void> {
  const alert = (): Alert => ({
    kind: 'notice',
    title: `Earshot switched off your channel “${channel.name}”`,
    body: `Reason: ${reason}. Mend it and send it a test, or replace it.`,
    channels: channels.filter((other) => other !== channel && !other.disabled).map(({ id }) => id),
  });
  await raise(runtime, [
    { account: profile.id, slot: `disabled#${channel.id}`, heardAt: runtime.now(), cooldownMs: MINUTE, alert },
  ]);
  await runtime.state.patch<Channel>(partKey(profile.id, 'channel', channel.id), { disabled: reason });
}
