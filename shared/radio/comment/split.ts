import { bandOf } from '../bands.ts';

/** Beyond this, a number after "up" is a signal report or a farewell: "up 73". */
const MAX_SHIFT_HZ = 50_000;
const MAX_SPLIT_HZ = 300_000;

/** A number, or the first of a range, and its unit. Decibels, watts and minutes are something else. */
const AMOUNT =
  '(\\d+(?:[.,]\\d+)?|[.,]\\d+)(?: ?(?:-|TO|/) ?\\d+(?:[.,]\\d+)?)?(?![.,]?\\d)(?! ?(?:DB|W|WPM|MINS?|M)\\b) ?(KHZ|KC|K|HZ)?';
/** DN17 is a locator, so after DN a number of two digits needs a space. */
const SHIFT_FIRST = new RegExp(`\\b(UP|DOWN|DWN|DN(?!\\d\\d))(?: ?[:+-] ?|\\. | |)${AMOUNT}(?![A-Z])`);
const SHIFT_LAST = new RegExp(`(?<![\\w.,])${AMOUNT} ?(UP|DOWN|DWN|DN)\\b`);
const LISTENS = new RegExp(`\\b(QSX|SPLIT|LISTENING|LISTENS?|LSN|RX|WKD)(?: ON| AT|:|\\.)? ?([+-]?)${AMOUNT}(?![A-Z])`);
const NO_SPLIT = /\b(?:SIMPLEX|NO SPLIT|NOT (?:SPLIT|UP))\b/;

const numberOf = (text: string): number => Number(text.replace(',', '.'));

function shifted(frequencyHz: number, amount: string, unit: string | undefined, isUp: boolean): number | undefined {
  const hz = Math.round(numberOf(amount) * (unit === 'HZ' ? 1 : 1000));
  return hz > 0 && hz <= MAX_SHIFT_HZ ? frequencyHz + (isUp ? hz : -hz) : undefined;
}

/** A frequency of the same band, in kHz or MHz. With `mayBeShort`, also just the kHz above the whole MHz. */
function absolute(frequencyHz: number, amount: string, mayBeShort: boolean): number | undefined {
  const value = numberOf(amount);
  const short = Math.floor(frequencyHz / 1e6) * 1e6 + value * (/^[.,]/.test(amount) ? 1e6 : 1e3);
  const readings = [value * 1e3, ...(/\d[.,]\d\d/.test(amount) ? [value * 1e6] : []), ...(mayBeShort ? [short] : [])];
  return readings
    .map(Math.round)
    .find((hz) => Math.abs(hz - frequencyHz) <= MAX_SPLIT_HZ && bandOf(hz) === bandOf(frequencyHz));
}

function fromListens(text: string, frequencyHz: number): number | undefined {
  const [, word, sign, amount = '', unit] = LISTENS.exec(text) ?? [];
  if (!word) return undefined;
  // "rx -12" and "wkd 59" are reports, so those two words count only before a whole frequency.
  if (word === 'RX' || word === 'WKD') return absolute(frequencyHz, amount, false);
  if (sign) return shifted(frequencyHz, amount, unit, sign === '+');
  const hz = absolute(frequencyHz, amount, true);
  // On 14195, "QSX 5" is 5 up. On 14005, "QSX 7" is 14007.
  const isSmall = /^(?:[1-9]|1\d|20)(?:[.,]\d)?$/.test(amount);
  const isJustAbove = hz !== undefined && hz > frequencyHz && hz - frequencyHz < 15_000;
  return isSmall && !isJustAbove ? shifted(frequencyHz, amount, unit, true) : hz;
}

/** Where a station listens, by a comment in upper case. */
export function qsxIn(text: string, frequencyHz: number): number | undefined {
  if (NO_SPLIT.test(text)) return frequencyHz;
  const [, word, amount = '', unit] = SHIFT_FIRST.exec(text) ?? [];
  const [, earlyAmount = '', earlyUnit, lateWord] = SHIFT_LAST.exec(text) ?? [];
  const listens = fromListens(text, frequencyHz);
  const shift =
    (word
      ? (absolute(frequencyHz, amount, /^\d{3}\b/.test(amount) && !unit && numberOf(amount) < 500) ??
        shifted(frequencyHz, amount, unit, word === 'UP'))
      : undefined) ?? (lateWord ? shifted(frequencyHz, earlyAmount, earlyUnit, lateWord === 'UP') : undefined);
  // A whole frequency is exact, so it wins over "up 5" beside it.
  return /\d{4}|\d[.,]\d{3}/.test(LISTENS.exec(text)?.[3] ?? '') ? (listens ?? shift) : (shift ?? listens);
}
