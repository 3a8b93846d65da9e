import { bandOf } from '../../../shared/radio/bands.ts';
import { isOrdinaryCall, parseCall } from '../../../shared/radio/callsign.ts';
import { parseGrid } from '../../../shared/radio/locator.ts';

const UNITS_HZ: Record<string, number> = { HZ: 1, KHZ: 1e3, MHZ: 1e6 };

/** The call and amateur frequency that a line of free text names. A line without a frequency gets `tunedHz`. */
export function readLogging(line: string, tunedHz?: number): { call: string; frequencyHz: number } | undefined {
  const text = line.toUpperCase().replace(/\d{4}-\d\d-\d\d|\d\d?:\d\d(?::\d\d)?/g, ' ');
  const call = text
    .split(/[^A-Z0-9/]+/)
    .find((word) => isOrdinaryCall(parseCall(word)?.base ?? '') && !parseGrid(word));
  // A bare number under 1000 is more likely a report or a power than a frequency.
  const numbers = [...text.matchAll(/(?<![\w/.,])(\d+(?:[.,]\d+)?) ?([KM]?HZ)?(?![\w/])/g)].filter(
    ([, digits = '', unit]) => unit || digits.length > 3,
  );
  const readings = numbers.flatMap(([, digits = '', unit]) =>
    (unit ? [UNITS_HZ[unit] ?? 1] : [1e3, 1e6, 1]).map((scale) => Math.round(Number(digits.replace(',', '.')) * scale)),
  );
  const frequencyHz = (numbers.length ? readings : [tunedHz ?? 0]).find(
    (hz) => bandOf(hz) && (hz < 1.3e9 || numbers.some(([, , unit]) => unit) || !numbers.length),
  );
  return call && frequencyHz ? { call, frequencyHz } : undefined;
}
