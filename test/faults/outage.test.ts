import { join } from 'node:path';
import { expect, test } from 'vitest';
import { askAgent } from '../../edge-agent/local/control.ts';
import { Outlet } from '../../edge-agent/outbound/outlet.ts';
import { SavedRepeats } from '../../edge-agent/outbound/saved-repeats.ts';
import { Spool } from '../../edge-agent/outbound/spool.ts';
import { groupBy } from '../../shared/base/collections.ts';
import { DAY, floorTo, MINUTE } from '../../shared/base/time.ts';
import { AGENT, launch, pair, until } from '../support/processes.ts';
import { callOf } from '../support/random.ts';
import { report, spotFrom } from '../support/spots.ts';
import { startWorld } from '../support/world.ts';
import { watch } from './scenario.ts';

test("a day's backlog drains within a small heap, fresh spots first, and only those alert", {
  timeout: 120_000,
}, async () => {
  const world = await startWorld();
  const outcome = await watch(world.owner);
  const { cursor } = await world.anyone.get('/v1/feed');
  const station = await pair(world.owner);
  const folder = join(station.home, 'spool');
  const outlet = new Outlet(new Spool(folder, 1e9, console.error), new SavedRepeats(folder, console.error));
  const end = floorTo(Date.now(), 1000);
  const reports = [];
  for (let step = 0, time = end - DAY; time <= end; step++, time += 30_000) {
    // A pause keeps every call well to one side of the ten minutes within which it may alert.
    if (time > end - 14 * MINUTE && time < end - 4 * MINUTE) continue;
    for (let lane = 0; lane < 5; lane++) {
      reports.push(report({ call: callOf(Math.floor((step + lane * 4) / 20) * 5 + lane), time, snr: (step * 7) % 20 }));
      outlet.report(reports.at(-1));
    }
    outlet.flush(time);
  }
  outlet.close();

  launch([AGENT[0], '--max-old-space-size=32', AGENT[1], 'run', '--home', station.home]);
  await until(
    async () => (await askAgent(station.home, { target: 'status' }))?.spool.bytes === 0,
    'an empty spool',
    100_000,
  );
  await world.settle();
  const { spots, alerts } = await outcome();
  const facts = ({ call, firstHeard, lastHeard, snr, spotterCount }) =>
    `${call} ${firstHeard} ${lastHeard} ${snr} ${spotterCount}`;
  expect(spots.map(facts).sort()).toEqual(
    [...groupBy(reports, ({ call }) => call).values()].map((own) => facts(spotFrom(...own))).sort(),
  );
  const fresh = [...new Set(reports.filter(({ time }) => time >= end - 4 * MINUTE).map(({ call }) => call))].sort();
  expect(alerts).toEqual(fresh);
  expect((await world.anyone.get(`/v1/feed?cursor=${cursor}`)).spots.map(({ call }) => call)).toEqual(
    expect.arrayContaining(fresh),
  );
});
