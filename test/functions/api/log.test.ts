import { gzipSync } from 'node:zlib';
import { beforeAll, expect, test } from 'vitest';
import { callOf } from '../../support/random.ts';
import { report } from '../../support/spots.ts';
import { startWorld } from '../../support/world.ts';

let world;
const LOG =
  '<call:6>JA2AAA<band:3>40m<mode:2>CW<gridsquare:4>PM95<eor>\n<call:6>VK2AAA<band:3>20m<mode:3>FT8<lotw_qsl_rcvd:1>Y<eor>\n<call:2>CQ<eor>';

beforeAll(async () => {
  world = await startWorld();
  await (await world.station()).hear(
    report({ grid: 'PM95' }),
    report({ call: 'VK2AAA' }),
    report({ call: 'ZS6ABC', grid: 'KG33' }),
  );
});

test('a log says what is needed, to its owner alone', async () => {
  const user = await world.user();
  expect(await user.put('/v1/log', LOG)).toMatchObject({ qsos: 2, skipped: [{ record: 3, call: 'CQ' }] });
  const needs = async (client) =>
    Object.fromEntries((await client.spots()).map(({ call, needed }) => [call, needed?.join(' ')]));
  expect(await needs(user)).toEqual({
    JA1XYZ: 'band mode slot call',
    VK2AAA: '',
    ZS6ABC: 'entity band mode slot grid zone call',
  });
  expect(Object.values(await needs(world.anyone))).toEqual([undefined, undefined, undefined]);
  expect([await user.calls('needed=entity'), (await user.calls('needed=entity&neededBy=confirmed')).sort()]).toEqual([
    ['ZS6ABC'],
    ['JA1XYZ', 'ZS6ABC'],
  ]);
});

test('a bad upload leaves the old log as it was', async () => {
  const user = await world.user();
  await user.put('/v1/log', gzipSync(LOG));
  for (const bad of [
    '',
    'Call,Band\nK1ABC,20m',
    '<call:2>CQ<eor>',
    gzipSync(LOG).subarray(0, 40),
    '<call:5>K1ABC<band:3>20m<eor><call:5>K1',
  ])
    expect([400, 413]).toContain((await user.send('PUT', '/v1/log', bad)).status);
  await user.put('/v1/log/parts/1', LOG);
  expect((await user.send('POST', '/v1/log/parts', { parts: 2 })).body.detail).toContain('part 2 is missing');
  await user.put('/v1/log/parts/2', LOG);
  expect((await user.send('POST', '/v1/log/parts', { parts: 1 })).body.detail).toContain('more than 1');
  expect(await user.get('/v1/log')).toMatchObject({ qsos: 2, entities: 2, confirmedEntities: 1 });
});

test('a logged QSO counts once, whether or not a later upload holds it', async () => {
  const user = await world.user();
  const station = await world.station(user);
  const qso = {
    kind: 'qso',
    time: Date.parse('2026-12-01T10:11:12Z'),
    call: 'ZS6ABC',
    frequencyHz: 14_075_000,
    mode: 'FT8',
  };
  for (const _ of [1, 2]) await station.tell(qso);
  expect([(await user.get('/v1/log')).qsos, await user.calls('needed=entity&call=ZS*')]).toEqual([1, []]);
  await user.put('/v1/log', `${LOG}<call:6>ZS6ABC<band:3>20m<mode:3>FT8<qso_date:8>20261201<time_on:4>1011<eor>`);
  expect([(await user.get('/v1/log')).qsos, (await user.get('/v1/log/qsos')).qsos.length]).toEqual([3, 3]);
  await user.put('/v1/log', LOG);
  expect([(await user.get('/v1/log')).qsos, await user.calls('needed=entity&call=ZS*')]).toEqual([3, []]);
});

test('200,000 QSOs go in parts that fit a Lambda event, into items that fit DynamoDB', async () => {
  const user = await world.user();
  const file = Buffer.from(
    Array.from(
      { length: 200_000 },
      (_, n) =>
        `<call:${callOf(n).length}>${callOf(n)}<band:3>20m<mode:3>FT8<qso_date:8>20200101<time_on:4>12${10 + (n % 50)}<eor>\n`,
    ).join(''),
  );
  const size = 4 * 1024 * 1024;
  const parts = Math.ceil(file.length / size);
  for (let part = 0; part < parts; part++)
    await user.put(`/v1/log/parts/${part + 1}`, file.subarray(part * size, (part + 1) * size));
  expect(await user.post('/v1/log/parts', { parts })).toEqual({ qsos: 200_000, skipped: [], skippedCount: 0 });
  expect(await user.calls('needed=entity')).toEqual([]);
  expect((await user.get('/v1/log/qsos?cursor=199999')).qsos).toMatchObject([{ call: callOf(199_999) }]);
});
