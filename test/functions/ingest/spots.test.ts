import { beforeAll, expect, test, vi } from 'vitest';
import { createTick } from '../../../functions/tick/handler.ts';
import { chunks } from '../../../shared/base/collections.ts';
import { DAY, floorTo, HOUR, iso, MINUTE } from '../../../shared/base/time.ts';
import { combine, runsOf } from '../../../shared/spot/evidence.ts';
import { callOf, seeded } from '../../support/random.ts';
import { normalized, report } from '../../support/spots.ts';
import { startWorld } from '../../support/world.ts';

let world;
let station;
const midnight = floorTo(Date.now(), DAY) - 2 * DAY;

beforeAll(async () => {
  world = await startWorld({ isManual: false });
  station = await world.station();
});

test("a decode and a person's spot from two stations are one spot, whatever the order and repeats", async () => {
  const other = await world.station(await world.user());
  const time = floorTo(Date.now(), MINUTE) - MINUTE;
  const decode = station.batch([report({ time: time + 15_000, snr: -7, grid: 'PM95', spotterGrid: 'FN42' })]);
  const human = { spotter: 'G4ABC', frequencyHz: 14_074_000, time, mode: undefined };
  const relayed = other.batch([
    report({ ...human, source: 'cluster' }),
    report({ ...human, source: 'pc', spotter: 'G4ABC-7' }),
  ]);
  await world.ingest([decode]);
  const [{ id }] = await world.anyone.spots('call=JA1XYZ');
  for (const batch of [relayed, decode, relayed]) await world.ingest([batch]);
  expect(await world.anyone.spots('call=ja1xyz&band=20M&mode=ft8')).toMatchObject([
    {
      id,
      frequencyHz: 14_075_200,
      firstHeard: iso(time),
      lastHeard: iso(time + 15_000),
      spotterCount: 2,
      sources: ['cluster', 'pc', 'wsjtx'],
      grid: 'PM95',
      spotters: [
        { call: 'K1ABC', snr: -7, grid: 'FN42', stations: [station.id] },
        { call: 'G4ABC', stations: [other.id] },
      ],
      dxcc: { id: 339, name: 'Japan', continent: 'AS', cqZone: 25, ituZone: 45 },
    },
  ]);
});

test('a late report joins two spots across midnight, and both ids still find it', async () => {
  const at = (minutes, spotter) => report({ call: 'VK2ABC', spotter, time: midnight + minutes * MINUTE });
  await station.hear(at(-40, 'G1AAA'), at(10, 'G2BBB'));
  const before = await world.anyone.spots('call=VK2ABC');
  await station.hear(at(-15, 'G3CCC'));
  expect(before).toHaveLength(2);
  for (const { id } of before)
    expect(await world.anyone.get(`/v1/spots/${id}`)).toMatchObject({
      spotterCount: 3,
      firstHeard: before[1].firstHeard,
      lastHeard: before[0].lastHeard,
    });
  expect(await world.anyone.calls('call=VK2AB?')).toEqual(['VK2ABC']);
});

test('random reports, by racing invocations, give the spots that merging them all at once gives', async () => {
  const random = seeded(7);
  const calls = ['ZL1AA', 'ZL1BB', 'ZL1CC/P'];
  const reports = Array.from({ length: 330 }, () =>
    report({
      call: random.pick(calls),
      spotter: callOf(random.between(0, 30)),
      time: midnight - 14 * HOUR + random.between(0, 1500) * MINUTE,
    }),
  );
  const batches = chunks(random.shuffled([...reports, ...reports]), 11).map((some) => station.batch(some));
  for (const racing of chunks(batches, 4)) await Promise.all(racing.map((batch) => world.ingest([batch])));
  const expected = calls.flatMap((call) =>
    runsOf(reports.filter((one) => one.call === call).map((one) => normalized(one).evidence))
      .map(combine)
      .map(({ first, last, hearings }) => `${call} ${iso(first)} ${iso(last)} ${hearings.length}`),
  );
  expect(expected.length).toBeGreaterThan(20);
  for (const query of ['call=ZL1*', `call=${calls}`, 'prefix=ZL&band=20m,40m']) {
    const spots = [];
    for (let cursor = ''; cursor !== null; ) {
      const page = await world.anyone.get(`/v1/spots?${query}&limit=7&cursor=${cursor}`);
      spots.push(...page.spots);
      cursor = page.next;
    }
    expect(
      spots.map((spot) => `${spot.call} ${spot.firstHeard} ${spot.lastHeard} ${spot.spotterCount}`).sort(),
    ).toEqual(expected.sort());
    expect(spots.map((spot) => spot.lastHeard)).toEqual(
      spots
        .map((spot) => spot.lastHeard)
        .sort()
        .reverse(),
    );
  }
  expect((await world.anyone.get('/v1/calls/zl1cc')).spots[0].call).toBe('ZL1CC/P');
});

test('a beacon heard for a day and a half is one spot', async () => {
  const reports = Array.from({ length: 108 }, (_, n) =>
    report({ call: '4U1UN', time: midnight - DAY + n * 20 * MINUTE }),
  );
  for (const some of chunks(seeded(3).shuffled(reports), 20)) await station.hear(...some);
  expect(await world.anyone.spots('call=4U1U?')).toMatchObject([
    { firstHeard: iso(reports[0].time), lastHeard: iso(reports[107].time) },
  ]);
});

test('CW and SSB at once are two spots, and /MM has no entity', async () => {
  const human = { call: 'UT1FG/MM', source: 'cluster', mode: undefined };
  await station.hear(report({ ...human, frequencyHz: 14_025_000 }), report({ ...human, frequencyHz: 14_195_000 }));
  expect((await world.anyone.spots('baseCall=UT1FG')).map(({ mode, dxcc }) => [mode, dxcc]).sort()).toEqual([
    ['CW', null],
    ['SSB', null],
  ]);
});

test('a pile-up of 1,000 spotters is counted right, and listed short', async () => {
  const reports = Array.from({ length: 1000 }, (_, n) =>
    report({ call: '3Y0J', spotter: callOf(n), spotterGrid: n ? 'JO62' : 'RF73' }),
  );
  await (await world.station()).hear(...reports, ...reports.slice(0, 300));
  const [spot] = await world.anyone.spots('call=3Y0J&near=RF73:10');
  expect([
    spot.spotterCount,
    spot.spotters.length,
    (await world.anyone.get(`/v1/spots/${spot.id}`)).spotters.length,
  ]).toEqual([1000, 50, 1000]);
});

test('paging neither skips nor repeats while spots arrive and are heard again', async () => {
  const time = Date.now() - 10 * MINUTE;
  const on6m = (n, at) => report({ call: callOf(n), frequencyHz: 50_313_000, time: at });
  await station.hear(...Array.from({ length: 60 }, (_, n) => on6m(n, time + (n % 4) * 40_000)));
  const seen = [];
  for (let cursor = '', round = 0; cursor !== null; round++) {
    const page = await world.anyone.get(`/v1/spots?band=6m&limit=13&cursor=${cursor}`);
    seen.push(...page.spots.map((spot) => spot.call));
    cursor = page.next;
    world.clock.offsetMs += 2;
    await station.hear(on6m(100 + round, time), ...[0, 1, 2, 3, 4].map((n) => on6m(round * 5 + n, Date.now())));
  }
  expect(seen.sort()).toEqual(Array.from({ length: 60 }, (_, n) => callOf(n)).sort());
});

test('since and until include their ends', async () => {
  await station.hear(
    ...[0, 1, 2].map((n) => report({ call: callOf(n), frequencyHz: 1_840_000, time: midnight + n * 1000 })),
  );
  expect(await world.anyone.calls(`band=160&since=${iso(midnight + 1000)}&until=${midnight / 1000 + 1}`)).toEqual([
    callOf(1),
  ]);
});

test('a filter that matches almost nothing does bounded work, and its cursor gets there', async () => {
  const time = midnight + 5 * HOUR;
  const reports = Array.from({ length: 900 }, (_, n) =>
    report({
      call: callOf(n),
      frequencyHz: 28_074_000,
      source: 'cluster',
      time: time + n * 1000,
      comment: n ? 'x' : 'needle',
    }),
  );
  await (await world.station()).hear(...reports);
  expect(await world.anyone.get('/v1/spots?band=10m&comment=needle')).toEqual({ spots: [], next: expect.any(String) });
  expect(await world.anyone.calls('band=10m&comment=needle')).toEqual([callOf(0)]);
});

test('activity counts each station once in an hour, however often it is delivered', async () => {
  const heard = ['JA1AAA', 'JA1AAA', 'JA2BBB', 'G4CCC'].map((call, n) =>
    report({ call, frequencyHz: 24_915_000, time: floorTo(Date.now(), HOUR) - HOUR + n * MINUTE }),
  );
  for (const one of [...heard, ...heard]) await station.hear(one);
  await createTick(world.runtime)();
  expect((await world.anyone.get('/v1/activity')).hours.flatMap(({ counts }) => counts['12m'] ?? [])).toEqual([
    { AS: 2, EU: 1 },
  ]);
});

test('spots whose new index entries have not reached the timeline are listed once, also if they do between pages', async () => {
  const own = await startWorld({ isManual: true });
  const { hear } = await own.station();
  const calls = Array.from({ length: 30 }, (_, n) => callOf(n)).sort();
  const hearAll = (time) => hear(...calls.map((call) => report({ call, time })));
  await hearAll(Date.now() - MINUTE);
  const { spots } = own.runtime;
  const writes = vi.spyOn(spots, 'putMany').mockImplementation(async (items) => {
    if (items.length) throw new Error('throttled');
  });
  const time = Date.now();
  await expect(hearAll(time)).rejects.toThrow('throttled');
  writes.mockRestore();
  expect((await own.anyone.spots()).map(({ lastHeard }) => lastHeard)).toEqual(
    calls.map(() => iso(floorTo(time, 1000))),
  );
  const first = await own.anyone.get('/v1/spots?limit=10');
  await hearAll(time);
  const rest = await own.anyone.get(`/v1/spots?cursor=${first.next}`);
  expect([...first.spots, ...rest.spots].map(({ call }) => call).sort()).toEqual(calls);
});

test('a page that has a next is not sent again while it is unchanged, to a page of another site either', async () => {
  await station.hear(...[0, 1].map((n) => report({ call: callOf(n), frequencyHz: 144_174_000 })));
  const get = (headers) => world.anyone.send('GET', '/v1/spots?band=2m&limit=1', undefined, headers);
  const asked = { 'if-none-match': (await get()).headers.get('etag'), origin: 'https://example.org' };
  const again = await get(asked);
  expect([again.status, again.headers.get('access-control-allow-origin')]).toEqual([304, '*']);
  await station.hear(report({ call: callOf(2), frequencyHz: 144_174_000, time: Date.now() + 2000 }));
  expect((await get(asked)).status).toBe(200);
});

test.each([1e17, -1e300, 1e-300])('the number %d in a notice holds up no record', async (number) => {
  const time = Date.now();
  const source = { name: 'x', state: 'up', reportsPerMinute: number };
  const notices = [
    { kind: 'propagation', time, origin: 'wwv', figures: { sfi: number } },
    { kind: 'status', time, version: '1', sources: [source], backlogBytes: number },
    { kind: 'chat', time, room: number, from: 'G4ABC', text: 'x' },
    { kind: 'presence', time, room: number, users: [] },
    { kind: 'qso', time, call: 'G4ABC', mode: 'CW', frequencyHz: number },
  ];
  expect(await world.ingest([station.batch([report({ call: 'G4NUM' })], notices)])).toEqual({ batchItemFailures: [] });
});
