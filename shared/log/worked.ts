import type { Spot } from '../spot/spot.ts';
import { NEEDS, type Need } from './needs.ts';

export interface Qso {
  call: string;
  band: string;
  mode?: string;
  /** When it began, to the minute. */
  time?: number;
  entity?: number;
  cqZone?: number;
  grid?: string;
  confirmed?: boolean;
}

/** What a log has earned, as the keys that `creditsOf` makes. */
export interface Worked {
  has(credit: string, by: 'worked' | 'confirmed'): boolean;
}

/** The same QSO has the same key, whichever program logged it. */
export const qsoKey = (qso: Qso): string => [qso.call, qso.band, qso.mode, qso.time].join('#');

/** For each need that a contact could meet, the credit that meets it. */
function creditsOf({ call, band, mode, entity, cqZone, grid }: Qso): Partial<Record<Need, string>> {
  return {
    entity: entity ? `e${entity}` : undefined,
    band: entity ? `b${entity} ${band}` : undefined,
    mode: entity && mode ? `m${entity} ${mode}` : undefined,
    slot: entity && mode ? `s${entity} ${band} ${mode}` : undefined,
    grid: grid ? `g${grid.slice(0, 4)}` : undefined,
    zone: cqZone ? `z${cqZone}` : undefined,
    call: `c${call}`,
  };
}

/** Each credit that the QSOs earn, and whether it is confirmed. */
export function tally(qsos: Iterable<Qso>): Map<string, boolean> {
  const credits = new Map<string, boolean>();
  for (const qso of qsos) {
    for (const credit of Object.values(creditsOf(qso))) {
      if (credit && !credits.get(credit)) credits.set(credit, qso.confirmed ?? false);
    }
  }
  return credits;
}

export function workedFrom(...tallies: Map<string, boolean>[]): Worked {
  return {
    has: (credit, by) => tallies.some((credits) => (by === 'worked' ? credits.has(credit) : credits.get(credit))),
  };
}

/** What working this spot would be new for. Without a log, that is everything. */
export function needsOf(spot: Spot, worked: Worked | undefined, by: 'worked' | 'confirmed' = 'worked'): Need[] {
  const { call, band, mode, dxcc, grid } = spot;
  const credits = creditsOf({ call, band, mode, entity: dxcc?.id, cqZone: dxcc?.cqZone, grid: grid ?? undefined });
  return NEEDS.filter((need) => {
    const credit = credits[need];
    return credit !== undefined && !worked?.has(credit, by);
  });
}

export function describeNeed(need: Need, spot: Pick<Spot, 'band' | 'mode'>): string {
  const words: Record<Need, string> = {
    entity: 'new entity',
    band: `new on ${spot.band}`,
    mode: `new on ${spot.mode}`,
    slot: `new on ${spot.band} ${spot.mode}`,
    grid: 'new grid',
    zone: 'new zone',
    call: 'new call',
  };
  return words[need];
}
