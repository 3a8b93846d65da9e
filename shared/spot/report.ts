/** The sources that a filter may name. A skimmer's report is `rbn`, by whichever protocol it came. */
import { MINUTE } from '../base/time.ts';
export const SOURCES = ['wsjtx', 'js8call', 'cluster', 'pc', 'qx', 'kst', 'globaltuners', 'rbn'] as const;

export const MAX_COMMENT_LENGTH = 200;

/** One observation, as its source gave it. */
export interface Report {
  call: string;
  spotter: string;
  frequencyHz: number;
  /** Milliseconds since 1970, UTC. */
  time: number;
  source: string;
  mode?: string;
  snr?: number;
  grid?: string;
  spotterGrid?: string;
  comment?: string;
  /** A weak decode in one of the shapes that noise most often gives. */
  isSuspect?: true;
}

/** True for what a station decoded with its own receiver. */
export const isFirstHand = (source: string): boolean => source === 'wsjtx' || source === 'js8call';

type Spotted = { sources: string[] };

/** True for a spotter that reported only as a skimmer. */
export const isOnlySkimmer = ({ sources }: Spotted): boolean => sources.every((source) => source === 'rbn');

/** True for a spotter of whom a person made a report. */
export const isPerson = ({ sources }: Spotted): boolean =>
  sources.some((source) => source !== 'rbn' && !isFirstHand(source));
/** How far ahead of the service's clock a report may be dated. */
export const MAX_AHEAD_MS = 15 * MINUTE;
