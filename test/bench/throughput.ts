import { setImmediate as nextTurn } from 'node:timers/promises';
import { floorTo, MINUTE } from '../../shared/base/time.ts';
import { startWorld } from '../support/world.ts';
import { baseline } from './baseline.ts';
import { stationsFor } from './stations.ts';
import { row } from './table.ts';
import { distinct, network } from './workloads.ts';

/** From the first byte that an agent is given until the last spot can be queried. */
async function replay(workload, seconds) {
  const world = await startWorld();
  const fleet = await stationsFor(workload, world.owner);
  const start = floorTo(Date.now(), MINUTE) - seconds * 1000;
  const inputs = Array.from({ length: seconds }, (_, second) => workload.at(start + second * 1000));
  workload.at = (time) => inputs[(time - start) / 1000];
  const startedAt = performance.now();
  for (let second = 0; second < seconds; second++) {
    fleet.step(start + second * 1000);
    void fleet.send();
    await nextTurn();
  }
  fleet.close();
  await fleet.send();
  await world.settle();
  const perSecond = fleet.decodes / ((performance.now() - startedAt) / 1000);
  const found = new Set(await world.anyone.calls()).size;
  if (found !== fleet.calls.size || world.logged.length)
    throw new Error(`Found ${found} of ${fleet.calls.size} calls. ${world.logged[0] ?? ''}`);
  await world.stop();
  return perSecond;
}

export async function throughput() {
  const plain = (await baseline()).perSecond;
  const perSecond = await replay(network(), 600);
  row('replay of network: decodes a second', perSecond, { baseline: plain, target: ['≥', 5000] });
  row('replay of network: times the baseline', perSecond / plain, { target: ['≥', 10] });
  row('distinct, from one station: spots a second', await replay(distinct(100), 150), {
    baseline: plain,
    target: ['≥', 500],
  });
  row('distinct, from four stations: spots a second', await replay(distinct(25, 4), 150), {
    baseline: plain,
    target: ['≥', 500],
  });
}
