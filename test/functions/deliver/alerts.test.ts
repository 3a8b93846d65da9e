import { beforeAll, beforeEach, expect, test } from 'vitest';
import { createDeliver } from '../../../functions/deliver/handler.ts';
import { createIngest } from '../../../functions/ingest/handler.ts';
import { createTick } from '../../../functions/tick/handler.ts';
import { floorTo, HOUR, MINUTE } from '../../../shared/base/time.ts';
import { endpoint } from '../../support/peers.ts';
import { callOf } from '../../support/random.ts';
import { report } from '../../support/spots.ts';
import { kinesisEvent, startWorld } from '../../support/world.ts';

let world;
let station;
const heard = (changes) => report({ time: world.clock.now(), spotter: 'JA9ZZZ', ...changes });
const pass = (ms) => world.clock.set(world.clock.now() + ms);
const sweep = () => createDeliver(world.runtime)({});

beforeAll(async () => {
  world = await startWorld({ isManual: true });
  station = await world.station();
});
// Each test gets an hour of its own, from its start.
beforeEach(() => void world.clock.set(floorTo(world.clock.now(), HOUR) + 2 * HOUR));

async function subscriber(rule, answer) {
  const user = await world.user({ call: 'K1ABC', grid: 'FN42' });
  const hook = await endpoint(answer);
  const channel = await user.post('/v1/channels', { type: 'webhook', url: hook.url, name: 'hook' });
  const saved = await user.post('/v1/rules', { name: 'wanted', channels: [channel.id], ...rule });
  return { user, hook, channel, rule: saved, history: async () => (await user.get('/v1/alerts')).alerts };
}

test('one alert for a call, band and mode in a cooldown, however many rules, shards and redeliveries', async () => {
  const { user, hook } = await subscriber({ name: 'Bouvet', filter: { call: ['3Y0*'] } });
  await user.post('/v1/rules', { name: 'again', filter: { entity: [24] } });
  const batch = station.batch([heard({ call: '3Y0J', spotter: 'W1AW', spotterGrid: 'FN31', snr: -12, grid: 'JD15' })]);
  await Promise.all([1, 2, 3].map(() => createIngest(world.runtime)(kinesisEvent([batch], world.clock.now()))));
  await world.ingest([batch]);
  pass(29 * MINUTE);
  await station.hear(heard({ call: '3Y0J' }));
  expect(hook.requests.map((request) => request.json())).toMatchObject([
    {
      type: 'spot',
      spot: { call: '3Y0J' },
      title: '3Y0J (Bouvet) 14075.2 FT8',
      text: expect.stringMatching(
        /^Heard by W1AW, 199 km from you \(-12 dB\)\nBearing 14\d°, 12,\d{3} km\nWanted: .*Bouvet/,
      ),
    },
  ]);
  await station.hear(heard({ call: '3Y0J', frequencyHz: 7_074_000 }));
  pass(2 * MINUTE);
  await station.hear(heard({ call: '3Y0J' }));
  expect(hook.requests).toHaveLength(3);
});

test.each([
  [{ heardByMe: true }, { spotter: 'K1ABC-#', source: 'cluster' }],
  [{ near: ['me:300'] }, { spotter: 'W1AW', spotterGrid: 'FN31' }],
  [{ minSpotters: 2 }, { spotter: 'G4ABC' }],
])('%j fires on the later report that makes it true', async (filter, later) => {
  const { hook } = await subscriber({ filter: { call: ['VP8AAA'], ...filter } });
  await station.hear(heard({ call: 'VP8AAA', spotterGrid: 'PM95' }));
  expect(hook.calls()).toEqual([]);
  await station.hear(heard({ call: 'VP8AAA', ...later }));
  expect(hook.calls()).toEqual(['VP8AAA']);
});

test('nothing fires for a report ten minutes old, or on the strength of one', async () => {
  const { hook } = await subscriber({ filter: { call: ['VP8BBB'], heardByMe: true } });
  await station.hear(heard({ call: 'VP8BBB', spotter: 'K1ABC', time: world.clock.now() - 10 * MINUTE }));
  await station.hear(heard({ call: 'VP8BBB' }));
  expect([hook.calls(), (await world.anyone.spots('call=VP8BBB'))[0].spotterCount]).toEqual([[], 2]);
});

test('a warm function follows each change to a rule without reading the others', async () => {
  const { user, hook, rule } = await subscriber({ filter: { call: 'VP8CCC' } });
  await station.hear();
  const { state } = world.runtime;
  const queried = [];
  state.query = function (pk, range) {
    if (pk.startsWith('rules#') && !range?.prefix) queried.push(pk);
    return Object.getPrototypeOf(this).query.call(this, pk, range);
  };
  for (const [change, call] of [
    [{ paused: true }, 'VP8CCC'],
    [{ paused: false, filter: { call: 'VP8D*' } }, 'VP8DDD'],
    [{ weekdays: ['sun'], hours: { from: '03:59', to: '04:00' } }, 'VP8DEE'],
    [{ weekdays: null, hours: null }, 'VP8DFF'],
  ]) {
    await user.patch(`/v1/rules/${rule.id}`, change);
    await station.hear(heard({ call }));
  }
  await user.delete(`/v1/rules/${rule.id}`);
  await station.hear(heard({ call: 'VP8DGG' }));
  delete state.query;
  expect([hook.calls(), queried]).toEqual([['VP8DDD', 'VP8DFF'], []]);
});

test('a retry waits as it is told, keeps its id, and stops when the spot is stale', async () => {
  const { hook, history } = await subscriber({ filter: { call: ['VP8EEE'] } }, () => [429, { 'retry-after': '240' }]);
  await station.hear(heard({ call: 'VP8EEE' }));
  const tries = [];
  for (let step = 0; step < 7; step++) {
    pass(2 * MINUTE + 1000);
    await sweep();
    tries.push(hook.requests.length);
  }
  expect(tries).toEqual([1, 2, 2, 3, 3, 3, 3]);
  expect(new Set(hook.requests.map(({ headers }) => headers['webhook-id'])).size).toBe(1);
  expect(await history()).toMatchObject([
    { status: 'failed', reason: expect.stringMatching(/stale.*429/), deliveries: [{ attempts: 3 }] },
  ]);
});

test('an endpoint that hangs holds up neither ingest nor anyone else', async () => {
  let release;
  const slow = await subscriber({ filter: { call: ['VP8FFF'] } }, (_, count) =>
    count > 1
      ? 200
      : new Promise((resolve) => {
          release = resolve;
        }),
  );
  const quick = await subscriber({ filter: { call: ['VP8FFF'] } });
  await createIngest(world.runtime)(kinesisEvent([station.batch([heard({ call: 'VP8FFF' })])], world.clock.now()));
  await expect.poll(() => [quick.hook.calls(), slow.hook.calls()]).toEqual([['VP8FFF'], ['VP8FFF']]);
  release(503);
  await expect.poll(slow.history).toMatchObject([{ status: 'sent', deliveries: [{ attempts: 2 }] }]);
});

test('over the hourly limit, alerts become a digest', async () => {
  const calls = [1, 2, 3, 4, 5].map(callOf);
  const { user, hook, history } = await subscriber({ filter: { call: calls } });
  await user.patch('/v1/account', { hourlyLimit: 2 });
  await station.hear(...calls.map((call) => heard({ call })));
  expect((await history()).map(({ status }) => status).sort()).toEqual(['held', 'held', 'held', 'sent', 'sent']);
  pass(11 * MINUTE);
  await sweep();
  await sweep();
  expect(hook.requests).toHaveLength(3);
  const digest = hook.requests[2].json();
  expect(digest.title).toBe('3 alerts over your hourly limit');
  expect(
    calls
      .filter((call) => digest.text.includes(call))
      .concat(hook.calls().slice(0, 2))
      .sort(),
  ).toEqual(calls.sort());
});

test('mutes and quiet hours hold an alert, say so, and do not use up its cooldown', async () => {
  const { user, hook, history } = await subscriber({ filter: { call: ['VP8GGG'] } });
  const mute = await user.post('/v1/mutes', { call: 'vp8*', band: '20M', minutes: 60 });
  await station.hear(heard({ call: 'VP8GGG' }));
  await user.delete(`/v1/mutes/${mute.id}`);
  const inTokyo = (ms) => new Date(world.clock.now() + 9 * HOUR + ms).toISOString().slice(11, 16);
  await user.patch('/v1/account', {
    timeZone: 'Asia/Tokyo',
    quietHours: { from: inTokyo(0), to: inTokyo(5 * MINUTE) },
  });
  await station.hear(heard({ call: 'VP8GGG', frequencyHz: 7_074_000 }));
  pass(6 * MINUTE);
  await station.hear(heard({ call: 'VP8GGG' }));
  expect((await history()).map(({ status, reason }) => `${status} ${reason?.slice(0, 5)}`)).toEqual([
    'sent undefined',
    'held quiet',
    'held muted',
  ]);
  expect(hook.requests).toHaveLength(1);
});

test('the user is told of a channel that is switched off, and a test switches it on', async () => {
  const { user, channel } = await subscriber({ filter: { call: ['VP8HHH'] } }, (_, count) => (count === 1 ? 410 : 200));
  const spare = await endpoint();
  await user.post('/v1/channels', { type: 'webhook', url: spare.url });
  await station.hear(heard({ call: 'VP8HHH' }));
  const disabled = async () => (await user.get('/v1/channels')).channels.find(({ id }) => id === channel.id).disabled;
  expect([await disabled(), spare.requests[0].json().title]).toEqual([
    'the endpoint answered HTTP 410',
    'Earshot switched off your channel “hook”',
  ]);
  expect([await user.post(`/v1/channels/${channel.id}/test`), await disabled()]).toEqual([{ sent: true }, undefined]);
});

test('a silent station is reported once for each silence', async () => {
  const { user, hook } = await subscriber({ filter: { call: ['NONE1A'] } });
  await user.patch('/v1/account', { silenceMinutes: 30 });
  const own = await world.station(user, { call: 'K1ABC' });
  const counts = [];
  for (const step of ['hear', 20, 20, 20, 'hear', 40]) {
    if (step === 'hear') await own.hear(heard());
    else pass(step * MINUTE);
    await createTick(world.runtime)();
    await world.settle();
    counts.push(hook.requests.length);
  }
  expect([counts, hook.requests[0].json().title]).toEqual([[0, 0, 1, 1, 1, 2], 'Your station K1ABC has gone silent']);
});

test('a rule can be tried on history first', async () => {
  const user = await world.user();
  await station.hear(
    ...[-200, -65, -45, -25, -5].map((minutes) => heard({ call: 'FT5ZM', time: world.clock.now() + minutes * MINUTE })),
  );
  const { calls } = await user.post('/v1/call-lists', 'Call\r\nft5zm\r\n');
  expect(await user.post('/v1/rules/preview', { filter: { call: calls } })).toMatchObject({
    spots: 2,
    alerts: 4,
    complete: true,
    examples: [{ call: 'FT5ZM' }, {}],
  });
  expect([(await user.get('/v1/rules')).rules, (await user.get('/v1/alerts')).alerts]).toEqual([[], []]);
});

test('an alert with no channel to go to is held, and does not use up its cooldown', async () => {
  const { user, hook, channel, rule, history } = await subscriber({ filter: { call: 'VP8NEW' } });
  await user.delete(`/v1/channels/${channel.id}`);
  await station.hear(heard({ call: 'VP8NEW' }));
  expect(await history()).toMatchObject([{ status: 'held', reason: 'there is no channel to send it to' }]);
  const { id } = await user.post('/v1/channels', { type: 'webhook', url: hook.url });
  await user.patch(`/v1/rules/${rule.id}`, { channels: [channel.id, id] });
  pass(MINUTE);
  await station.hear(heard({ call: 'VP8NEW' }));
  expect(hook.calls()).toEqual(['VP8NEW']);
});
