/** The ways in which a spot can be new for an operator's log, most valuable first. */
export const NEEDS = ['entity', 'band', 'mode', 'slot', 'grid', 'zone', 'call'] as const;
export type Need = (typeof NEEDS)[number];
