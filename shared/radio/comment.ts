import { bandOf } from './bands.ts';
import { parseGrid } from './locator.ts';
import { knownMode } from './modes.ts';

export interface CommentFacts {
  mode?: string;
  snr?: number;
  wpm?: number;
  /** Where the station listens, if it works split. */
  qsxHz?: number;
  grid?: string;
  spotterGrid?: string;
  /** ES, TR, MS and so on, from `JO01<ES>IN80`. */
  propagation?: string;
  /** Such as `POTA:US-1044`. */
  references: string[];
}

/** Telnet relays cut a comment here. The mode is read from this much only, so every copy joins the same spot. */
const RELAYED_LENGTH = 30;
const GRID = '[A-R]{2}\\d\\d(?:[A-X]{2})?';
const PATH = new RegExp(`(?:\\b(${GRID}))? ?(?:<([A-Z0-9]{0,5})>|->|>) ?(${GRID})\\b`);
const LONE_GRID = new RegExp(`(?<![\\w/-])${GRID}(?![\\w/-])`, 'g');

/** Tried in order; each takes its matches out of the text, since the later patterns are looser. */
const REFERENCES: [programme: string, pattern: RegExp][] = [
  ['SOTA', /\b[A-Z0-9]{1,4}\/[A-Z]{2}-\d{3}\b/g],
  ['WWFF', /\b[A-Z0-9]{1,4}FF-\d{4}\b/g],
  ['IOTA', /\b(?:AF|AN|AS|EU|NA|OC|SA)-\d{3}\b|(?<=IOTA:? ?)(?:AF|AN|AS|EU|NA|OC|SA) ?\d{3}\b/g],
  // Radio model numbers (IC-7300, FT-1000) have the shape of a park.
  ['POTA', /\b(?!IC-|FT-|TS-)(?:[A-Z]{1,2}|[A-Z]\d|\d[A-Z])-\d{4,5}\b/g],
];

/** What a spot's comment says, as far as it can be told without guessing. */
export function readComment(comment: string, frequencyHz: number): CommentFacts {
  const text = comment.toUpperCase();
  const snr = /(?<![\w+.-])([+-]?\d{1,2}) ?DB\b/.exec(text)?.[1];
  const wpm = /\b(\d{1,2}) ?WPM\b/.exec(text)?.[1];
  const path = PATH.exec(text);
  const grids = path ? [] : (text.match(LONE_GRID) ?? []).filter((word) => !knownMode(word) && parseGrid(word));
  return {
    mode: modeIn(text.slice(0, RELAYED_LENGTH)),
    // In "59 +10dB" the decibels are over S9, not over the noise.
    snr: snr === undefined || /\b(?:S|5)9 ?\+ ?\d+ ?DB/.test(text) ? undefined : Number(snr) || 0,
    wpm: wpm === undefined ? undefined : Number(wpm),
    qsxHz: qsxIn(text, frequencyHz),
    grid: path ? parseGrid(path[3]) : new Set(grids).size === 1 ? grids[0] : undefined,
    spotterGrid: parseGrid(path?.[1]),
    propagation: path?.[2] || undefined,
    references: referencesIn(text),
  };
}

function modeIn(text: string): string | undefined {
  const words = text.replace(/\b(FT|JT|PSK)[- ](8|4|65|31|63)\b/, '$1$2').split(/[^A-Z0-9]+/);
  for (const [index, word] of words.entries()) {
    const mode = knownMode(word);
    const before = words[index - 1] ?? '';
    // "I am", "9 am", "fm Bob" (from) and "pse CW" do not say what is on the air.
    const isEnglish =
      (word === 'AM' && /^(?:I|\d{1,2})$/.test(before)) || (word === 'FM' && /^(?:73|TNX|GREETINGS)$/.test(before));
    if (mode && !isEnglish && !/^(?:PSE|PLS|NO|NOT|QSY)$/.test(before)) return mode;
  }
  return /\d ?WPM\b|^(?:DXF|BCN) /.test(text) ? 'CW' : undefined;
}

function qsxIn(text: string, frequencyHz: number): number | undefined {
  const absolute = /\bQSX:? ?(\d+(?:[.,]\d+)?)/.exec(text)?.[1]?.replace(',', '.');
  if (absolute) {
    // In kHz, in MHz, or just the kHz above the whole MHz.
    const value = Number(absolute);
    const readings = [value * 1e3, value * 1e6, Math.floor(frequencyHz / 1e6) * 1e6 + value * 1e3];
    return readings.map(Math.round).find((hz) => bandOf(hz) && bandOf(hz) === bandOf(frequencyHz));
  }
  const shift =
    /\b(UP|DOWN|DWN|DN) ?(\d{1,2}(?:[.,]\d+)?)(?!\d)/.exec(text) ?? /\b(\d{1,2}(?:[.,]\d+)?) ?(UP|DOWN)\b/.exec(text);
  const khz = Number(
    shift
      ?.slice(1)
      .find((part) => /\d/.test(part))
      ?.replace(',', '.'),
  );
  // Above 50 it is a signal report or a farewell: "up 73".
  if (!shift || !(khz > 0 && khz <= 50)) return undefined;
  return frequencyHz + Math.round(khz * 1000) * (shift.includes('UP') ? 1 : -1);
}

function referencesIn(text: string): string[] {
  const found: string[] = [];
  let rest = text;
  for (const [programme, pattern] of REFERENCES) {
    rest = rest.replace(pattern, (id) => {
      found.push(`${programme}:${id.replace(/^([A-Z]{2}) ?(\d{3})$/, '$1-$2')}`);
      return ' ';
    });
  }
  return found;
}
