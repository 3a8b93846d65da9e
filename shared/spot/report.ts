/** The sources that a filter may name. A skimmer's report is `rbn`, by whichever protocol it came. */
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
}

/** True for what a station decoded with its own receiver. */
export const isFirstHand = (source: string): boolean => source === 'wsjtx' || source === 'js8call';
