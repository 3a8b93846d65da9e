/** A spot as a row of the table: what it means to this viewer, and where it stands in each order. */
import { compareText } from '../../shared/base/text.ts';
import { MINUTE } from '../../shared/base/time.ts';
import { isMe, type Viewer } from '../../shared/filter/match.ts';
import { NEEDS, type Need } from '../../shared/log/needs.ts';
import { bearingDeg, distanceKm, gridCentre } from '../../shared/radio/locator.ts';
import { isPerson } from '../../shared/spot/report.ts';
import type { Spot, Spotter } from '../../shared/spot/spot.ts';
import { byDistance } from '../../shared/spot/spot-view.ts';

/** A station that called longer ago than this has given up. */
const CALLING_MS = 3 * MINUTE;
const QUALITY_ORDER = ['good', 'unconfirmed', 'doubtful'];

export interface Row {
  spot: Spot;
  /** When it was news. A cluster dates its spots only to the minute, and some reports come late. */
  newAt: number;
  km?: number;
  bearing?: number;
  need?: Need;
  /** The viewer's own station if that hears it, or else the nearest spotter. */
  heardBy?: Spotter;
  heardKm?: number;
  isMine: boolean;
  calledAt?: number;
  isWanted: boolean;
}

export const isCalling = ({ calledAt = 0 }: Row, now: number): boolean => now - calledAt < CALLING_MS;

/** Nearly every call is a new one, and nearly every grid is new on some band, so those get no mark. */
export function needOf({ needed = [], alsoNeeded = [] }: Spot): Need | undefined {
  const all: Need[] = [...needed, ...alsoNeeded];
  return NEEDS.find((need) => all.includes(need) && need !== 'call' && need !== 'gridOnBand');
}

export function rowOf(spot: Spot, arrivedAt: number | undefined, viewer: Viewer, isWanted: boolean): Row {
  const home = viewer.grid ? gridCentre(viewer.grid) : undefined;
  const { position, spotters } = spot;
  const mine = spotters.find((spotter) => isMe(spotter, viewer));
  const [nearest, heardKm] = (!mine && home && byDistance(spotters, home)[0]) || [];
  const last = Date.parse(spot.lastHeard);
  const isToMinute = last % MINUTE === 0 && spotters[0] !== undefined && isPerson(spotters[0]);
  return {
    spot,
    newAt: Math.max(arrivedAt ?? 0, Math.min(Date.now(), isToMinute && !arrivedAt ? last + MINUTE - 1 : last)),
    km: home && position && distanceKm(home, position),
    bearing: home && position && bearingDeg(home, position),
    need: needOf(spot),
    heardBy: mine ?? nearest ?? spotters[0],
    heardKm: mine ? 0 : heardKm,
    isMine: mine !== undefined,
    calledAt: mine?.calledAt ? Date.parse(mine.calledAt) : undefined,
    isWanted,
  };
}

/** Each column's title, and what it sorts by. */
export const COLUMNS = {
  age: ['Age', (row) => -row.newAt],
  call: ['Call', (row) => row.spot.call],
  khz: ['kHz', (row) => row.spot.frequencyHz],
  mode: ['Mode', (row) => row.spot.mode],
  where: ['Where', (row) => row.spot.dxcc?.name],
  distance: ['Distance', (row) => row.km && -row.km],
  bearing: ['Bearing', (row) => row.bearing],
  need: ['Need', (row) => row.need && NEEDS.indexOf(row.need)],
  quality: ['Quality', (row) => QUALITY_ORDER.indexOf(row.spot.quality)],
  by: ['Heard by', (row) => row.heardKm],
} satisfies Record<string, [string, (row: Row) => string | number | undefined]>;

export interface Order {
  column: keyof typeof COLUMNS;
  isReversed: boolean;
}

/** Rows without a value go last, either way. */
export function sorted(rows: Row[], { column, isReversed }: Order): Row[] {
  const keyOf = (COLUMNS[column] ?? COLUMNS.age)[1];
  return rows.toSorted((a, b) => {
    const [x, y] = [keyOf(a), keyOf(b)];
    if (x === undefined || y === undefined)
      return Number(x === undefined) - Number(y === undefined) || b.newAt - a.newAt;
    const order = typeof x === 'string' ? compareText(x, String(y)) : x - Number(y);
    return (isReversed ? -order : order) || b.newAt - a.newAt;
  });
}
