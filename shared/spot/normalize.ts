import { plainText } from '../base/text.ts';
import { MINUTE } from '../base/time.ts';
import { modeByBandPlan } from '../radio/band-plan.ts';
import { bandOf } from '../radio/bands.ts';
import { cleanCall, isCall, isSkimmer, withoutSsid } from '../radio/callsign.ts';
import { type CommentFacts, readComment } from '../radio/comment.ts';
import { type Countries, placeOf } from '../radio/countries.ts';
import { parseGrid } from '../radio/locator.ts';
import { statedMode } from '../radio/modes.ts';
import type { Dated, Evidence } from './evidence.ts';
import { isFirstHand, MAX_COMMENT_LENGTH, type Report } from './report.ts';
import type { SpotKey } from './spot.ts';

const MAX_AHEAD_MS = 15 * MINUTE;
const NO_FACTS: CommentFacts = { references: [] };

export type Refusal = 'malformed' | 'not a callsign' | 'bad spotter' | 'out of band' | 'in the future' | 'too old';

export interface Normalized extends SpotKey {
  evidence: Evidence;
}

export interface Arrival {
  stationId: string;
  at: number;
  retentionMs: number;
  countries: Countries;
}

/** Turns one report into the smallest possible spot, or says why it is refused. */
export function normalize(report: Report, arrival: Arrival): Normalized | Refusal {
  const { time } = report;
  const call = cleanCall(report.call);
  if (!isCall(call)) return 'not a callsign';
  // Listeners and remote receivers have names that are not callsigns.
  const spotter = withoutSsid(cleanCall(report.spotter.slice(0, 40)));
  if (!/^[A-Z0-9][A-Z0-9/-]{2,23}$/.test(spotter)) return 'bad spotter';
  if (!/^[a-z0-9]{1,16}$/.test(report.source)) return 'malformed';
  const frequencyHz = Math.round(report.frequencyHz);
  const band = bandOf(frequencyHz);
  if (!band) return 'out of band';
  if (time > arrival.at + MAX_AHEAD_MS) return 'in the future';
  if (time < arrival.at - arrival.retentionMs) return 'too old';

  const source = isSkimmer(report.spotter) ? 'rbn' : report.source;
  const comment = plainText(report.comment ?? '', MAX_COMMENT_LENGTH).replace(/\s+/g, ' ');
  const facts = comment && !isFirstHand(source) ? readComment(comment, frequencyHz) : NO_FACTS;
  const isByProgram = source === 'rbn' || isFirstHand(source);
  const stated = report.mode ? statedMode(report.mode) : undefined;
  const grid = parseGrid(report.grid) ?? facts.grid;
  const snr = report.snr ?? facts.snr;
  const place = placeOf(spotter, arrival.countries);
  const dated = <T>(value: T | undefined): Dated<T> | undefined => (value ? [time, value] : undefined);
  return {
    call,
    band,
    mode: stated ?? facts.mode ?? modeByBandPlan(frequencyHz),
    evidence: {
      first: time,
      last: time,
      frequencyHz: [time, frequencyHz],
      modeStated: stated ? true : undefined,
      square: dated(grid?.slice(0, 4)),
      subsquare: dated(grid && grid.length > 4 ? grid : undefined),
      wpm: dated(facts.wpm),
      qsxHz: dated(facts.qsxHz),
      propagation: dated(facts.propagation),
      note: isByProgram ? dated(comment) : undefined,
      comments: comment && !isByProgram ? [[time, comment]] : [],
      references: facts.references,
      hearings: [
        {
          call: spotter,
          last: time,
          sources: [source],
          stations: [arrival.stationId],
          grid: parseGrid(report.spotterGrid) ?? facts.spotterGrid,
          snr: snr !== undefined && Math.abs(snr) < 200 ? Math.round(snr) || 0 : undefined,
          place: place && [place.id, place.continent, place.cqZone, Math.round(place.lat), Math.round(place.lon)],
        },
      ],
    },
  };
}
