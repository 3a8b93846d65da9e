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
    snr: maybe(-20, 0, 5),
    grid: maybe('PM95', 'PM95AB', 'PM96'),
    spotterGrid: maybe('FN42', 'FN42AA', 'FN31'),
    comment: maybe('a', 'b', 'c', 'd', 'e', 'up 2', 'up 3', 'US-0001', '20 WPM'),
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
