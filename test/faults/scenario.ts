import { chunks } from '../../shared/base/collections.ts';
import { DAY, floorTo } from '../../shared/base/time.ts';
import { decodeOf, endpoint } from '../support/peers.ts';
import { callOf, seeded } from '../support/random.ts';
import { comparable, gridNear } from '../support/spots.ts';

const cq = (number) => `CQ ${callOf(number)} ${gridNear(callOf(number), seeded(number))}`;

/** Decodes in slices, with new calls and repeats in each. All lie within the last few minutes. */
export function script(seed, slices, perSlice = 12) {
  const random = seeded(seed);
  const start = floorTo(Date.now(), 15_000) - 60_000;
  const decodes = Array.from({ length: slices * perSlice }, (_, n) =>
    decodeOf(cq(random.between(Math.max(0, n / 3 - 10) | 0, (n / 3) | 0)), {
      time: (start + Math.floor(n / 6) * 1000) % DAY,
      snr: random.between(-24, 10),
      deltaFrequencyHz: random.between(300, 2700),
    }),
  );
  return chunks(decodes, perSlice);
}

/** Makes the account want everything. Returns a function that reads how things have ended up. */
export async function watch(account) {
  const hook = await endpoint();
  await account.patch('/v1/account', { hourlyLimit: 600 });
  await account.post('/v1/channels', { type: 'webhook', url: hook.url });
  await account.post('/v1/rules', { filter: {} });
  return async () => ({
    spots: comparable(await account.spots()).map((spot) => ({
      ...spot,
      spotters: spot.spotters.map(({ stations, ...spotter }) => spotter),
    })),
    // A crash just after a send repeats it under the same id, which a receiver drops. A second id would be a second alert.
    alerts: [
      ...new Map(hook.requests.map((request) => [request.headers['webhook-id'], request.json().spot.call])).values(),
    ].sort(),
    history: (await account.get('/v1/alerts?limit=1000')).alerts
      .map(({ title, status }) => `${title.split(' ')[0]} ${status}`)
      .sort(),
  });
}

export const callsIn = (slices) => [...new Set(slices.flat().map(({ text }) => text.split(' ')[1]))].sort();
