import fc from 'fast-check';
import { expect, test } from 'vitest';
import { DAY, MINUTE } from '../../../shared/base/time.ts';
import { modeByBandPlan } from '../../../shared/radio/band-plan.ts';
import { BANDS, bandOf, parseBand } from '../../../shared/radio/bands.ts';
import { bearingDeg, distanceKm, gridCentre, parseGrid } from '../../../shared/radio/locator.ts';
import { normalize } from '../../../shared/spot/normalize.ts';
import { countries, normalized, report, spotFrom } from '../../support/spots.ts';

test('knows the 33 ADIF bands, as people type them', () => {
  expect(BANDS).toHaveLength(33);
  expect([136_500, 14_350_000, 14_350_001, 1_296_200_000, 24_048_100_000, 12_345_000].map(bandOf)).toEqual([
    '2190m',
    '20m',
    undefined,
    '23cm',
    '1.25cm',
    undefined,
  ]);
  expect(['20M', '20', '70 CM', '2200m', '21m'].map(parseBand)).toEqual(['20m', '20m', '70cm', '2190m', undefined]);
});

test.each([
  [14_074, 'FT8'],
  [14_076.9, 'FT8'],
  [14_080, 'FT4'],
  [14_025, 'CW'],
  [14_100, 'CW'],
  [14_195, 'SSB'],
  [14_097.1, 'RTTY'],
  [7047.5, 'FT4'],
  [50_313, 'FT8'],
  [145_500, 'FM'],
])('%d kHz is %s', (khz, mode) => {
  expect(modeByBandPlan(khz * 1000)).toBe(mode);
});

test('places locators', () => {
  expect(gridCentre('FN42')).toEqual({ lat: 42.5, lon: -71 });
  expect(gridCentre('JO22DB').lon).toBeCloseTo(4.2917, 3);
  expect(distanceKm(gridCentre('JJ00'), gridCentre('JK00'))).toBeCloseTo(1111.9, 0);
  expect(bearingDeg({ lat: 0, lon: 179 }, { lat: 0, lon: -179 })).toBe(90);
  expect(['fn42ab', 'RR73', 'RR72', 'SS11', 'FN4'].map(parseGrid)).toEqual([
    'FN42AB',
    undefined,
    'RR72',
    undefined,
    undefined,
  ]);
});

test('says whether a mode was inferred', () => {
  const human = { source: 'cluster', mode: undefined, frequencyHz: 14_074_000, spotter: 'G4ABC' };
  expect(spotFrom(human)).toMatchObject({ mode: 'FT8', modeInferred: true });
  expect(spotFrom(human, {})).toMatchObject({ mode: 'FT8', modeInferred: false, spotterCount: 2 });
});

test("a relay's cut copy gets the same mode as the whole comment", () => {
  const comment = 'thanks for the new one, hope for CW next';
  const modes = [comment, comment.slice(0, 30)].map(
    (text) => normalized(report({ source: 'pc', mode: undefined, frequencyHz: 14_200_000, comment: text })).mode,
  );
  expect(modes).toEqual(['SSB', 'SSB']);
});

test('names why a report is refused', () => {
  const at = Date.now();
  const verdict = (changes) =>
    normalize(report({ time: at, ...changes }), { stationId: 's', at, retentionMs: DAY, countries });
  expect(
    [
      { call: '60M' },
      { spotter: '-#' },
      { frequencyHz: 12e6 },
      { time: at + 15 * MINUTE + 1 },
      { time: at - DAY - 1 },
    ].map(verdict),
  ).toEqual(['not a callsign', 'bad spotter', 'out of band', 'in the future', 'too old']);
  expect(verdict({ time: at + 15 * MINUTE }).call).toBe('JA1XYZ');
});

test('any comment becomes one safe line', () => {
  fc.assert(
    fc.property(fc.string({ unit: 'binary', maxLength: 300 }), (comment) => {
      expect(spotFrom({ source: 'cluster', comment }).comment ?? '').toMatch(/^[^\p{Cc}\u202e]{0,200}$/u);
    }),
  );
});
