import { unique } from '../base/collections.ts';
import { plainText } from '../base/text.ts';
import { isCall } from '../radio/callsign.ts';
import { parseGrid } from '../radio/locator.ts';
import { isPattern, readCallPattern } from './schema.ts';

export interface CallList {
  calls: string[];
  /** Lines that have text but no call, such as a spreadsheet's heading. */
  skipped: { line: number; text: string }[];
}

const cellsOf = (line: string, separator: string): string[] =>
  line.replace(/"[^"]*"/g, (quoted) => quoted.replaceAll(separator, ' ')).split(separator);

/** If a heading names the column of calls, the others are notes such as "QSL via M0OXO", and are left out. */
function callCell(lines: string[]): (line: string) => string {
  // A title may stand above the heading.
  for (const heading of lines.slice(0, 10).filter((line) => !line.startsWith('#')))
    for (const separator of ['\t', ';', ',']) {
      const names = cellsOf(heading, separator).map((cell) => cell.replace(/[^a-z]/gi, ''));
      const column = names.findIndex((name) => /^(?:dx)?call(?:sign)?s?$/i.test(name));
      if (names.length > 1 && column >= 0) return (line) => cellsOf(line, separator)[column] ?? line;
    }
  return (line) => line;
}

/** The calls and patterns in pasted text or a spreadsheet export. Other words, and all after a `#`, are passed by. */
export function readCallList(text: string): CallList {
  const calls: string[] = [];
  const skipped: CallList['skipped'] = [];
  const lines = text.split('\n');
  const cellOf = callCell(lines);
  for (const [index, line] of lines.entries()) {
    const words = cellOf(line)
      .normalize('NFKC')
      .replace(/#.*|\p{Cf}/gu, '')
      .split(/[\s,;|="'“”‘’()]+/)
      .filter(Boolean);
    const found = words.flatMap((word, column) => {
      const call = readCallPattern(word) ?? '';
      // Beside a call, JO22DB is that station's locator, though alone it may be a special-event call.
      const isLocator = column > 0 && parseGrid(call) !== undefined;
      const isWanted = isPattern(call) ? /^[^?]*[A-Z0-9][^?]*$|\d/.test(call) : isCall(call) && !isLocator;
      return isWanted ? [call] : [];
    });
    for (const call of found) calls.push(call);
    if (words.length && !found.length && skipped.length < 100)
      skipped.push({ line: index + 1, text: plainText(line, 60) });
  }
  return { calls: unique(calls), skipped };
}
