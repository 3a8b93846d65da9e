import { createECDH, randomBytes } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { beforeAll, beforeEach, expect, test } from 'vitest';
import { createDeliver } from '../../../functions/deliver/handler.ts';
import { createIngest } from '../../../functions/ingest/handler.ts';
import { DAY, floorTo, HOUR, iso, MINUTE } from '../../../shared/base/time.ts';
import { endpoint } from '../../support/peers.ts';
import { callOf } from '../../support/random.ts';
import { report } from '../../support/spots.ts';
import { kinesisEvent, startWorld } from '../../support/world.ts';

let world;
let station;
let user;
const hear = (call, changes) => station.hear(report({ call, time: world.clock.now(), spotter: 'JA9ZZZ', ...changes }));
const pass = (ms) => world.clock.set(world.clock.now() + ms);
const sweep = () => createDeliver(world.runtime)({}).then(world.settle);
const history = async () => (await user.get('/v1/alerts')).alerts;
const hours = (fromMs, toMs) => ({
  from: iso(world.clock.now() + fromMs).slice(11, 16),
  to: iso(world.clock.now() + toMs).slice(11, 16),
});

async function channel(answer, fields = (url) => ({ type: 'webhook', url })) {
  const hook = await endpoint(answer);
  return Object.assign(hook, await user.post('/v1/channels', fields(hook.url)));
}

beforeAll(async () => {
  world = await startWorld({ isManual: true, publicUrl: 'https://spots.example.org' });
  station = await world.station();
});
beforeEach(async () => {
  await user?.delete('/v1/account');
  world.clock.set(floorTo(world.clock.now(), HOUR) + 2 * HOUR);
  user = await world.user({ call: 'K1ABC', grid: 'FN42' });
});

test('an urgent rule has an allowance of its own, and passes quiet hours only if the user says so', async () => {
  const hook = await channel();
  await user.patch('/v1/account', { hourlyLimit: 1 });
  await user.post('/v1/rules', { filter: {} });
  await user.post('/v1/rules', { filter: { call: '3Y0*', minSpotters: 2 }, urgent: true });
  for (const call of ['G4AAA', 'G4BBB', '3Y0K']) await hear(call);
  // It is in the digest by now, which is not enough.
  await hear('3Y0K', { spotter: 'ZS6ABC' });
  expect(hook.requests.map((request) => request.json())).toMatchObject([
    { spot: { call: 'G4AAA' } },
    { spot: { call: '3Y0K' }, urgent: true },
  ]);
  for (const [urgentInQuietHours, call] of [
    [false, '3Y0A'],
    [true, '3Y0B'],
  ]) {
    await user.patch('/v1/account', { quietHours: hours(-HOUR, HOUR), urgentInQuietHours });
    await hear(call).then(() => hear(call, { spotter: 'ZS6ABC' }));
  }
  expect(hook.calls()).toEqual(['G4AAA', '3Y0K', '3Y0B']);
});

test('a digest has the most wanted first and its own time, and leaves out what was muted since', async () => {
  const hook = await channel();
  await user.patch('/v1/account', { hourlyLimit: 1 });
  await user.put('/v1/log', '<call:5>G4ABC<band:3>20m<eor>');
  for (const filter of [{}, { needed: 'entity' }, { call: 'G4PAL' }]) await user.post('/v1/rules', { filter });
  for (const call of ['G4AAA', 'P5DX', 'G4PAL', 'G4MUT', 'G4ZZZ']) await hear(call);
  await user.post('/v1/mutes', { call: 'G4MUT', minutes: 12 });
  const end = floorTo(world.clock.now(), 10 * MINUTE) + 10 * MINUTE;
  pass(11 * MINUTE);
  await sweep();
  const { text, timestamp } = hook.requests[1].json();
  expect([text.match(/(?<=Z )\w+/g), timestamp]).toEqual([['G4PAL', 'P5DX', 'G4ZZZ'], iso(end + 10_000)]);
  // The user never heard of the muted one, so it holds no cooldown.
  await user.patch('/v1/account', { hourlyLimit: 9 });
  pass(2 * MINUTE);
  for (const call of ['G4MUT', 'G4ZZZ']) await hear(call);
  expect(hook.calls().slice(2)).toEqual(['G4MUT']);
});

test('a digest is held in quiet hours, and the history says so', async () => {
  const hook = await channel();
  await user.patch('/v1/account', { hourlyLimit: 1, quietHours: hours(5 * MINUTE, HOUR) });
  await user.post('/v1/rules', { filter: {} });
  for (const call of ['G4AAA', 'G4BBB']) await hear(call);
  pass(11 * MINUTE);
  await sweep();
  expect([hook.calls(), (await history())[0]]).toMatchObject([
    ['G4AAA'],
    { title: '1 alert over your hourly limit', status: 'held', reason: 'quiet hours' },
  ]);
});

test('the cooldown is for each channel, and becoming workable is news once', async () => {
  const [chat, phone, late] = [await channel(), await channel(), await channel()];
  await user.post('/v1/rules', { filter: { call: '3Y0*' }, channels: [chat.id, phone.id] });
  await user.post('/v1/rules', { filter: { call: '3Y0*', near: 'me:300' }, channels: [phone.id] });
  await user.post('/v1/rules', { filter: { call: '3Y0*', heardByMe: true }, channels: [phone.id] });
  await user.post('/v1/rules', { filter: { call: '3Y0*', minSpotters: 3 }, channels: [late.id] });
  const counts = [];
  for (const changes of [{}, { spotter: 'W1AW', spotterGrid: 'FN31' }, { spotter: 'K1ABC' }, { spotter: 'G4ABC' }]) {
    await hear('3Y0K', changes);
    counts.push([chat, phone, late].map(({ requests }) => requests.length).join(''));
  }
  expect(counts).toEqual(['110', '120', '121', '121']);
  expect(new Set(phone.requests.map(({ headers }) => headers['webhook-id'])).size).toBe(2);
  // Heard near me from the start, it is not told again as merely on the air when that spotter goes quiet.
  await hear('3Y0L', { spotter: 'W1AW', spotterGrid: 'FN31' });
  pass(15 * MINUTE);
  await hear('3Y0L');
  expect(phone.calls().filter((call) => call === '3Y0L')).toHaveLength(1);
});

test('an alert that reached nobody holds no cooldown, is not tried on every report, and counts once against the hour', async () => {
  let status = 400;
  const [broken, sound] = [await channel(() => status), await channel()];
  await user.patch('/v1/account', { hourlyLimit: 2 });
  await user.post('/v1/rules', { filter: {} });
  for (let n = 0; n < 6; n++) await hear('3Y0K', { spotter: callOf(n), time: world.clock.now() + n * 1000 });
  status = 200;
  pass(MINUTE);
  for (const call of ['3Y0K', '3Y0K', 'P5DX']) await hear(call);
  expect([broken.calls(), sound.calls()]).toEqual([
    ['3Y0K', '3Y0K', '3Y0K', 'P5DX'],
    ['3Y0K', 'P5DX'],
  ]);
});

test('what matched while a channel was switched off is sent with its next report after the repair', async () => {
  const hook = await channel((_, count) => (count === 1 ? 410 : 200));
  await user.post('/v1/rules', { filter: {} });
  for (const call of ['G4ABC', '3Y0K']) await hear(call);
  await user.post(`/v1/channels/${hook.id}/test`);
  await hear('3Y0K');
  expect(hook.calls()).toEqual(['G4ABC', undefined, '3Y0K']);
});

test("a channel that hangs does not delay another's retry", async () => {
  const release = {};
  await channel(() => new Promise((resolve) => Object.assign(release, { resolve })));
  const flaky = await channel((_, count) => (count === 1 ? 503 : 200));
  await user.post('/v1/rules', { filter: {} });
  await createIngest(world.runtime)(
    kinesisEvent([station.batch([report({ time: world.clock.now() })])], world.clock.now()),
  );
  await expect
    .poll(history, { timeout: 10_000 })
    .toMatchObject([{ deliveries: [{ channel: flaky.id, status: 'sent', attempts: 2 }] }]);
  release.resolve(200);
  await expect.poll(async () => (await history())[0].deliveries.map(({ status }) => status)).toEqual(['sent', 'sent']);
});

test('a channel that fails for a day is switched off and the user is told, unless something got through', async () => {
  const [broken, spare] = [await channel((_, count) => (count === 2 ? 200 : 400)), await channel()];
  await user.post('/v1/rules', { filter: {}, channels: [broken.id] });
  const states = [];
  for (const afterHours of [0, 1, 23.5, 23, 2]) {
    pass(afterHours * HOUR);
    await hear('3Y0K');
    states.push((await user.get('/v1/channels')).channels.find(({ id }) => id === broken.id).disabled);
  }
  expect(states).toEqual([undefined, undefined, undefined, undefined, expect.stringMatching(/for a day.*HTTP 400/)]);
  expect(spare.requests.map((request) => request.json().title)).toEqual([expect.stringContaining('switched off')]);
});

test("an alert's mute link mutes that call on a POST, and can do nothing else", async () => {
  const hook = await channel();
  await user.post('/v1/rules', { filter: {} });
  await hear('VP8/G4ABC');
  const { links, spot } = hook.requests[0].json();
  const path = new URL(links.mute).pathname;
  const status = async (method, to = path) => (await world.anyone.send(method, to)).status;
  const muted = async () => (await user.get('/v1/mutes')).mutes.map(({ call }) => call);
  expect([links.open, await status('GET'), await muted()]).toEqual([
    `https://spots.example.org/#spot=${spot.id}`,
    200,
    [],
  ]);
  const [, account] = /mute\/(\w+)/.exec(path);
  for (const forged of [path.replace('G4ABC', 'G4ABD'), path.replace(account, 'owner'), path.slice(0, -1)])
    expect(await status('POST', forged)).toBe(403);
  expect(
    (await world.anyone.send('GET', '/v1/rules', undefined, { authorization: `Bearer ${path.slice(6)}` })).status,
  ).toBe(401);
  expect([await status('POST'), await status('POST'), await muted()]).toEqual([200, 200, ['VP8/G4ABC']]);
  pass(7 * DAY + MINUTE);
  expect([await status('POST'), await muted()]).toEqual([403, []]);
});

test('each channel has its own buttons and its high priority', async () => {
  const ntfy = await channel(undefined, (server) => ({ type: 'ntfy', server, topic: 'a' }));
  const telegram = await channel(undefined, (server) => ({ type: 'telegram', server, botToken: '1:a', chatId: 1 }));
  const discord = await channel(undefined, (url) => ({ type: 'discord', url }));
  const pushover = await channel(undefined, (server) => ({ type: 'pushover', server, token: 'a', user: 'b' }));
  await user.post('/v1/rules', { filter: {}, urgent: true });
  await hear('3Y0K');
  const [open, mute] = [
    expect.stringMatching(/^https:\/\/spots.example.org\/#spot=3Y0K-/),
    expect.stringMatching(/\/mute\/\w+-3Y0K-/),
  ];
  expect(ntfy.requests[0].json()).toMatchObject({
    priority: 5,
    click: open,
    actions: [{ action: 'http', method: 'POST', url: mute }],
  });
  expect(telegram.requests[0].json().reply_markup.inline_keyboard).toEqual([
    [
      { text: 'Open spot', url: open },
      { text: 'Mute 3Y0K', url: mute },
    ],
  ]);
  expect([discord.requests[0].url, discord.requests[0].json().components[0].components]).toMatchObject([
    expect.stringContaining('with_components=true'),
    [{ url: open }, { url: mute }],
  ]);
  expect(Object.fromEntries(new URLSearchParams(pushover.requests[0].text))).toMatchObject({
    priority: '1',
    url: open,
    message: mute,
  });
});

test("ntfy's daily quota is not tried again", async () => {
  const ntfy = await channel(
    () => [429, {}, '{"code":42908,"http":429}'],
    (server) => ({ type: 'ntfy', server, topic: 'a' }),
  );
  await user.post('/v1/rules', { filter: {} });
  await hear('3Y0K');
  expect([ntfy.requests.length, await history()]).toMatchObject([
    1,
    [{ status: 'failed', reason: expect.stringContaining('allowance for today') }],
  ]);
});

test('Pushover gets two requests at once at most, and a retry after five seconds at least', async () => {
  let [open, most] = [0, 0];
  const answer = async (_, count) => {
    most = Math.max(most, ++open);
    await sleep(60);
    open--;
    return count === 1 ? 500 : 200;
  };
  const { requests } = await channel(answer, (server) => ({ type: 'pushover', server, token: 'a', user: 'b' }));
  await user.post('/v1/rules', { filter: {} });
  await station.hear(...[1, 2, 3, 4, 5, 6].map((n) => report({ call: callOf(n), time: world.clock.now() })));
  expect([most, requests.length]).toEqual([2, 7]);
  expect(requests[6].at - requests[0].at).toBeGreaterThanOrEqual(5000);
});

test('a VAPID token is used for hours', async () => {
  const keys = {
    p256dh: createECDH('prime256v1').generateKeys('base64url'),
    auth: randomBytes(16).toString('base64url'),
  };
  const { requests } = await channel(
    () => 201,
    (url) => ({ type: 'webpush', endpoint: url, keys }),
  );
  await user.post('/v1/rules', { filter: {} });
  for (const afterHours of [0, 1.5, 6]) {
    pass(afterHours * HOUR);
    await hear('3Y0K');
  }
  const [first, second, third] = requests.map(({ headers }) => headers.authorization);
  expect([first, second === first, third === first]).toEqual([expect.stringMatching(/^vapid t=/), true, false]);
});
