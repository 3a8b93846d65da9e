/** Power cuts, a full disk, and backups. */
import { existsSync, readdirSync, readFileSync, statSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { newStationKeys } from '../../edge-agent/config/station-keys.ts';
import { Disk } from '../../infra/local/disk.ts';
import { encodeBody, seal } from '../../shared/wire/batch.ts';
import { radio } from '../support/peers.ts';
import { EARSHOT, run, serve } from '../support/processes.ts';
import { callOf } from '../support/random.ts';
import { scratch } from '../support/scratch.ts';
import { report } from '../support/spots.ts';

const logOf = (data, name) =>
  join(
    data,
    name,
    readdirSync(join(data, name)).find((file) => file.endsWith('.log')),
  );

async function stationOf({ owner, anyone }) {
  const { id, publicKey, privateKey } = newStationKeys();
  await anyone.post('/v1/stations', { code: (await owner.post('/v1/codes')).code, publicKey });
  return async (service, from, to) => {
    for (let n = from; n < to; n++)
      await service.anyone.post('/v1/batches', {
        batches: [seal(encodeBody([report({ call: callOf(n) })], []), id, privateKey).toString('base64')],
      });
    await expect.poll(() => service.anyone.calls()).toHaveLength(to);
  };
}

test.each(['stream', 'tables'])(
  'if the %s lose what was written last, no spot is lost, for a live reader either',
  async (name) => {
    let service = await serve(['--no-agent']);
    const { data } = service;
    const hear = await stationOf(service);
    await hear(service, 0, 5);
    const [log, size] = [logOf(data, name), statSync(logOf(data, name)).size];
    await hear(service, 5, 25);
    const { cursor } = await service.anyone.get('/v1/feed');
    await service.stop('SIGKILL');
    truncateSync(log, size);
    service = await serve(['--no-agent'], { data });
    await hear(service, 25, 30);
    const feed = () => service.anyone.get(`/v1/feed?cursor=${cursor}`);
    await expect
      .poll(async () => (await feed()).spots.map(({ call }) => call))
      .toEqual(expect.arrayContaining([25, 26, 27, 28, 29].map((n) => callOf(n))));
    expect((await feed()).gap).toBeFalsy();
  },
);

test('after a failed write nothing more is written, until the databases have been opened again', async () => {
  const [faults, reopen] = [[], vi.fn(async () => {})];
  const disk = new Disk(scratch(), (fault) => faults.push(fault));
  disk.databases.push({ reopen });
  const write = vi.fn(async () => {});
  await expect(disk.write(() => Promise.reject(new Error('IO error: 3.log: No space left on device')))).rejects.toThrow(
    'the disk is full',
  );
  await expect(disk.write(write)).rejects.toThrow('the disk is full');
  expect([await disk.use(async () => 'read'), write.mock.calls.length]).toEqual(['read', 0]);
  await expect.poll(() => faults).toEqual(['the disk is full', undefined]);
  await disk.write(write);
  expect([reopen.mock.calls.length, write.mock.calls.length]).toEqual([1, 1]);
});

test('backup and restore, while it runs and while it does not', async () => {
  const service = await serve();
  const earshot = (data, ...words) => run([...EARSHOT, ...words, '--data', data]);
  const [file, bad, wsjtx] = [join(scratch(), 'saved'), join(scratch(), 'bad'), await radio(service.udpPort)];
  const names = async ({ owner }) => (await owner.get('/v1/rules')).rules.map(({ name }) => name);
  await service.owner.post('/v1/rules', { name: 'before', filter: {} });
  await wsjtx.hear('CQ JA1XYZ PM95');
  await expect.poll(service.anyone.calls).toEqual(['JA1XYZ']);
  expect(await earshot(service.data, 'backup', file)).toMatchObject({ code: 0 });
  await service.owner.post('/v1/rules', { name: 'later', filter: {} });

  for (const [bytes, fault] of [
    [readFileSync(file).subarray(0, -40), /is damaged or cut off|is not a backup/],
    ['call = "K1ABC"', /is not a backup/],
  ]) {
    writeFileSync(bad, bytes);
    expect(await earshot(service.data, 'restore', bad)).toMatchObject({
      code: 1,
      output: expect.stringMatching(fault),
    });
  }
  expect(await names(service)).toEqual(['before', 'later']);

  const { output } = await earshot(service.data, 'restore', file);
  expect(existsSync(join(/before is in (.*);/.exec(output)[1], 'tables'))).toBe(true);
  await wsjtx.hear('CQ G4ABC IO91');
  await expect.poll(async () => (await service.anyone.calls()).sort()).toEqual(['G4ABC', 'JA1XYZ']);
  expect(await names(service)).toEqual(['before']);

  await service.stop();
  const data = join(scratch(), 'new');
  expect([(await earshot(service.data, 'backup', file)).code, (await earshot(data, 'restore', file)).code]).toEqual([
    0, 0,
  ]);
  const moved = await serve([], { data });
  expect([moved.owner.token, await names(moved), (await moved.anyone.calls()).length]).toEqual([
    service.owner.token,
    ['before'],
    2,
  ]);
  expect((await moved.owner.get('/v1/stations')).stations).toHaveLength(1);
});
