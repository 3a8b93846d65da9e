import fc from 'fast-check';
import { expect, test } from 'vitest';
import { isScheduled } from '../../../shared/base/schedule.ts';
import { compileFilter, compileIndexed } from '../../../shared/filter/match.ts';
import { Matcher } from '../../../shared/filter/matcher.ts';
import { filterFromQuery, filterToQuery } from '../../../shared/filter/query.ts';
import { CONDITION_NAMES, filterSchema } from '../../../shared/filter/schema.ts';
import { matchesWildcard } from '../../../shared/filter/wildcard.ts';
import { hashesOf } from '../../../shared/log/worked.ts';
import { distanceKm, fieldsWithin, gridCentre } from '../../../shared/radio/locator.ts';
import { Paths } from '../../../shared/spot/paths.ts';
import { crowdedSpots, memberOf } from '../../support/community.ts';
import { seeded } from '../../support/random.ts';
import { spotFrom } from '../../support/spots.ts';

const parse = (query) => filterSchema.parse(filterFromQuery(new URLSearchParams(query)));
const common = { call: 'KH6/DL1ABC', frequencyHz: 14_025_000, mode: 'CW', source: 'cluster' };
const heard = spotFrom(
  { ...common, spotter: 'K1ABC', spotterGrid: 'FN42', snr: -12, grid: 'BL11', comment: 'POTA US-1044, Long Path' },
  { ...common, spotter: 'G4ABC-#', spotterGrid: 'IO91', comment: 'CW 20 dB 25 WPM CQ' },
);
const spot = { ...heard, lotw: true };
const viewer = {
  calls: ['K1ABC'],
  stations: [],
  grid: 'FN31',
  worked: new Set(hashesOf({ call: 'KH6XX', band: '40m', mode: 'CW', entity: 110, cqZone: 31 })),
  paths: new Paths(Date.now),
};

viewer.paths.add({
  call: 'K1ABC',
  band: '20m',
  mode: 'FT8',
  grid: 'FN42',
  receivers: [{ call: 'KH6AA', grid: 'BL10', time: Date.now() }],
});

/** For each condition, a value that the spot meets and one that it does not. */
const CASES = {
  call: ['kh6/*', 'DL1ABC'],
  baseCall: ['dl1abc/p', 'DL1AB'],
  prefix: ['KH', 'DL'],
  band: ['40m,20M', '40'],
  mode: ['cw', 'digital'],
  frequency: ['14000-14025', '14025.1-14070'],
  entity: [110, 230],
  homeEntity: [230, 110],
  continent: ['oc', 'EU'],
  cqZone: [31, 14],
  ituZone: [61, 28],
  grid: ['bl', 'BL12'],
  state: ['hi', 'WY'],
  lotw: [true, false],
  quality: ['Good', 'unconfirmed,doubtful'],
  source: ['RBN', 'wsjtx'],
  comment: ['long path', 'short'],
  reference: ['pota', 'EU-*'],
  minWpm: [25, 26],
  maxWpm: [25, 24],
  minSpotters: [2, 3],
  needed: ['band', 'entity,mode,zone'],
  spotter: ['G4ABC-#', 'DL*'],
  spotterEntity: [223, 230],
  spotterContinent: ['EU', 'AS'],
  spotterZone: [5, 3],
  minSnr: [20, 21],
  maxSnr: [-12, -13],
  near: ['me:300', 'FN31:100'],
  heardByMe: [true, false],
  cq: [true, false],
  qrt: [false, true],
  twoWay: ['me:300', 'IO91:300'],
};

test.each(CONDITION_NAMES)('%s, and its negation', (name) => {
  const [yes, no] = CASES[name];
  const matches = (query) => compileFilter(parse(query), viewer)(spot);
  expect([`${name}=${yes}`, `${name}=${no}`, `not.${name}=${yes}`, `not.${name}=${no}`].map(matches)).toEqual([
    true,
    false,
    false,
    true,
  ]);
});

test('one spotter must meet all the conditions on a spotter', () => {
  expect(
    ['near=FN42:100&minSnr=0', 'near=IO91:100&minSnr=0', 'heardByMe=true&minSnr=0'].map((query) =>
      compileFilter(parse(query), viewer)(spot),
    ),
  ).toEqual([false, true, false]);
});

test('a spotter known only by country is never near', () => {
  expect(compileFilter(parse('near=EM28:3000'))(spotFrom({ source: 'cluster' }))).toBe(false);
});

test('needs can go by confirmation', () => {
  expect(compileFilter(parse('needed=entity&neededBy=confirmed'), viewer)(spot)).toBe(true);
});

test('a filter survives the URL and a second reading', () => {
  const filter = parse(
    Object.entries(CASES)
      .map(([name, [yes, no]]) => `${name}=${yes}&not.${name}=${no}`)
      .join('&'),
  );
  expect(parse(filterToQuery(filter))).toEqual(filter);
  expect(filterSchema.parse(filter)).toEqual(filter);
});

test('wildcards agree with a regular expression', () => {
  const text = (letters) => fc.string({ unit: fc.constantFrom(...letters), maxLength: 7 });
  fc.assert(
    fc.property(
      text('AB*?'),
      text('AB'),
      (pattern, call) =>
        matchesWildcard(pattern, call) ===
        new RegExp(`^${pattern.replaceAll('*', '.*').replaceAll('?', '.')}$`).test(call),
    ),
    { numRuns: 2000 },
  );
});

test('the fields of a circle hold every point in it, also over a pole and the date line', () => {
  const random = seeded(1);
  for (let round = 0; round < 3000; round++) {
    const [centre, point] = [random.pick([random.grid(), 'AR09', 'RJ90']), random.grid()];
    expect(fieldsWithin(gridCentre(centre), distanceKm(gridCentre(centre), gridCentre(point)) + 1)).toContain(
      point.slice(0, 2),
    );
  }
});

test('the index finds what a scan finds, also after changes', () => {
  const random = seeded(2);
  const spots = [
    spot,
    spotFrom({}),
    spotFrom({ call: 'W1AW/MM', spotter: 'G4ABC', spotterGrid: 'FN32' }),
    spotFrom({ call: '3Y0J', frequencyHz: 7_074_000, spotter: 'JA1AA' }),
  ];
  const values = {
    state: ['HI', 'WY'],
    lotw: [true, false],
    quality: ['good', 'doubtful'],
    ...CASES,
    call: ['*', '3Y0*', '*/MM', '*1AB*', '????', 'JA1XYZ', 'JA1XYZ,JA*', '?A1X*'],
    entity: [110, 339, '24,339'],
  };
  const matcher = new Matcher();
  const filters = new Map();
  for (let round = 0; round < 4000; round++) {
    const names = Array.from({ length: random.between(0, 3) }, () =>
      random.pick(['call', 'entity', 'band', ...CONDITION_NAMES]),
    );
    const filter = parse(
      [...new Set(names)]
        .map((name) => `${random.next() < 0.15 ? 'not.' : ''}${name}=${random.pick(values[name])}`)
        .join('&'),
    );
    const id = String(random.between(0, 2500));
    matcher.set(id, filter, viewer, id);
    filters.set(id, filter);
    if (round % 9 === 0 && filters.delete(id)) matcher.delete(id);
  }
  for (const one of spots) {
    const scanned = [...filters].filter(([, filter]) => compileFilter(filter, viewer)(one));
    expect(scanned.length).toBeGreaterThan(100);
    expect(matcher.match(one).sort()).toEqual(scanned.map(([id]) => id).sort());
    expect(scanned.every(([, filter]) => compileIndexed(filter)(one))).toBe(true);
  }
});

test("the index finds what a scan finds among a community's rules, as logs grow and members come and go", () => {
  const random = seeded(3);
  const paths = new Paths(Date.now);
  // A third have spotters that have fallen silent, which count for `near` and not for `twoWay`.
  const silent = (spotter) => (random.next() < 0.9 ? { ...spotter, lastHeard: '2020-01-01T00:00:00.000Z' } : spotter);
  const spots = crowdedSpots(random, 60, paths).map((one, n) =>
    n % 3 ? one : { ...one, spotters: one.spotters.map(silent) },
  );
  const matcher = new Matcher();
  const tests = new Map();
  let matches = 0;
  for (const one of spots) {
    for (let change = 0; change < 10; change++) {
      const { grid, qsos, filters } = memberOf(random, random.between(0, 150), 60);
      const its = change === 9 ? random.pick([undefined, new Paths(Date.now)]) : paths;
      const member = { calls: [], stations: [], grid, paths: its, worked: new Set(qsos.flatMap(hashesOf)) };
      const name = random.between(0, 150);
      const more = [
        { twoWay: 'me:900', minSnr: 5 },
        { near: 'me:200', needed: 'zone,grid', neededBy: 'confirmed' },
        { twoWay: `me:300,${random.grid()}:3000` },
        { twoWay: 'me:300', needed: 'grid' },
        { near: `${random.grid()}:100,me:300`, needed: 'slot' },
      ];
      for (const [n, given] of [...filters, ...more].entries()) {
        const [id, filter] = [`${name} ${n}`, filterSchema.parse(given)];
        matcher.set(id, filter, member, id);
        tests.set(id, compileFilter(filter, member));
        if (random.next() < 0.2 && tests.delete(id)) matcher.delete(id);
      }
    }
    const scanned = [...tests].filter(([, passes]) => passes(one)).map(([id]) => id);
    matches += scanned.length;
    expect(matcher.match(one).sort()).toEqual(scanned.sort());
  }
  expect(matches).toBeGreaterThan(2000);
});

test("hours and weekdays go by the user's clock, across midnight and summer time", () => {
  const night = { hours: { from: '22:00', to: '7:00' } };
  const at = (schedule, time) => isScheduled(schedule, Date.parse(time), 'Europe/Berlin');
  expect([
    at(night, '2026-12-20T05:59Z'),
    at(night, '2026-12-20T06:00Z'),
    at(night, '2026-07-20T05:30Z'),
    at(night, '2026-07-20T20:00Z'),
  ]).toEqual([true, false, false, true]);
  expect([at({ weekdays: ['mon'] }, '2026-12-20T23:30Z'), at({ weekdays: ['mon'] }, '2026-12-20T22:30Z')]).toEqual([
    true,
    false,
  ]);
});
