/** On AWS each shard's ingest invokes `live` by itself, and runs that overlap would send the same frames. */

import { SECOND } from '../../shared/base/time.ts';
import type { Runtime } from '../runtime/runtime.ts';
import { newId } from '../store/codec.ts';

const KEY = { pk: 'service', sk: 'fan-out' };
/** Longer than the function may run. */
const LEASE_MS = 30 * SECOND;

/**
 * Runs `work` unless another invocation is at it. That one is then told, and invokes the function once more when
 * it is done, so no request for a run is lost.
 */
export async function inTurn(runtime: Runtime, work: () => Promise<unknown>): Promise<void> {
  const { state } = runtime;
  const holder = newId();
  for (;;) {
    const values = { holder, now: runtime.now(), until: runtime.now() + LEASE_MS, yes: true, no: false };
    // The last term lets the SDK's own retry succeed, if only the answer to its first try was lost.
    const isFree = 'attribute_not_exists(#until) OR #until < :now OR #holder = :holder';
    if (
      await state.update(KEY, 'SET #until = :until, #holder = :holder, #isWanted = :no', { condition: isFree, values })
    )
      break;
    if (await state.update(KEY, 'SET #isWanted = :yes', { condition: '#until >= :now', values })) return;
  }
  try {
    await work();
  } finally {
    const left = await state.update<{ isWanted: boolean }>(KEY, 'REMOVE #until', {
      condition: '#holder = :holder',
      values: { holder },
    });
    if (left?.isWanted) await runtime.invoke('live', {});
  }
}
