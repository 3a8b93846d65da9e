import { randomBytes } from 'node:crypto';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { bytesIn, scratch } from '../support/scratch.ts';
import { report } from '../support/spots.ts';
import { startWorld } from '../support/world.ts';

test('the disk space of deleted items and handled records is given back', async () => {
  const dataDir = scratch();
  const world = await startWorld({ dataDir, isManual: true });
  const station = await world.station();
  await world.runtime.spots.putMany(['a', 'b', 'c'].map((sk) => ({ pk: 'test', sk, data: randomBytes(300_000) })));

  const reports = Array.from({ length: 500 }, () => report({ comment: randomBytes(100).toString('hex') }));
  await world.anyone.post('/v1/batches', { batches: [station.batch(reports).toString('base64')] });
  // As on the day before: this moves them from LevelDB's journal into its files.
  world.engines.compact();
  for (const name of ['tables', 'stream'])
    await expect.poll(() => String(readdirSync(join(dataDir, name)))).toContain('.ldb');
  await world.settle();
  // Handled records are kept for a minute.
  for (const _ of [1, 2]) {
    world.clock.offsetMs += 61_000;
    await world.settle();
  }
  await world.runtime.spots.clear('test');

  const sizes = () => ['tables', 'stream'].map((name) => bytesIn(join(dataDir, name)) > 50_000);
  expect(sizes()).toEqual([true, true]);
  world.engines.compact();
  await expect.poll(sizes).toEqual([false, false]);
  expect(await world.anyone.calls()).toEqual(['JA1XYZ']);
});
