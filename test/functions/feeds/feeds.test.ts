import { expect, test } from 'vitest';
import { download } from '../../../functions/feeds/download.ts';
import { createFeeds } from '../../../functions/feeds/handler.ts';
import { FEED_TYPES } from '../../../functions/feeds/types.ts';
import { DAY, HOUR, iso } from '../../../shared/base/time.ts';
import { describeUnplaced } from '../../../shared/wire/advice.ts';
import { endpoint } from '../../support/peers.ts';
import { callOf } from '../../support/random.ts';
import { countries, report } from '../../support/spots.ts';
import { startWorld } from '../../support/world.ts';

/** A service with one feed on, whose server gives `server.answer`. */
async function withFeed(name, answer) {
  const server = await endpoint(() => server.answer);
  server.answer = answer;
  const world = await startWorld({ isManual: true, feeds: { [name]: `${server.url}/list?key=secret` } });
  const station = await world.station();
  return {
    world,
    server,
    status: async () => (await world.anyone.get('/v1/feeds')).feeds.find((feed) => feed.name === name),
    run(afterMs = 0) {
      world.clock.offsetMs += afterMs;
      return Promise.all([1, 2].map(() => createFeeds(world.runtime)()));
    },
    async spot(changes) {
      await station.hear(report({ time: world.clock.now(), ...changes }));
      return (await world.anyone.spots(`call=${changes.call}`))[0];
    },
  };
}

const cty = (extra, each = 10) =>
  [...countries.entities.values()]
    .map((p, n) => {
      const calls = Array.from({ length: each }, (_, m) => `=${callOf(n * 10 + m)}`).join(' ');
      return `${p.prefix},${p.name},${p.id},${p.continent},${p.cqZone},${p.ituZone},${p.lat},${-p.lon},0.0,${p.prefix} ${calls} ${p.id === 199 ? extra : ''};`;
    })
    .join('\n');

test('country data is fetched once when due, and a bad or short download keeps the last good copy', async () => {
  const { world, server, run, status, spot } = await withFeed('cty', [200, { etag: '"1"' }, cty('=3Y0L =VER20261101')]);
  expect([await status(), (await spot({ call: '3Y0L' })).dxcc.id]).toMatchObject([
    { state: 'waiting', released: '2026-05-30' },
    13,
  ]);
  await run();
  await run(23 * HOUR);
  expect(server.requests).toMatchObject([{ headers: { 'user-agent': expect.stringMatching(/^Earshot/) } }]);
  for (const [answer, error] of [
    [[304], undefined],
    [[200, {}, '<html>Sorry</html>'], /DXCC entities|entry 1/],
    [[200, {}, cty('').slice(0, 20_000)], /DXCC entities|entry \d+/],
    [[200, {}, cty('', 1)], /only \d+ entries/],
    [[200, {}, Buffer.alloc(9 * 1024 * 1024)], /over the limit of 8 MB/],
    [[500], /HTTP 500/],
  ]) {
    server.answer = answer;
    await run(DAY + 1000);
    expect(await status()).toMatchObject({
      released: '2026-11-01',
      ...(error ? { state: 'failing', error: expect.stringMatching(error) } : { state: 'ok' }),
    });
    expect((await spot({ call: '3Y0L' })).dxcc.id).toBe(199);
  }
  expect([server.requests.length, server.requests[1].headers['if-none-match']]).toEqual([7, '"1"']);
  expect(JSON.stringify([world.logged, await status()])).not.toContain('secret');
});

test('a failing feed backs off, for as long as the server asks', async () => {
  const { server, run } = await withFeed('skimmers', [429, { 'retry-after': '7200' }]);
  const counts = [];
  for (const afterMs of [0, HOUR, HOUR + 1000]) await run(afterMs).then(() => counts.push(server.requests.length));
  expect(counts).toEqual([1, 1, 2]);
});

test('a download that hangs is given up', async () => {
  const { url } = await endpoint(() => new Promise(() => {}));
  await expect(download(url, {}, 1000, new AbortController().signal, 50)).rejects.toThrow(/did not arrive within/);
});

test('skimmers are placed by their SSID first, and stay placed when they drop off the list', async () => {
  const list = (...nodes) => [
    200,
    {},
    JSON.stringify(nodes.map(([call, grid]) => ({ call, grid, lst_age: 'online' }))),
  ];
  const { world, server, run, spot, status } = await withFeed(
    'skimmers',
    list(['RK3TD', 'LO26AA'], ['RK3TD-2', 'LO16xg'], ['junk', 7]),
  );
  const by = async (call, spotter) => (await spot({ call, spotter, source: 'cluster', mode: 'CW' })).spotters[0].grid;
  await by('JA1AAA', 'W3LPL-#');
  expect(describeUnplaced(await world.anyone.spots(), [await status()])).toEqual({
    says: expect.stringContaining('1 of 1'),
    fix: expect.stringContaining('--feed skimmers'),
  });
  await run();
  server.answer = list(['W3LPL', 'FM19LG']);
  await run(DAY + 1000);
  expect([await by('JA1BBB', 'RK3TD-2-#'), await by('JA1CCC', 'RK3TD-5-#'), await by('JA1DDD', 'W3LPL-#')]).toEqual([
    'LO16XG',
    'LO26AA',
    'FM19LG',
  ]);
  expect(await world.anyone.calls('near=FM19:100')).toEqual(['JA1DDD']);
});

test('with the LoTW feed, a spot says whether its station has uploaded within a year', async () => {
  const line = (call, days) => `${call},${iso(Date.now() - days * DAY).slice(0, 10)},12:00:00\r\n`;
  const { world, run, spot } = await withFeed('lotw', [200, {}, line('JA1AAA', 3) + line('JA1BBB', 400)]);
  expect((await spot({ call: 'JA1ZZZ' })).lotw).toBeUndefined();
  await run();
  for (const call of ['JA1AAA/P', 'JA1BBB', 'KH2/JA1AAA']) await spot({ call });
  expect([await world.anyone.calls('lotw=true'), (await world.anyone.calls('lotw=false')).sort()]).toEqual([
    ['JA1AAA/P'],
    ['JA1BBB', 'KH2/JA1AAA'],
  ]);
  const rows = await world.anyone.get('/dxcache/spots/');
  expect(rows.flatMap(({ dxcc_spotted }) => dxcc_spotted.lotw_user || [])).toEqual(['3']);
});

test("no feed is on by itself, and only the owner corrects a call's entity", async () => {
  const world = await startWorld({ isManual: true });
  await createFeeds(world.runtime)();
  expect(new Set((await world.anyone.get('/v1/feeds')).feeds.map(({ state }) => state))).toEqual(new Set(['off']));
  const correct = async (who, entity) => (await who.send('PUT', '/v1/corrections/3y0l', { entity })).status;
  expect([
    await correct(await world.user(), 199),
    await correct(world.owner, 998),
    await correct(world.owner, 199),
  ]).toEqual([403, 400, 200]);
  await (await world.station()).hear(report({ call: '3Y0L' }));
  expect(await world.anyone.spots('entity=199')).toMatchObject([{ call: '3Y0L', position: { lat: -68.77 } }]);
  await world.owner.delete('/v1/corrections/3Y0L');
  expect((await world.anyone.get('/v1/entities/3Y0L')).id).toBe(13);
});

test('a list of skimmers may have its two columns in either order', async () => {
  const { copy } = await FEED_TYPES.skimmers.read('W3LPL,FM19LG\n;JN48FW;DK9IP', 0, async () => []);
  expect(copy.map(([call, grid]) => `${call} ${grid}`)).toEqual(['W3LPL FM19LG', 'DK9IP JN48FW']);
});
