import fc from 'fast-check';
import { expect, test } from 'vitest';
import { combine, MAX_SPOTTERS, runsOf, SILENCE_MS, spotterCountOf } from '../../../shared/spot/evidence.ts';
import { callOf } from '../../support/random.ts';
import { normalized, report, spotFrom } from '../../support/spots.ts';

const maybe = (...values) => fc.constantFrom(undefined, ...values);
const evidence = fc
  .record({
    time: fc.integer({ min: 0, max: 5 }).map((minute) => minute * 60_000),
    spotter: fc.constantFrom('K1ABC', 'K1ABC-2', 'G4ABC', 'DK9IP-#'),
    source: fc.constantFrom('wsjtx', 'cluster', 'pc'),
    frequencyHz: fc.constantFrom(14_074_000, 14_075_200),
    mode: maybe('FT8', 'DATA'),
    isSuspect: maybe(true),
    snr: maybe(-20, 0, 5),
    grid: maybe('PM95', 'PM95AB', 'PM96'),
    spotterGrid: maybe('FN42', 'FN42AA', 'FN31'),
    comment: maybe('a', 'b', 'c', 'd', 'e', 'up 2', 'up 3', 'simplex', 'F/H', 'US-0001', '20 WPM'),
  })
  .chain((changes) =>
    fc.constantFrom('s1', 's2', 's3', 's4', 's5').map((station) => normalized(report(changes), station).evidence),
  );

test('combining does not depend on order, grouping or repeats', () => {
  const parts = fc.array(evidence, { minLength: 2, maxLength: 14 });
  fc.assert(
    fc.property(
      parts.chain((all) =>
        fc.tuple(fc.constant(all), fc.shuffledSubarray([...all, ...all], { minLength: all.length * 2 })),
      ),
      ([all, twice]) => {
        expect(twice.reduce((a, b) => combine([a, b]))).toEqual(combine(all));
        expect(combine([combine(twice.slice(2)), combine(twice.slice(0, 2))])).toEqual(combine(all));
      },
    ),
  );
});

test('a run ends after exactly 30 silent minutes', () => {
  const at = (...times) => runsOf(times.map((time) => normalized(report({ time })).evidence)).length;
  expect([at(0, SILENCE_MS - 1000), at(0, SILENCE_MS), at(0, 50 * 60_000, 25 * 60_000)]).toEqual([1, 2, 1]);
});

test('keeps the best SNR, the latest frequency, the finer grid, and what people wrote', () => {
  const spot = spotFrom(
    {
      time: 1000,
      snr: 3,
      grid: 'PM95AB',
      source: 'cluster',
      comment: 'this comment is much longer than thirty characters',
    },
    { time: 1000, source: 'cluster', comment: 'this comment is much longer th' },
    { time: 2000, snr: -9, grid: 'PM95', frequencyHz: 14_075_900, comment: 'CQ' },
  );
  expect(spot).toMatchObject({
    snr: 3,
    frequencyHz: 14_075_900,
    grid: 'PM95AB',
    spotterCount: 1,
    comments: ['this comment is much longer than thirty characters', 'CQ'],
  });
});

test('a pile-up is counted exactly up to the cap, and closely beyond it', () => {
  const parts = Array.from({ length: 6000 }, (_, n) => normalized(report({ time: 0, spotter: callOf(n) })).evidence);
  expect(spotterCountOf(combine(parts.slice(0, MAX_SPOTTERS)))).toBe(MAX_SPOTTERS);
  const whole = combine(parts);
  expect(whole.hearings).toHaveLength(MAX_SPOTTERS);
  expect(Math.abs(spotterCountOf(whole) - 6000)).toBeLessThan(400);
  expect(combine([combine(parts.slice(2500)), combine(parts.slice(0, 3000))])).toEqual(whole);
});

test("a spotter's later locator replaces its earlier one", () => {
  const moves = [{ time: 1000, spotterGrid: 'FN42AB' }, { time: 2000, spotterGrid: 'EM12' }, { time: 3000 }];
  expect([moves, moves.toReversed()].map((some) => spotFrom(...some).spotters[0].grid)).toEqual(['EM12', 'EM12']);
});

const skimmers = (count, khz, minute, from = 0) =>
  Array.from({ length: count }, (_, n) => ({
    spotter: `${callOf(from + n)}-#`,
    source: 'cluster',
    mode: 'CW',
    frequencyHz: khz * 1000,
    time: (minute + 1) * 60_000,
  }));

test.each([
  ['two strays against a crowd', [skimmers(20, 7010, 0), skimmers(2, 7030, 1, 50)], 7010],
  ['three skimmers after a crowd has gone quiet', [skimmers(20, 7010, 0), skimmers(3, 7030, 1, 50)], 7030],
  ['a stray at the old frequency', [skimmers(4, 7010, 0), skimmers(3, 7030, 1, 50), skimmers(1, 7010, 2, 60)], 7030],
  ['the only skimmer that still hears it', [skimmers(20, 7010, 0), skimmers(1, 7030, 11, 50)], 7030],
  ['one skimmer that is a little off', [skimmers(4, 7010, 0), skimmers(1, 7010.3, 1, 50)], 7010],
])('the frequency with %s', (_, reports, khz) => {
  expect(spotFrom(...reports.flat()).frequencyHz).toBe(khz * 1000);
});

test('a split belongs to its frequency', () => {
  const said = (minute, khz, comment) => ({
    source: 'cluster',
    mode: 'SSB',
    spotter: callOf(minute),
    time: minute * 60_000,
    frequencyHz: khz * 1000,
    comment,
  });
  const reports = [
    said(1, 14_195, 'up 5'),
    said(2, 14_295, 'up 10'),
    said(3, 14_195),
    said(4, 14_260),
    said(5, 14_195, 'simplex now'),
  ];
  expect([1, 2, 3, 4, 5].map((count) => spotFrom(...reports.slice(0, count)).qsxHz)).toEqual([
    14_200_000,
    14_305_000,
    14_200_000,
    undefined,
    undefined,
  ]);
});
