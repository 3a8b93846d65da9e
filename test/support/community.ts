/** The members of the `community` workload, and spots with as many spotters as PSK Reporter's have. */
import { placeOf } from '../../shared/radio/countries.ts';
import { callOf } from './random.ts';
import { countries, gridNear, spotFrom } from './spots.ts';

export const DIALS_KHZ = {
  '20m': 14_074,
  '40m': 7074,
  '15m': 21_074,
  '10m': 28_074,
  '30m': 10_136,
  '17m': 18_100,
  '12m': 24_915,
  '80m': 3573,
  '6m': 50_313,
  '160m': 1840,
};
const BANDS = Object.keys(DIALS_KHZ);
const ENTITIES = [...countries.entities.keys()];

/** Half on the busiest two bands. */
const bandOf = (random) => BANDS[random.next() < 0.5 ? random.between(0, 1) : random.between(2, 9)];
const subsquare = (random) => String.fromCharCode(65 + random.between(0, 23), 65 + random.between(0, 23));

const places = new Map();
function contactOf(n) {
  if (!places.has(n)) places.set(n, { call: callOf(n), ...placeOf(callOf(n), countries) });
  return places.get(n);
}

/** Nine QSOs in ten are with the countries that the workloads have on the air, and the rest with any entity. */
function qsoOf(random, n) {
  const { call, id, cqZone } = contactOf(random.between(0, 49_999));
  return {
    call,
    band: bandOf(random),
    mode: random.pick(['FT8', 'FT8', 'FT8', 'CW', 'SSB']),
    time: 1.7e12 + n * 60_000,
    entity: random.next() < 0.9 ? id : random.pick(ENTITIES),
    cqZone,
    grid: gridNear(call, random),
    confirmed: random.next() < 0.5 || undefined,
  };
}

/** Ten rules, or eleven for one member in a hundred. A member lives in the country of its call, unless `square` is given. */
export function memberOf(random, n, qsos = 10_000, square = undefined) {
  const call = callOf(2e6 + n);
  const wanted = () => callOf(random.between(0, 84_999));
  const near = `me:${random.pick([100, 200, 300])}`;
  return {
    call,
    grid: (square ?? gridNear(call, random)) + subsquare(random),
    qsos: Array.from({ length: qsos }, (_, serial) => qsoOf(random, serial)),
    filters: [
      ...Array.from({ length: 4 }, () => ({ call: wanted() })),
      { call: `${wanted().slice(0, -1)}*` },
      { call: `*${wanted().slice(-4)}` },
      { needed: 'entity', near },
      { needed: random.pick(['band', 'slot', 'modeGroup', 'grid']), near },
      { entity: random.pick(ENTITIES), band: bandOf(random) },
      { twoWay: near },
      ...(n % 100 === 99 ? [{ band: bandOf(random) }] : []),
    ],
  };
}

/** Of 5,000 receivers, a median of 127 hears each, and at most 750. `paths` is told of every report. */
export function crowdedSpots(random, count, paths) {
  const receivers = Array.from({ length: 5000 }, (_, n) => {
    const spotter = callOf(4e6 + n);
    return { spotter, spotterGrid: gridNear(spotter, random) + subsquare(random) };
  });
  return Array.from({ length: count }, () => {
    const [call, band, time] = [callOf(random.between(0, 84_999)), bandOf(random), Date.now()];
    const grid = gridNear(call, random);
    const spread = random.next() + random.next() + random.next() - 1.5;
    const length = Math.min(750, Math.round(127 * Math.exp(1.8 * spread)));
    const heard = Array.from({ length }, () => random.pick(receivers));
    paths.add({
      call,
      band,
      mode: 'FT8',
      grid,
      receivers: heard.map((one) => ({ call: one.spotter, grid: one.spotterGrid, time })),
    });
    const common = { call, grid, time, frequencyHz: DIALS_KHZ[band] * 1000 + 1200, mode: 'FT8', source: 'pskreporter' };
    return spotFrom(...heard.map((one) => ({ ...common, ...one, snr: random.between(-24, 10) })));
  });
}
