/** The protocols that the agent reads. */
export const PROTOCOLS = ['wsjtx', 'js8call', 'cluster', 'pc', 'qx', 'kst', 'globaltuners'] as const;
export type Protocol = (typeof PROTOCOLS)[number];

/** A spot's sources are the protocols, except that a skimmer's report is `rbn` by whichever way it came. */
export const SOURCES = [...PROTOCOLS, 'rbn'] as const;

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
