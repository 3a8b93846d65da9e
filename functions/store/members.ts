/** Whole accounts: listing, suspending and removing them. */
import { SECOND } from '../../shared/base/time.ts';
import type { Runtime } from '../runtime/runtime.ts';
import { ACCOUNTS, type Account, accountPartition, suspensionKey, WATCHERS } from './accounts.ts';
import { chatPartition, presencePartition } from './bulletins.ts';
import { announce } from './changes.ts';
import { historyPartition } from './history.ts';
import { logChangesPartition, logPartition } from './logs.ts';
import { outboxPartition } from './outbox.ts';
import { deleteRule, rulesOf } from './rules.ts';
import { type Station, stationKey } from './stations.ts';
import type { Key } from './table.ts';
import { wantedPartition } from './wanted.ts';

const LISTED = { pk: 'service', sk: 'accounts-listed' };
const WORK_MS = 20 * SECOND;

/** Format 1 kept no list of accounts. This finds them in one pass over the table, which may take several calls. */
export async function listOldAccounts({ state, steady, stopping }: Runtime): Promise<void> {
  let { after, isDone } = (await state.get<{ after?: Key; isDone?: boolean }>(LISTED)) ?? {};
  for (const endAt = steady() + WORK_MS; !isDone && steady() < endAt && !stopping.aborted; ) {
    const { keys, next } = await state.scanFor('profile', after);
    for (const { pk } of keys) await state.put({ pk: ACCOUNTS, sk: pk.replace(accountPartition(''), '') });
    [after, isDone] = [next, !next];
    await state.put({ ...LISTED, after, isDone });
  }
}

function announceAll(runtime: Runtime, { profile: { id: account }, stations }: Account): Promise<void> {
  return announce(runtime, { account }, ...stations.map(({ id }) => ({ account, station: id })));
}

export async function setSuspended(runtime: Runtime, account: Account, isSuspended: boolean): Promise<void> {
  const key = suspensionKey(account.profile.id);
  await (isSuspended ? runtime.state.put(key) : runtime.state.delete(key));
  for (const { id } of account.stations) await runtime.state.patch<Station>(stationKey(id), { isSuspended });
  await announceAll(runtime, account);
}

/** A revoked key stays known as such, without its account, so that it cannot be enrolled again. */
export async function removeAccount(runtime: Runtime, account: Account, revokesKeys: boolean): Promise<void> {
  const { state } = runtime;
  const { id } = account.profile;
  for (const station of account.stations)
    await (station.revoked || revokesKeys
      ? state.patch<Station>(stationKey(station.id), { account: '', revoked: true })
      : state.delete(stationKey(station.id)));
  await state.delete({ pk: WATCHERS, sk: id });
  await announceAll(runtime, account);
  for (const rule of await rulesOf(runtime, id)) await deleteRule(runtime, id, rule.id);
  // The tokens go last, so that a deletion that failed halfway can be repeated.
  for (const partition of [
    logPartition,
    logChangesPartition,
    outboxPartition,
    historyPartition,
    wantedPartition,
    chatPartition,
    presencePartition,
    accountPartition,
  ])
    await state.clear(partition(id));
  await state.delete({ pk: ACCOUNTS, sk: id });
}
