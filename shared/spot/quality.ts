/** Whether a spot can be believed. Nothing is rewritten or dropped for it: the majority is sometimes wrong. */
import { MINUTE } from '../base/time.ts';
import { baseCall } from '../radio/callsign.ts';
import type { Evidence } from './evidence.ts';
import { agreedFrequencyHz, RECENT_MS } from './frequency.ts';
import { isOnlySkimmer, isPerson } from './report.ts';
import type { Doubt, Spot, SpotKey } from './spot.ts';

/** A lone skimmer's report is held this long for others to confirm or contradict it. The promise is 15 s. */
export const COMPANY_WAIT_MS = 14_000;
const ENOUGH_SKIMMERS = 3;
/** A person counts as so many skimmers. */
const PERSON_WEIGHT = 3;
/** A rival must have this many times the support. */
const MAJORITY = 3;
const SAME_SIGNAL_HZ = 400;
const MAX_EDITS = 2;
const HARMONIC_MS = 2 * MINUTE;

/** What is compared between spots. */
export interface Trace extends SpotKey {
  frequencyHz: number;
  first: number;
  last: number;
  /** How many spotters have it on this frequency. */
  support: number;
  /** Only skimmers heard it, so it may be a bust. */
  isOpen: boolean;
}

/** Skimmers read these modes letter by letter. FT8 and its kin have a checksum, so a near call is another station. */
export const canBeBusted = (mode: string): boolean => /^(?:CW|RTTY|PSK)/.test(mode);

export function traceOf({ call, band, mode }: SpotKey, evidence: Evidence): Trace {
  const { hearings, first, last } = evidence;
  const frequencyHz = agreedFrequencyHz(mode, evidence);
  const here = hearings.filter(({ hz = frequencyHz }) => Math.abs(hz - frequencyHz) <= SAME_SIGNAL_HZ);
  const support = here.reduce((sum, hearing) => sum + (isOnlySkimmer(hearing) ? 1 : PERSON_WEIGHT), 0);
  return { call, band, mode, frequencyHz, first, last, support, isOpen: hearings.every(isOnlySkimmer) };
}

function edits(a: string, b: string): number {
  let row = Array.from({ length: b.length + 1 }, (_, n) => n);
  for (let i = 0; i < a.length; i++) {
    const next = [i + 1];
    for (let j = 0; j < b.length; j++)
      next.push(
        Math.min((row[j] as number) + Number(a[i] !== b[j]), (row[j + 1] as number) + 1, (next[j] as number) + 1),
      );
    row = next;
  }
  return row[b.length] as number;
}

const isAtOnce = (spot: Trace, other: Trace, withinMs: number): boolean =>
  spot.last >= other.first - withinMs && spot.last <= other.last + withinMs;

const outweighs = (other: Trace, spot: Trace): boolean =>
  other.mode === spot.mode && other.support >= MAJORITY * spot.support;

/** True if `spot` is probably a miscopy of `rival`. */
export function isBustOf(spot: Trace, rival: Trace): boolean {
  if (Math.abs(rival.frequencyHz - spot.frequencyHz) > SAME_SIGNAL_HZ || !outweighs(rival, spot)) return false;
  const [own, other] = [baseCall(spot.call), baseCall(rival.call)];
  return own !== other && isAtOnce(spot, rival, RECENT_MS) && edits(own, other) <= MAX_EDITS;
}

/** True if `spot` is on a multiple of the frequency on which its call is better heard. */
export function isHarmonicOf(spot: Trace, other: Trace): boolean {
  const multiple = Math.round(spot.frequencyHz / other.frequencyHz);
  const isOnIt = Math.abs(spot.frequencyHz - multiple * other.frequencyHz) <= 200 + 150 * multiple;
  return (
    multiple >= 2 && multiple <= 8 && isOnIt && other.support >= spot.support && isAtOnce(spot, other, HARMONIC_MS)
  );
}

/** True if a lone skimmer's `spot` may be its image of the same call on another band. `isImageIn` settles it. */
export const mayBeImageOf = (spot: Trace, other: Trace): boolean =>
  spot.support === 1 && spot.band !== other.band && outweighs(other, spot) && isAtOnce(spot, other, HARMONIC_MS);

/**
 * A receiver makes an image only of a signal that overloads it, and the image is far weaker. A contest station that
 * really sends on two bands is not flagged, unless the one skimmer that hears it on the second is its neighbour.
 */
export function isImageIn({ hearings: [lone] }: Evidence, other: Evidence): boolean {
  const loud = other.hearings.find(({ call }) => call === lone?.call)?.snr ?? 0;
  return loud >= 30 && loud - (lone?.snr ?? Infinity) >= 20;
}

/** A decode that noise could have made is doubted until it is heard a second time, or by a second spotter. */
function ownDoubt({ suspicion, first, last, hearings }: Evidence): Doubt | undefined {
  return suspicion && first === last && hearings.length === 1 ? { reason: suspicion } : undefined;
}

/** `found` is what the comparison with other spots gave. */
export function qualityOf(evidence: Evidence, found: Doubt | undefined): Pick<Spot, 'quality' | 'doubt'> {
  const { hearings } = evidence;
  const isOpen = hearings.every(isOnlySkimmer);
  const doubt = (isOpen ? found : undefined) ?? (hearings.some(isPerson) ? undefined : ownDoubt(evidence));
  if (doubt) return { quality: 'doubtful', doubt };
  return { quality: isOpen && hearings.length < ENOUGH_SKIMMERS ? 'unconfirmed' : 'good' };
}

/** True while only one skimmer has heard a call that it may have miscopied. */
export const awaitsCompany = ({ quality, spotterCount, mode }: Spot): boolean =>
  quality === 'unconfirmed' && spotterCount === 1 && canBeBusted(mode);

/** Why a spot is doubtful, as a sentence without its full stop. */
export function describeDoubt({ reason, likelyCall }: Doubt): string {
  const words: Record<string, string> = {
    busted: `Probably a miscopy of ${likelyCall}`,
    harmonic: 'Probably a harmonic of its signal on a lower band',
    image: "Probably one skimmer's image of its signal on another band",
    'far locator': 'Decoded only once, with a locator far from its country',
    'no entity': 'Decoded only once, with a prefix that no country has',
    'odd message': 'Decoded only once, weakly, in a form that noise often gives',
  };
  return words[reason] ?? reason;
}
