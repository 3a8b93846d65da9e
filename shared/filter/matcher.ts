/**
 * Finds the filters that a spot matches without trying them all. Each filter is filed under the keys of its most
 * selective condition; a spot looks up its own keys and tries only what the filing has not already settled.
 */
import { BANDS } from '../radio/bands.ts';
import { baseCall } from '../radio/callsign.ts';
import { fieldsWithin } from '../radio/locator.ts';
import { isFirstHand } from '../spot/report.ts';
import type { Spot } from '../spot/spot.ts';
import { ALWAYS, circlesOf, compileFilter, operatingPrefix, type Viewer } from './match.ts';
import { type ConditionName, type Filter, isPattern } from './schema.ts';

type Key = string | number;

/** A filter with more is filed by its entities alone. */
const MAX_SLOTS = 100;
const BAND_NUMBER = new Map(BANDS.map((band, index) => [band, index]));
const slot = (entity: number, band: string): number => entity * 64 + (BAND_NUMBER.get(band) ?? 63);
const starts = (text: string): string[] => Array.from(text, (_, index) => text.slice(0, index + 1));
const fragments = (text: string): string[] =>
  Array.from(text).flatMap((_, index) => starts(text.slice(index, index + 4)));

/** For each shelf, the keys that a spot looks up. */
const SHELVES = {
  call: (spot) => [spot.call],
  callStart: (spot) => starts(spot.call),
  callFragment: (spot) => fragments(spot.call),
  baseCall: (spot) => [baseCall(spot.call)],
  prefix: (spot) => starts(operatingPrefix(spot.call)),
  slot: (spot) => (spot.dxcc ? [slot(spot.dxcc.id, spot.band)] : []),
  entity: (spot) => (spot.dxcc ? [spot.dxcc.id] : []),
  homeEntity: (spot) => (spot.homeEntity ? [spot.homeEntity] : []),
  reference: (spot) => spot.references.flatMap(({ programme, id }) => [programme, id]),
  grid: (spot) => starts(spot.grid ?? ''),
  spotter: (spot) => spot.spotters.map((spotter) => spotter.call),
  me: (spot) =>
    spot.spotters.flatMap(({ call, sources, stations }) => [
      baseCall(call),
      ...(sources.some(isFirstHand) ? stations : []),
    ]),
  spotterField: (spot) => spot.spotters.flatMap((spotter) => spotter.grid?.slice(0, 2) ?? []),
  cqZone: (spot) => (spot.dxcc ? [spot.dxcc.cqZone] : []),
  band: (spot) => [spot.band],
  everything: () => [0],
} satisfies Record<string, (spot: Spot) => Key[]>;

type ShelfName = keyof typeof SHELVES;
type Filing = [shelf: ShelfName, key: Key];

interface Plan {
  filings: Filing[];
  /** Conditions that hold for any spot found under these keys. */
  settled: ConditionName[];
}

function callFiling(pattern: string): Filing {
  if (!isPattern(pattern)) return ['call', pattern];
  const runs = pattern.split(/[*?]/);
  const longest = runs.reduce((a, b) => (b.length > a.length ? b : a));
  if (!longest) return ['everything', 0];
  return longest === runs[0] ? ['callStart', longest] : ['callFragment', longest.slice(0, 4)];
}

function planFor(filter: Filter, viewer: Viewer): Plan {
  const { call, entity, band, reference, spotter, twoWay, near = twoWay } = filter;
  const under = (shelf: ShelfName, keys: Key[], ...settled: ConditionName[]): Plan => ({
    filings: keys.map((key) => [shelf, key]),
    settled,
  });
  if (call && !call.includes('*'))
    return { filings: call.map(callFiling), settled: call.some(isPattern) ? [] : ['call'] };
  if (filter.baseCall) return under('baseCall', filter.baseCall, 'baseCall');
  if (filter.prefix) return under('prefix', filter.prefix, 'prefix');
  if (entity && band && entity.length * band.length <= MAX_SLOTS)
    return under(
      'slot',
      entity.flatMap((id) => band.map((name) => slot(id, name))),
      'entity',
      'band',
    );
  if (entity) return under('entity', entity, 'entity');
  if (filter.homeEntity) return under('homeEntity', filter.homeEntity, 'homeEntity');
  if (reference && !reference.some(isPattern)) return under('reference', reference, 'reference');
  if (filter.grid) return under('grid', filter.grid, 'grid');
  if (spotter && !spotter.some(isPattern)) return under('spotter', spotter);
  if (filter.heardByMe) return under('me', [...viewer.calls, ...viewer.stations]);
  if (near)
    return under(
      'spotterField',
      circlesOf(near, viewer).flatMap(({ centre, km }) => fieldsWithin(centre, km)),
    );
  if (filter.cqZone) return under('cqZone', filter.cqZone, 'cqZone');
  return band ? under('band', band, 'band') : under('everything', [0]);
}

interface Entry<T> {
  value: T;
  test: (spot: Spot) => boolean;
  /** The last `match` that tried this entry, which may be found under several keys. */
  round: number;
  filings: Filing[];
}

export class Matcher<T> {
  private readonly entries = new Map<string, Entry<T>>();
  private readonly shelves = new Map<ShelfName, Map<Key, Entry<T>[]>>();
  private round = 0;

  get size(): number {
    return this.entries.size;
  }

  set(id: string, filter: Filter, viewer: Viewer, value: T): void {
    this.delete(id);
    const { filings, settled } = planFor(filter, viewer);
    const rest = { ...filter };
    for (const name of settled) rest[name] = undefined;
    const entry = { value, test: compileFilter(rest, viewer), round: 0, filings };
    this.entries.set(id, entry);
    for (const [name, key] of filings) {
      const shelf = this.shelves.get(name) ?? new Map<Key, Entry<T>[]>();
      this.shelves.set(name, shelf);
      if (!shelf.get(key)?.push(entry)) shelf.set(key, [entry]);
    }
  }

  delete(id: string): void {
    const entry = this.entries.get(id);
    this.entries.delete(id);
    for (const [name, key] of entry?.filings ?? []) {
      const shelf = this.shelves.get(name);
      const entries = shelf?.get(key) ?? [];
      const index = entries.indexOf(entry as Entry<T>);
      if (index >= 0) entries.splice(index, 1);
      if (!entries.length) shelf?.delete(key);
    }
  }

  match(spot: Spot): T[] {
    const found: T[] = [];
    const round = ++this.round;
    for (const [name, shelf] of this.shelves) {
      for (const key of SHELVES[name](spot)) {
        const entries = shelf.get(key);
        if (!entries) continue;
        for (const entry of entries) {
          if (entry.round === round) continue;
          entry.round = round;
          if (entry.test === ALWAYS || entry.test(spot)) found.push(entry.value);
        }
      }
    }
    return found;
  }
}
