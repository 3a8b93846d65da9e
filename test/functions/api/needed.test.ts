import { beforeAll, expect, test, vi } from 'vitest';
import { HashSet, hashOf } from '../../../shared/base/hash-set.ts';
import { pageOf } from '../../../shared/log/fields.ts';
import { spotLine } from '../../support/peers.ts';
import { callOf } from '../../support/random.ts';
import { decodeAll, fixture, jsonLines } from '../../support/recordings.ts';
import { report } from '../../support/spots.ts';
import { startWorld } from '../../support/world.ts';

let world;
let station;
beforeAll(async () => {
  world = await startWorld({ isManual: true });
  station = await world.station();
});

const qso = (call, rest = '') =>
  `<call:${call.length}>${call}<band:3>20m<mode:3>FT8<qso_date:8>20260105<time_on:4>1200${rest}<eor>`;
const own = (call, khz, comment, rest, query, matches) => ({
  kind: query,
  form: 'needed',
  log: qso(call, rest),
  spot: { call, khz, comment },
  query,
  expect: { spots: 1, matches },
});

test.each([
  ...jsonLines(fixture('cases/needed.jsonl')),
  own('W7AAA', 14_074, 'DN62', '<state:2>UT', 'needed=state', true),
  own('W7AAB', 14_074, 'DN62', '<state:2>WY', 'needed=state', false),
  own('W7AAC', 14_074, 'DN62', '<state:2>WY', 'needed=state&neededBy=confirmed', true),
  own('W7AAD', 14_074, '', '<state:2>UT', 'needed=state', false),
  own('W7AAE', 14_250, 'US-0817 US-0001', '<pota_ref:7>US-0817', 'needed=reference', true),
  own('W7AAF', 14_250, 'US-0817', '<pota_ref:6>K-0817', 'needed=reference', false),
  own('W7AAG', 14_250, 'POTA NA-001', '', 'needed=reference', false),
  own('W7AAH', 14_090, 'tnx', '', 'needed=mode,slot', false),
  own('W7AAI', 7055, 'tnx', '', 'needed=mode,modeGroup', false),
  own('W7AAJ', 14_010, 'tnx', '', 'needed=modeGroup', true),
  own('W7AAK', 14_250, 'tnx', '', 'needed=mode', true),
])('$kind: $spot.call $text', async ({ form, log, spot, query, text, expect: expected }) => {
  const user = await world.user();
  if (form === 'list') return expect(String((await user.post('/v1/call-lists', text)).calls)).toBe(expected.calls);
  const uploaded = await user.put('/v1/log', log);
  if (form === 'log') return expect(uploaded).toMatchObject(expected);
  await station.hear(
    ...decodeAll('cluster', [spotLine('G4AAA', ` ${spot.khz}.0`, spot.call, spot.comment)], Date.now()).reports,
  );
  const count = async (more) => (await user.spots(`call=${spot.call}&${more}`)).length;
  expect({ spots: await count(''), matches: (await count(query)) > 0 }).toEqual(expected);
});

test("the upload's entity wins over the same QSO logged live, whichever came first; deleted ones count apart", async () => {
  const live = { kind: 'qso', time: Date.UTC(2026, 0, 5, 12, 1), call: 'KH6ZZZ', frequencyHz: 14_075_000, mode: 'FT8' };
  for (const order of [
    [0, 1],
    [1, 0],
  ]) {
    const user = await world.user();
    const mine = await world.station(user);
    const steps = [
      () => mine.tell(live, { ...live, call: 'EA8SAT', propagation: 'SAT' }),
      () => user.put('/v1/log', qso('KH6ZZZ', '<dxcc:3>291') + qso('OK1AA', '<dxcc:3>218')),
    ];
    for (const n of order) await steps[n]().then(() => user.get('/v1/log'));
    expect(await user.get('/v1/log')).toMatchObject({ qsos: 3, entities: 1, deletedEntities: 1 });
    expect((await user.get('/v1/log/qsos')).qsos.map(({ call }) => call)).toEqual(['KH6ZZZ', 'OK1AA', 'EA8SAT']);
  }
});

test('a newer page of a followed log replaces an older one in any order, and only what changed is read again', async () => {
  const user = await world.user();
  const mine = await world.station(user);
  const page = (time, ...calls) => ({
    kind: 'log',
    time,
    source: 'adif 0123abcd',
    page: pageOf('JA1XYZ'),
    records: calls.map((call) => ({ call, band: '20m' })),
  });
  await mine.tell(
    ...Array.from({ length: 300 }, (_, n) => ({
      kind: 'qso',
      time: 6e4 * n,
      call: `K1${callOf(n).slice(-3)}`,
      frequencyHz: 7e6,
      mode: 'CW',
    })),
  );
  await mine.tell(page(2000, 'JA1XYZ'));
  await mine.tell(page(1000));
  expect(await user.get('/v1/log')).toMatchObject({ qsos: 301, entities: 2 });
  const queries = vi.spyOn(world.runtime.state, 'query');
  await mine.tell(page(3000));
  expect(await user.get('/v1/log')).toMatchObject({ qsos: 300, entities: 1 });
  expect(queries.mock.calls.filter(([, range]) => range?.prefix === 'live#')).toEqual([]);
  queries.mockRestore();
});

test('stored logs depend on the hash of a credit staying the same', () => {
  expect(['e339', 'cK1ABC'].map(hashOf)).toEqual([2113870133348856, 616691431466449]);
  const set = new HashSet();
  for (let n = 0; n < 50_000; n++) set.add(hashOf(callOf(n)));
  const loaded = HashSet.fromBytes(set.toBytes());
  expect(
    Array.from({ length: 100_000 }, (_, n) => n).filter((n) => loaded.has(hashOf(callOf(n))) !== n < 50_000),
  ).toEqual([]);
});

test.each([
  [{ call: ['40M'] }, /use band=40m/],
  [{ call: ['VP6', 'K1ABC'] }, /use VP6\*; for Pitcairn Island, use entity=172/],
  [{ call: 'Japan' }, /use entity=339/],
  [{ baseCall: 'POTA' }, /use reference=POTA/],
  [{ call: 'FT8' }, /use mode=FT8/],
  [{ call: 'Africa' }, /use continent=AF/],
  [{ entity: 339, continent: 'EU' }, /None of the entities/],
  [{ call: 'K1ABC', entity: 339 }, /None of the calls/],
  [{ frequency: '14.0-14.07' }, /in kHz/],
  [{ band: '40m', frequency: '14000-14070' }, /not in the bands/],
  [{ band: '20m', not: { band: '20m,40m' } }, /leaves out the same band/],
  [{ lotw: true }, /feed lotw/],
  [{ call: '3Y0*,TX9,K1ABC', band: '20m,40m', not: { band: '40m' } }, undefined],
])('the rule %j is accepted, with a warning if it cannot fire', async (filter, warning) => {
  const user = await world.user();
  const made = await user.post('/v1/rules', { filter });
  expect(made.warnings).toEqual(warning && [expect.stringMatching(warning)]);
  expect((await user.get('/v1/rules')).rules).toEqual([made]);
});

test('the wanted calls are found under any number of newer spots, without reading those', async () => {
  const user = await world.user({ call: 'N1ME' });
  const mine = await world.station(user);
  const time = Date.now() - 60_000;
  await mine.hear(report({ call: 'FT5AA', spotter: 'N1ME', time }));
  await user.post('/v1/rules', { filter: { call: 'FT5*' } });
  await mine.hear(
    report({ call: 'FT5BB', spotter: 'N1ME', time: time + 1000 }),
    report({ call: 'G4DULL', spotter: 'N1ME', time }),
  );
  await (await world.station()).hear(
    report({ call: 'FT5CC' }),
    ...Array.from({ length: 1200 }, (_, n) => report({ call: callOf(n) })),
  );
  const reads = vi.spyOn(world.runtime.spots, 'getMany');
  expect([await user.get('/v1/wanted'), reads.mock.calls.flat(2).length]).toEqual([{ calls: ['FT5BB', 'FT5AA'] }, 2]);
  world.clock.offsetMs += 15 * 60_000;
  expect(await user.get('/v1/wanted')).toEqual({ calls: [] });
});
