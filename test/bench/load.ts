/**
 * Stations that send a workload in real time. Their batches are made beforehand, since real stations do that work on
 * computers of their own.
 */
import { setTimeout as sleep } from 'node:timers/promises';
import { callService } from '../../edge-agent/net/service.ts';
import { groupBy } from '../../shared/base/collections.ts';
import { floorTo } from '../../shared/base/time.ts';
import { stationsFor } from './stations.ts';

/** The time that making them may take. */
const LEAD_MS = 20_000;

/**
 * The first `pastSeconds` have already gone by, and are sent at once. It returns when the rest begins; `done` is its end.
 */
export async function startLoad(workload, { url, owner }, pastSeconds, seconds) {
  const fleet = await stationsFor(workload, owner);
  const start = floorTo(Date.now() + LEAD_MS, 1000);
  const post = (batches) =>
    Promise.all(
      [...groupBy(batches, (batch) => batch.toString('hex', 1, 9)).values()].map((own) =>
        callService(url, '/v1/batches', { body: { batches: own.map((batch) => batch.toString('base64')) } }).catch(
          (error) => {
            if (error.status !== 429) throw error;
          },
        ),
      ),
    );
  for (let time = start - pastSeconds * 1000; time < start; time += 5000) {
    fleet.step(time, 5000);
    await post(fleet.batches());
  }
  const steps = [];
  for (let time = start; time < start + seconds * 1000; time += fleet.stepMs) {
    fleet.step(time);
    steps.push([time, fleet.batches()]);
  }
  if (Date.now() > start + 5000) throw new Error('Making the batches took too long');
  await sleep(start - Date.now());
  const done = Promise.all(steps.map(([time, batches]) => sleep(time - Date.now()).then(() => post(batches))));
  return { done };
}
