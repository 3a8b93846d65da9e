import { allFinished } from '../../shared/base/collections.ts';
import type { Runtime } from '../runtime/runtime.ts';
import { ActivityCounter } from '../store/activity-counts.ts';
import { listOldAccounts } from '../store/members.ts';
import { SilenceWatch } from './silence.ts';

/** The work of each minute. */
export function createTick(runtime: Runtime): () => Promise<void> {
  const [activity, silence] = [new ActivityCounter(runtime), new SilenceWatch(runtime)];
  return () => allFinished([activity.count(), silence.report(), listOldAccounts(runtime)]);
}
