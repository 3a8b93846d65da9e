/**
 * Random rules, channels, mutes, limits and failures. The test works out by itself which reports match for which channel,
 * and then demands an account of each: sent, in a digest, or held or failed with a reason in the history.
 */
import { expect, test } from 'vitest';
import { createDeliver } from '../../../functions/deliver/handler.ts';
import { floorTo, HOUR, iso, MINUTE, SECOND } from '../../../shared/base/time.ts';
import { endpoint } from '../../support/peers.ts';
import { seeded } from '../../support/random.ts';
import { report } from '../../support/spots.ts';
import { startWorld } from '../../support/world.ts';

const CALLS = ['3Y0K', 'P5DX', 'G4AAA', 'G4BBB', 'JA1CCC', 'VK2DDD'];
const COOLDOWN_MS = 20 * MINUTE;
/** A channel whose alerts keep failing is tried again after this at the latest. */
const SPACING_MS = 2 * MINUTE;

async function play(seed) {
  const random = seeded(seed);
  let now = floorTo(Date.now(), HOUR);
  const world = await startWorld({ isManual: true, now: () => now });
  const [user, station] = [await world.user({ call: 'K1ABC' }), await world.station()];
  const some = (items) => random.shuffled(items).slice(0, random.between(1, items.length));
  await user.patch('/v1/account', {
    cooldownMinutes: COOLDOWN_MS / MINUTE,
    hourlyLimit: random.between(2, 9),
    quietHours: { from: iso(now + 50 * MINUTE).slice(11, 16), to: iso(now + 65 * MINUTE).slice(11, 16) },
    urgentInQuietHours: seed % 2 === 0,
  });
  const channels = [];
  for (let n = 0; n < 3; n++) {
    const channel = { status: 200, got: [] };
    // A wait of a minute is left to the sweep, so nothing here sleeps.
    const { url } = await endpoint((request) => {
      if (channel.status === 200) channel.got.push({ at: now, ...request.json() });
      return [channel.status, { 'retry-after': '60' }];
    });
    channels.push(Object.assign(channel, await user.post('/v1/channels', { type: 'webhook', url }), { status: 200 }));
  }
  const rules = [];
  for (let n = 0; n < 4; n++) {
    const filter = { call: some(CALLS), heardByMe: random.next() < 0.4 || undefined };
    rules.push(
      await user.post('/v1/rules', {
        filter,
        channels: some(channels).map(({ id }) => id),
        urgent: random.next() < 0.3,
      }),
    );
  }

  const matches = [];
  const heardByMeAt = {};
  const sweep = () => createDeliver(world.runtime)({}).then(world.settle);
  for (let step = 0; step < 110; step++) {
    now += random.between(5, 110) * SECOND;
    world.clock.set(now);
    await sweep();
    const luck = random.next();
    const [call, channel] = [random.pick(CALLS), random.pick(channels)];
    if (luck < 0.12) channel.status = random.pick([200, 200, 200, 503, 400, 410]);
    else if (luck < 0.17) await user.post(`/v1/channels/${channel.id}/test`);
    else if (luck < 0.22) await user.post('/v1/mutes', { call, minutes: random.between(2, 15) });
    else {
      const spotter = random.pick(['K1ABC', 'ZS6ABC', 'DL1ABC']);
      if (spotter === 'K1ABC') heardByMeAt[call] = now;
      await station.hear(report({ call, spotter, time: now }));
      for (const { filter, channels: ids } of rules)
        if (filter.call.includes(call) && (!filter.heardByMe || now - heardByMeAt[call] < 10 * MINUTE))
          matches.push(...ids.map((id) => ({ at: now, call, id })));
    }
  }
  for (let minute = 0; minute < 25; minute++) {
    now += MINUTE;
    await sweep();
  }
  const { alerts } = await user.get('/v1/alerts?limit=1000');
  await world.stop();
  return { matches, channels, alerts, logged: world.logged };
}

test.each([1, 2, 3, 4])('every match is accounted for on each of its channels: seed %d', async (seed) => {
  const { matches, channels, alerts, logged } = await play(seed);
  const outcomes = alerts.flatMap(({ time, title, body, deliveries }) =>
    deliveries.map((one) => ({ ...one, at: Date.parse(time), title, body })),
  );
  expect([
    logged,
    outcomes.filter(({ status, reason }) => status === 'pending' || (status !== 'sent' && !reason)),
  ]).toEqual([[], []]);
  expect(matches.length).toBeGreaterThan(30);

  function isAccountedFor({ at, call, id }, outcome) {
    if (
      outcome.channel !== id ||
      !outcome.title.startsWith(`${call} `) ||
      outcome.at > at ||
      at - outcome.at >= COOLDOWN_MS
    )
      return false;
    const { got } = channels.find((channel) => channel.id === id);
    if (outcome.status === 'sent')
      return got.some(({ spot, timestamp }) => spot?.call === call && timestamp === iso(outcome.at));
    // A failure covers only the matches that came while it was being tried.
    if (outcome.status === 'failed')
      return (
        at - outcome.at <=
        SPACING_MS + (outcome.attempts > 1 || /stale|disabled/.test(outcome.reason) ? 11 * MINUTE : 0)
      );
    if (!outcome.reason.includes('digest')) return true;
    const due = floorTo(outcome.at, 10 * MINUTE) + 10 * MINUTE + 10 * SECOND;
    const digest = outcomes.find(
      (other) => other.channel === id && other.at === due && other.title.includes('hourly limit'),
    );
    const isIn = got.some(
      ({ type, timestamp, text }) => type === 'digest' && timestamp === iso(due) && text.includes(` ${call} `),
    );
    // One that the digest did not bring, because it failed or the call was muted meanwhile, covers only the time until then.
    return isIn || (digest !== undefined && at <= due + 13 * MINUTE);
  }
  expect(matches.filter((match) => !outcomes.some((outcome) => isAccountedFor(match, outcome)))).toEqual([]);

  // Nor is anything told more often than as on the air, and once more as workable.
  for (const { got } of channels)
    for (const { spot, timestamp } of got.filter(({ type }) => type === 'spot')) {
      const gaps = got
        .filter((other) => other.spot?.call === spot.call)
        .map((other) => Date.parse(other.timestamp) - Date.parse(timestamp));
      expect(gaps.filter((gap) => gap >= 0 && gap < COOLDOWN_MS).length).toBeLessThanOrEqual(2);
    }
});
