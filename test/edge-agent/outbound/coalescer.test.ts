import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Coalescer, SUMMARY_MS } from '../../../edge-agent/outbound/coalescer.ts';
import { combine, runsOf } from '../../../shared/spot/evidence.ts';
import { normalized, report } from '../../support/spots.ts';

test('sends what is new at once, and folds the rest', () => {
  const coalescer = new Coalescer();
  const steps = [
    {},
    { snr: 5 },
    { grid: 'PM95' },
    { grid: 'PM95' },
    { comment: 'CQ' },
    {},
    { comment: 'CQ' },
    { frequencyHz: 14_076_000 },
    { frequencyHz: 14_091_000 },
    { frequencyHz: 7_075_000 },
  ];
  expect(steps.map((changes, n) => coalescer.add(report({ time: n * 15_000, ...changes }))[0]).join('')).toBe(
    'nrnrnrrrnn',
  );
  expect(coalescer.drain()).toMatchObject([{ time: 105_000, snr: 5, frequencyHz: 14_076_000 }]);
});

test('what a person wrote is never folded, only its exact copy dropped', () => {
  const coalescer = new Coalescer();
  expect(
    ['up 1', 'up 2', 'up 2'].map((comment) => coalescer.add(report({ time: 0, source: 'cluster', comment }))),
  ).toEqual(['news', 'news', 'duplicate']);
});

test('agents that started at different times summarize a call in the same second', () => {
  const moments = [0, 37_000].map((start) => {
    const coalescer = new Coalescer();
    for (let now = start; now < 3 * SUMMARY_MS; now += 1000) {
      if (now === SUMMARY_MS) for (const time of [now - 15_000, now]) coalescer.add(report({ time }));
      if (coalescer.due(now).length) return now;
    }
    return Number.NaN;
  });
  expect(moments[0]).toBe(moments[1]);
  expect(moments[0]).toBeLessThanOrEqual(2 * SUMMARY_MS);
});

test('the spots are the same as if every report had been sent', () => {
  const step = fc.record({
    gapMs: fc.constantFrom(15_000, 30_000, 30_000, 500_000, 1_700_000, 1_900_000),
    snr: fc.integer({ min: -24, max: 9 }),
    frequencyHz: fc.integer({ min: 14_074_200, max: 14_079_000 }),
    grid: fc.constantFrom(undefined, 'PM95', 'PM96'),
  });
  const spotsOf = (reports) =>
    runsOf(reports.map((one) => normalized(one).evidence))
      .map(combine)
      .map(({ first, last, frequencyHz, hearings, square }) => ({
        first,
        last,
        frequencyHz,
        hearings,
        grid: square?.[1],
      }));
  fc.assert(
    fc.property(fc.array(step, { maxLength: 40, size: 'max' }), (steps) => {
      const coalescer = new Coalescer();
      const [all, sent] = [[], []];
      let time = 0;
      for (const { gapMs, ...changes } of steps) {
        time += gapMs;
        sent.push(...coalescer.due(time));
        all.push(report({ ...changes, time }));
        if (coalescer.add(all.at(-1)) === 'news') sent.push(all.at(-1));
      }
      expect(spotsOf([...sent, ...coalescer.drain()])).toEqual(spotsOf(all));
    }),
  );
});
