import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Coalescer, SUMMARY_MS } from '../../../edge-agent/outbound/coalescer.ts';
import { decodeMessage, topicsFor } from '../../../edge-agent/sources/pskreporter/codec.ts';
import { Sifter } from '../../../edge-agent/sources/pskreporter/sifter.ts';
import { MINUTE } from '../../../shared/base/time.ts';
import { distanceKm, gridAt, gridCentre, squaresWithin } from '../../../shared/radio/locator.ts';
import { callOf, seeded } from '../../support/random.ts';
import { report, spotFrom } from '../../support/spots.ts';

const NOW = Date.parse('2026-12-20T12:00:00Z');
const MESSAGE = { f: 14_075_000, md: 'FT8', rp: -5, t: NOW / 1000, sc: 'G4ABC', sl: 'IO91', rc: 'K1ABC', rl: 'FN42' };
const read = (changes) => decodeMessage(Buffer.from(JSON.stringify({ ...MESSAGE, ...changes })));
const psk = (changes) => report({ source: 'pskreporter', time: NOW, grid: 'PM95', ...changes });

test.each([
  [
    { sc: 'f.g4abc.p', rc: 'K1ABC.SDR' },
    { call: 'F/G4ABC/P', spotter: 'K1ABC/SDR' },
  ],
  [
    { sl: 'io91wm44xx', rl: 'FN42h' },
    { grid: 'IO91WM44', spotterGrid: 'FN42' },
  ],
  [
    { sl: 'AA00aa', rl: null, rp: null },
    { grid: undefined, spotterGrid: undefined, snr: undefined },
  ],
  [{ t_tx: NOW / 1000 - 15 }, { time: NOW - 15_000 }],
  [{ rc: 'SWL BOB_1' }, { spotter: 'SWLBOB1' }],
])('%j', (changes, wanted) => expect(read(changes)).toMatchObject(wanted));

test('any message is a sound report or a reason', () => {
  const fields = fc.dictionary(fc.constantFrom(...Object.keys(MESSAGE), 't_tx'), fc.jsonValue());
  fc.assert(
    fc.property(fields, (changes) => {
      const result = read(changes);
      return (
        typeof result === 'string' ||
        (Number.isSafeInteger(result.time) && typeof result.call === 'string' && Number.isFinite(result.frequencyHz))
      );
    }),
    { seed: 1, numRuns: 500 },
  );
  expect([read({ md: 'x'.repeat(5000) }), decodeMessage(Buffer.from('null'))]).toEqual([
    'it is over 4096 bytes',
    expect.stringContaining('lacks'),
  ]);
});

test('the squares cover the whole circle, across the date line too, and are bounded at a pole', () => {
  const random = seeded(2);
  for (const grid of ['FN42HN', 'RF73', 'AH45', 'JP99', 'JJ00AA']) {
    const [centre, squares] = [gridCentre(grid), squaresWithin(gridCentre(grid), 300)];
    for (let n = 0; n < 2000; n++) {
      const point = { lat: centre.lat + random.next() * 12 - 6, lon: centre.lon + random.next() * 24 - 12 };
      const km = distanceKm(centre, point);
      if (km < 295 || km > 560) expect(squares.includes(gridAt(point, 4)), `${grid} ${km}`).toBe(km < 295);
    }
  }
  expect(topicsFor({ grid: 'JR09' }, 1000)).toHaveLength(600);
});

test('only what could change an alert goes at once', () => {
  const sifter = new Sifter(() => 'FN42HN', 300);
  const verdict = (changes, now = NOW) => {
    const sifted = sifter.sift(psk(changes), now);
    return !sifted ? 'copy' : sifted.mayWait ? 'waits' : 'now';
  };
  const local = { call: 'W1AAA', grid: 'FN42' };
  expect([
    verdict({ spotter: 'W2AAA', spotterGrid: 'FN31' }),
    verdict({ spotter: 'W2AAA', spotterGrid: 'FN31' }),
    verdict({ spotter: 'W2BBB', spotterGrid: 'FN32' }),
    verdict({ spotter: 'W1CCC', spotterGrid: 'FN42IE' }),
    verdict({ ...local, spotter: 'JA1AAA', spotterGrid: 'PM95' }),
    verdict({ ...local, spotter: 'JA1BBB', spotterGrid: 'PM95' }),
    verdict({ ...local, spotter: 'VK2AAA', spotterGrid: 'QF56' }),
    verdict({ call: 'JA2OLD', time: NOW - 20 * MINUTE }),
    verdict({ call: 'JA2OLD' }),
    verdict({ spotter: 'W2BBB', spotterGrid: 'FN32', time: NOW + 9 * MINUTE }, NOW + 9 * MINUTE),
  ]).toEqual(['now', 'copy', 'waits', 'now', 'now', 'waits', 'now', 'waits', 'now', 'now']);
});

test('a steady stream of further receivers leaves in few batches, and none is lost or held past a summary', () => {
  const coalescer = new Coalescer();
  const sent = [];
  let rewrites = 0;
  for (let second = 0; second < 600 + SUMMARY_MS / 1000; second++) {
    const now = NOW + second * 1000;
    for (let n = 0; n < 20 && second < 600; n++)
      coalescer.add(psk({ call: callOf(n), spotter: callOf(100 + second), time: now, mayWait: true }));
    const due = coalescer.due(now);
    rewrites += new Set(due.map(({ call }) => call)).size;
    sent.push(...due.map(({ time }) => now - time));
  }
  expect([sent.length, Math.max(...sent) <= SUMMARY_MS, rewrites < 400]).toEqual([12_000, true, true]);
});

test('a skimmer that sends its miscopy to both networks is still one skimmer, and a receiver of FT8 is no person', () => {
  const cw = { mode: 'CW', frequencyHz: 14_025_000 };
  expect(spotFrom(psk(cw), { ...cw, time: NOW, source: 'cluster', spotter: 'K1ABC-#' })).toMatchObject({
    quality: 'unconfirmed',
    spotterCount: 1,
  });
  expect([spotFrom(psk({})).quality, spotFrom(psk({ grid: 'GG66' })).doubt]).toEqual([
    'good',
    { reason: 'far locator' },
  ]);
});
