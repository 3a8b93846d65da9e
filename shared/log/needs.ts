/** The ways in which a spot can be new for an operator's log. */

/** A spot lists these under `needed`. Programs rely on that list having no others. */
export const FIRST_NEEDS = ['entity', 'band', 'mode', 'slot', 'grid', 'zone', 'call'] as const;
/** It lists these under `alsoNeeded`. */
export const FURTHER_NEEDS = ['modeGroup', 'gridOnBand', 'state', 'reference'] as const;

/** Most valuable first. */
export const NEEDS = [
  'entity',
  'zone',
  'modeGroup',
  'band',
  'state',
  'mode',
  'slot',
  'reference',
  'grid',
  'gridOnBand',
  'call',
] as const;
export type Need = (typeof NEEDS)[number];
