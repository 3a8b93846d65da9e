import { unique } from '../base/collections.ts';
import { iso } from '../base/time.ts';
import type { Place } from '../radio/countries.ts';
import { gridCentre, type Position } from '../radio/locator.ts';
import { type Evidence, type Hearing, spotterCountOf } from './evidence.ts';
import type { Spot, SpotKey, Spotter } from './spot.ts';

const LISTED_SPOTTERS = 50;

export interface PlacedKey extends SpotKey {
  place?: Place;
  homeEntity?: number;
}

/** `anchor` is any moment within the spot, so an id still finds its spot after it has grown or joined another. */
function spotId({ call, band, mode }: SpotKey, anchor: number): string {
  return [call.replaceAll('/', '_'), band, mode, Math.floor(anchor / 1000).toString(36)].join('-');
}

export function parseSpotId(id: string): (SpotKey & { time: number }) | undefined {
  const [, call, band, mode, time] = /^(\w{3,24})-([\w.]{2,6})-(\w{1,12})-([a-z0-9]{1,7})$/.exec(id) ?? [];
  if (!call || !band || !mode || !time) return undefined;
  return { call: call.replaceAll('_', '/'), band, mode, time: Number.parseInt(time, 36) * 1000 };
}

function positionOf(grid: string | undefined, country: Position | undefined): Spot['position'] {
  const centre = grid ? gridCentre(grid) : country;
  const round = (degrees: number): number => Math.round(degrees * 1000) / 1000;
  return centre && { lat: round(centre.lat), lon: round(centre.lon), approximate: !grid };
}

function toSpotter({ call, grid, snr, last, sources, stations, place }: Hearing): Spotter {
  return {
    call,
    grid,
    snr,
    lastHeard: iso(last),
    sources,
    stations,
    entity: place?.[0],
    continent: place?.[1],
    cqZone: place?.[2],
    position: positionOf(grid, place && { lat: place[3], lon: place[4] }),
  };
}

export function toSpot(key: PlacedKey, evidence: Evidence, anchor: number): Spot {
  const { call, band, mode, place } = key;
  const { hearings, square, subsquare } = evidence;
  const grid = square && subsquare?.[1].startsWith(square[1]) ? subsquare[1] : square?.[1];
  const written = evidence.comments.map(([, text]) => text);
  const isCutCopy = (text: string): boolean =>
    text.length >= 24 && written.some((other) => other.length > text.length && other.startsWith(text.slice(0, 24)));
  const comments = [...written.filter((text) => !isCutCopy(text)), ...(evidence.note ? [evidence.note[1]] : [])];
  const snrs = hearings.flatMap((hearing) => hearing.snr ?? []);
  return {
    id: spotId(key, anchor),
    call,
    frequencyHz: evidence.frequencyHz[1],
    band,
    mode,
    modeInferred: !evidence.modeStated,
    firstHeard: iso(evidence.first),
    lastHeard: iso(evidence.last),
    spotterCount: spotterCountOf(evidence),
    spotters: hearings.toSorted((a, b) => b.last - a.last).map(toSpotter),
    sources: unique(hearings.flatMap((hearing) => hearing.sources)).sort(),
    grid: grid ?? null,
    comment: comments[0] ?? null,
    comments,
    dxcc: place
      ? { id: place.id, name: place.name, continent: place.continent, cqZone: place.cqZone, ituZone: place.ituZone }
      : null,
    homeEntity: key.homeEntity ?? null,
    position: positionOf(grid, place),
    snr: snrs.length ? Math.max(...snrs) : undefined,
    wpm: evidence.wpm?.[1],
    qsxHz: evidence.qsxHz?.[1],
    propagation: evidence.propagation?.[1],
    references: evidence.references.map((text) => ({ programme: text.slice(0, 4), id: text.slice(5) })),
  };
}

/** A spot cut down for a list, a frame or a message. */
export const abridged = (spot: Spot, most = LISTED_SPOTTERS): Spot => ({
  ...spot,
  spotters: spot.spotters.slice(0, most),
});
