import { allFinished, mapConcurrent } from '../../shared/base/collections.ts';
import { DAY, floorTo, HOUR, MINUTE } from '../../shared/base/time.ts';
import type { Runtime } from '../runtime/runtime.ts';
import { loadAccount, WATCHERS } from '../store/accounts.ts';
import { recountHour } from '../store/activity-counts.ts';
import { listOldAccounts } from '../store/members.ts';
import { type Claim, type Message, onChannels, raise } from '../store/outbox.ts';
import { feedOf } from '../store/timeline.ts';

const COUNTED_UP_TO = { pk: 'service', sk: 'activity-cursor' };

/** The work of each minute. */
export function createTick(runtime: Runtime): () => Promise<void> {
  return () => allFinished([countActivity(runtime), reportSilentStations(runtime), listOldAccounts(runtime)]);
}

async function countActivity(runtime: Runtime): Promise<void> {
  const done = (await runtime.spots.get<{ cursor: number }>(COUNTED_UP_TO))?.cursor ?? 0;
  const { entries, cursor } = await feedOf(runtime).read(done, 100_000);
  for (const hour of new Set(
    entries.flatMap(([last, , , , , , , earlier]) => [floorTo(last, HOUR), ...(earlier ?? [])]),
  ))
    await recountHour(runtime, hour);
  if (cursor !== done) await runtime.spots.put({ ...COUNTED_UP_TO, cursor });
}

async function reportSilentStations(runtime: Runtime): Promise<void> {
  const now = runtime.now();
  await mapConcurrent(await runtime.state.list(WATCHERS), 8, async ({ sk: id }) => {
    const account = await loadAccount(runtime, id);
    const minutes = account?.profile.silenceMinutes;
    if (!minutes || account.isSuspended) return;
    const claims = account.stations.flatMap(({ id: station, call, revoked, lastReport, lastSeen = 0 }): Claim[] => {
      const overdueMs = now - (lastReport ?? now) - minutes * MINUTE;
      // The slot names this silence, and outlives the day in which it may be claimed: one message for each silence.
      if (revoked || overdueMs < 0 || overdueMs > DAY) return [];
      const alert = (): Message => ({
        kind: 'notice',
        title: `Your station ${call ?? station} has gone silent`,
        body: `No report for over ${minutes} minutes. ${now - lastSeen < 7 * MINUTE ? 'Its agent was running lately: check WSJT-X and the radio.' : 'Its agent is not reaching the service either.'}`,
      });
      const claim = { account: id, slot: `silent#${station}#${lastReport}`, heardAt: now, cooldownMs: 2 * DAY, alert };
      return onChannels(
        claim,
        account.channels.filter(({ disabled }) => !disabled),
      );
    });
    await raise(runtime, claims);
  });
}
