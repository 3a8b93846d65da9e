/** People write their own locator as often as the DX's, and in either order. So each goes to whoever can be there. */
import { unique } from '../../base/collections.ts';
import { canBeIn } from '../call-areas.ts';
import { distanceKm, gridCentre, type Position, parseGrid } from '../locator.ts';
import { knownMode } from '../modes.ts';

export interface Written {
  /** The two sides of `JO01<ES>IN80`. By custom the spotter's comes first. */
  left?: string;
  right?: string;
  /** ES, TR, MS and so on. */
  propagation?: string;
  others: string[];
}

const GRID = '[A-R]{2}\\d\\d(?:[A-X]{2})?';
const PATH = new RegExp(`(?:\\b(${GRID}))? ?(?:<([A-Z0-9-]{0,6})>|->|=>|>) ?(?:(${GRID})\\b)?`, 'g');
const LONE_GRID = new RegExp(`(?<![\\w/]|\\b(?!${GRID})\\w+-)${GRID}(?![\\w/]|-(?!${GRID}))`, 'g');

export function findLocators(text: string): Written {
  const [path = '', left, way = '', right] = [...text.matchAll(PATH)].find((found) => found[1] ?? found[3]) ?? [];
  const words: string[] = text.replace(path, ' ').match(LONE_GRID) ?? [];
  return {
    left: parseGrid(left),
    right: parseGrid(right),
    propagation: /^[A-Z0-9]+$/.test(way) && !knownMode(way) ? way : undefined,
    others: unique(words.filter((word) => !knownMode(word) && parseGrid(word))),
  };
}

export interface Party {
  call: string;
  /** Undefined at sea, or if nobody knows. */
  place?: Position & { id: number };
  /** Its locator, if that is known apart from the comment. */
  grid?: string;
}

/** A call such as AO75IC starts like a locator, and skimmers take it for one. */
export const isStartOf = (call: string, grid: string): boolean => call.startsWith(grid.slice(0, 4));

/** How badly a locator suits a party: about its distance from where the party is, or Infinity if it cannot be theirs. */
function misfitKm(grid: string, { call, place, grid: known }: Party): number {
  if (known?.startsWith(grid.slice(0, 4))) return 0;
  if (isStartOf(call, grid) || !canBeIn(grid, place)) return Infinity;
  return known
    ? 500 + distanceKm(gridCentre(grid), gridCentre(known))
    : place
      ? distanceKm(gridCentre(grid), place)
      : 1000;
}

export function assignLocators(
  { left, right, others }: Written,
  dx: Party,
  spotter: Party,
): { grid?: string; spotterGrid?: string } {
  const all = [left, right, ...others].filter((grid) => grid !== undefined).filter((grid) => !isStartOf(dx.call, grid));
  const fits = (grid: string | undefined, party: Party): string | undefined =>
    grid && misfitKm(grid, party) < Infinity ? grid : undefined;
  const [first, second] =
    left || right ? [left, right] : all.length === 2 && all[0]?.slice(0, 4) !== all[1]?.slice(0, 4) ? all : [];
  const misfit = (ofSpotter?: string, ofDx?: string): number =>
    (ofSpotter ? Math.min(misfitKm(ofSpotter, spotter), 20_000) : 0) +
    (ofDx ? Math.min(misfitKm(ofDx, dx), 20_000) : 0);
  // Within one country, people move without changing their call, so only a clear difference overrules the custom.
  const [ofSpotter, ofDx] = misfit(second, first) * 2 + 300 < misfit(first, second) ? [second, first] : [first, second];
  const lone = all.filter((grid) => grid !== first && grid !== second);
  const isSpotters = (grid: string): boolean => misfitKm(grid, spotter) * 1.5 < misfitKm(grid, dx);
  const only = (grids: string[]): string | undefined =>
    unique(grids.map((grid) => grid.slice(0, 4))).length === 1
      ? grids.toSorted((a, b) => b.length - a.length)[0]
      : undefined;
  return {
    grid: fits(ofDx, dx) ?? only(lone.filter((grid) => !isSpotters(grid) && fits(grid, dx))),
    spotterGrid: fits(ofSpotter, spotter) ?? only(lone.filter(isSpotters)),
  };
}
