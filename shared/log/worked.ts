/** What a log has earned, and what a spot would add to it. Each is a set of credits, such as "entity 339 on 20m". */
import { HashSet, hashOf } from '../base/hash-set.ts';
import { isOnlyCw, isOnlyPhone } from '../radio/band-plan.ts';
import { modeGroup } from '../radio/modes.ts';
import type { Spot } from '../spot/spot.ts';
import { NEEDS, type Need } from './needs.ts';

export interface Qso {
  call: string;
  band: string;
  mode?: string;
  /** When it began, to the minute. */
  time?: number;
  entity?: number;
  /** The log states the entity, so it is not a guess from the prefix. */
  isStated?: true;
  cqZone?: number;
  grid?: string;
  /** The other squares of a station on a grid line or corner. */
  moreGrids?: string[];
  state?: string;
  /** The parks and summits that it was in, such as `US-1044`. */
  references?: string[];
  /** `SAT`, `RPT`, `ECH`, `IRL` or `INTERNET`. Such a QSO earns no credit. */
  via?: string;
  confirmed?: boolean;
}

export type By = 'worked' | 'confirmed';

/** Holds the hashes that `hashesOf` makes. */
export interface Worked {
  has(hash: number): boolean;
}

/** The same QSO has the same key, whichever program logged it. */
export const qsoKey = ({ call, band, mode, time }: Qso): string => [call, band, mode, time].join('#');

type Contact = Pick<
  Qso,
  'call' | 'band' | 'mode' | 'entity' | 'cqZone' | 'grid' | 'moreGrids' | 'state' | 'references'
>;

const squaresOf = ({ grid, moreGrids = [] }: Contact): string[] =>
  grid ? [grid.slice(0, 4), ...moreGrids] : moreGrids;

/** For each need, the credits that a contact earns for it. */
const CREDITS: Record<Need, (contact: Contact) => string[]> = {
  entity: ({ entity }) => (entity ? [`e${entity}`] : []),
  band: ({ entity, band }) => (entity ? [`b${entity} ${band}`] : []),
  mode: ({ entity, mode }) => (entity && mode ? [`m${entity} ${mode}`] : []),
  modeGroup: ({ entity, mode }) => (entity && mode ? [`M${entity} ${modeGroup(mode)}`] : []),
  slot: ({ entity, band, mode }) => (entity && mode ? [`s${entity} ${band} ${mode}`] : []),
  grid: (contact) => squaresOf(contact).map((square) => `g${square}`),
  gridOnBand: (contact) => squaresOf(contact).map((square) => `G${square} ${contact.band}`),
  zone: ({ cqZone }) => (cqZone ? [`z${cqZone}`] : []),
  // For Worked All States, the District of Columbia counts as Maryland.
  state: ({ state }) => (state ? [`S${state === 'DC' ? 'MD' : state}`] : []),
  // POTA renamed K-1234 to US-1234, and VE-1234 to CA-1234.
  reference: ({ references = [] }) => references.map((id) => `r${id.replace(/^K-/, 'US-').replace(/^VE-/, 'CA-')}`),
  call: ({ call }) => [`c${call}`],
};

/** Stored logs hold these hashes, so neither the credits' words nor the hash may change. */
const hashFor = (credit: string, by: By): number => hashOf(credit) * 2 + Number(by === 'confirmed');

export function hashesOf(qso: Qso): number[] {
  const hashes: number[] = [];
  if (qso.via) return hashes;
  for (const need of NEEDS)
    for (const credit of CREDITS[need](qso)) {
      const hash = hashFor(credit, 'worked');
      hashes.push(hash);
      if (qso.confirmed) hashes.push(hash + 1);
    }
  return hashes;
}

export function tally(qsos: Iterable<Qso>, credits = new HashSet()): HashSet {
  for (const qso of qsos) for (const hash of hashesOf(qso)) credits.add(hash);
  return credits;
}

/** True if working this contact would earn something for this need. */
export const lacks = (worked: Worked | undefined, need: Need, contact: Contact, by: By): boolean =>
  CREDITS[need](contact).some((credit) => !worked?.has(hashFor(credit, by)));

/** The band plan is sure only of FT8's and FT4's own frequencies, and of the parts of a band that have one mode. */
function isModeSure({ modeGuessed, mode, frequencyHz }: Spot): boolean {
  if (!modeGuessed) return true;
  return mode === 'CW' ? isOnlyCw(frequencyHz) : mode === 'SSB' ? isOnlyPhone(frequencyHz) : /^FT[48]$/.test(mode);
}

/** Without a log, everything is needed. */
export function isNeeded(need: Need, spot: Spot, worked: Worked | undefined, by: By = 'worked'): boolean {
  const { call, band, mode, dxcc, grid, state } = spot;
  // DATA says that it is digital, and no more.
  if (
    need === 'modeGroup'
      ? mode !== 'DATA' && !isModeSure(spot)
      : (need === 'mode' || need === 'slot') && !isModeSure(spot)
  )
    return false;
  const references =
    need === 'reference'
      ? spot.references.filter(({ programme, id }) => id && programme !== 'IOTA').map(({ id }) => id)
      : undefined;
  return lacks(
    worked,
    need,
    { call, band, mode, entity: dxcc?.id, cqZone: dxcc?.cqZone, grid: grid ?? undefined, state, references },
    by,
  );
}

export function describeNeed(need: Need, spot: Pick<Spot, 'band' | 'mode'>): string {
  const words: Record<Need, string> = {
    entity: 'new entity',
    band: `new on ${spot.band}`,
    mode: `new on ${spot.mode}`,
    modeGroup: `new on ${{ CW: 'CW', PHONE: 'phone', DIGITAL: 'digital' }[modeGroup(spot.mode)]}`,
    slot: `new on ${spot.band} ${spot.mode}`,
    grid: 'new grid',
    gridOnBand: `new grid on ${spot.band}`,
    zone: 'new zone',
    state: 'new state',
    reference: 'new park or summit',
    call: 'new call',
  };
  return words[need];
}
