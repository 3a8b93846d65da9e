/** Reads the QSOs of an operator's ADIF log. */

import { plainText } from '../base/text.ts';
import { calendarDay, parseHhmm } from '../base/time.ts';
import { bandOf, parseBand } from '../radio/bands.ts';
import { cleanCall, isCall } from '../radio/callsign.ts';
import { type Countries, placeOf } from '../radio/countries.ts';
import { parseGrid } from '../radio/locator.ts';
import { knownMode, statedMode } from '../radio/modes.ts';
import { readAdif } from './adif.ts';
import type { Qso } from './worked.ts';

export const MAX_LOG_RECORDS = 1_000_000;
const MAX_SKIPPED_LISTED = 1000;

const CONFIRMATIONS = ['qsl_rcvd', 'lotw_qsl_rcvd'];
const FIELDS = new Set([
  'call',
  'band',
  'freq',
  'mode',
  'submode',
  'app_lotw_mode',
  'qso_date',
  'time_on',
  'dxcc',
  'cqz',
  'gridsquare',
  'swl',
  ...CONFIRMATIONS,
]);

export interface Skipped {
  /** Counted from 1. */
  record: number;
  call?: string;
  reason: string;
}

export interface Logbook {
  qsos: Qso[];
  skipped: Skipped[];
  skippedCount: number;
  /** The file ends within a record. */
  isCut?: true;
}

/** Stops one record past MAX_LOG_RECORDS, so that the caller can refuse such a log. */
export function readLogbook(file: Uint8Array, countries: Countries): Logbook {
  const log: Logbook = { qsos: [], skipped: [], skippedCount: 0 };
  let record = 0;
  for (const { fields, unfinished } of readAdif(file, FIELDS)) {
    const qso = unfinished ? 'the file ends before its <EOR>' : toQso(fields, countries);
    record++;
    if (unfinished) log.isCut = true;
    if (typeof qso !== 'string') log.qsos.push(qso);
    else if (++log.skippedCount <= MAX_SKIPPED_LISTED) {
      log.skipped.push({ record, call: plainText(fields.get('call') ?? '', 32) || undefined, reason: plainText(qso) });
    }
    if (record > MAX_LOG_RECORDS) break;
  }
  return log;
}

/** A QSO from ADIF fields, or the reason why they make none. */
function toQso(fields: Map<string, string>, countries: Countries): Qso | string {
  const field = (name: string): string => fields.get(name) ?? '';
  const call = cleanCall(field('call'));
  if (!call) return 'it has no CALL';
  if (!isCall(call)) return `CALL "${call}" is not a callsign`;
  if (/^y/i.test(field('swl'))) return "it is a listener's report";
  // FREQ is in MHz, but some programs write kHz or a decimal comma.
  const frequency = Number(field('freq').replace(',', '.'));
  const band = parseBand(field('band')) ?? bandOf(frequency * 1e6) ?? bandOf(frequency * 1e3);
  if (!band) {
    const given = field('band') || field('freq');
    return given ? `"${given}" is not an amateur band or frequency` : 'it has neither BAND nor FREQ';
  }
  // The log's own entity wins: a prefix may have meant another country at the time. 0 stands for none.
  const stated = /^\d+$/.test(field('dxcc')) ? Number(field('dxcc')) : undefined;
  const guess = placeOf(call, countries);
  const place = stated === undefined || stated === guess?.id ? guess : countries.entities.get(stated);
  const cqZone = Number(field('cqz'));
  return {
    call,
    band,
    mode: knownMode(field('submode')) ?? statedMode(field('mode') || field('app_lotw_mode')),
    time: startOf(field('qso_date'), field('time_on')),
    entity: (stated ?? place?.id) || undefined,
    cqZone: Number.isInteger(cqZone) && cqZone >= 1 && cqZone <= 40 ? cqZone : place?.cqZone,
    grid: parseGrid(field('gridsquare').slice(0, 4)),
    confirmed: CONFIRMATIONS.some((name) => /^[yv]/i.test(field(name))) || undefined,
  };
}

function startOf(date: string, time: string): number | undefined {
  const [, year, month, day] = /^(\d{4})-?(\d\d)-?(\d\d)$/.exec(date) ?? [];
  const midnight = calendarDay(Number(year), Number(month), Number(day));
  return midnight === undefined ? undefined : midnight + (parseHhmm(time.replaceAll(':', '').slice(0, 4)) ?? 0);
}
