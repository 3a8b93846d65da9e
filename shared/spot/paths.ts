/**
 * Who has heard whom in the last 15 minutes, by place. It answers whether the way back from a circle to a DX station is
 * open: whether the DX, or a receiver within 500 km of it, has heard a station in that circle on the same band.
 */
import { entryIn, groupBy } from '../base/collections.ts';
import { iso, MINUTE } from '../base/time.ts';
import { parseCall } from '../radio/callsign.ts';
import type { Position } from '../radio/locator.ts';
import { type Area, around, type Point, pointAt } from './area.ts';
import { MAX_AHEAD_MS } from './report.ts';
import type { ReturnPath, Spot, SpotKey } from './spot.ts';

export const PATH_MS = 15 * MINUTE;
/** Beyond this many, the oldest are forgotten early. */
const MAX_PATHS = 250_000;

/** New reports of one spot. */
export interface Reception extends SpotKey {
  /** The sender's locator. Without one, `roughly` is where its call says that it is. */
  grid?: string;
  roughly?: Position;
  receivers: { call: string; grid?: string; entity?: number; time: number }[];
}

export interface PathSender extends SpotKey {
  at?: Point;
  isExact: boolean;
  last: number;
  paths: Map<string, Path>;
}

/** One receiver's latest report of one sender. */
export interface Path {
  sender: PathSender;
  receiver: string;
  at?: Point;
  entity?: number;
  time: number;
  /** The first page of the live feed that had it. Infinity until it has been read from there. */
  page: number;
}

type Dx = Pick<Spot, 'call' | 'band' | 'position' | 'dxcc'>;

/** The same for a call with and without /P or /SDR, but not for its operator in another country or call area. */
function stationOf(call: string): string {
  const parts = call.includes('/') ? parseCall(call) : undefined;
  const place = parts?.location ?? parts?.area;
  return parts ? (place ? `${place}/${parts.base}` : parts.base) : call;
}

class Shelves<T> {
  private readonly sets = new Map<string, Set<T>>();

  on(name: string): Iterable<T> {
    return this.sets.get(name) ?? [];
  }

  add(item: T, names: string[]): void {
    for (const name of names) entryIn(this.sets, name, () => new Set<T>()).add(item);
  }

  delete(item: T, names: string[]): void {
    for (const name of names)
      if (this.sets.get(name)?.delete(item) && !this.sets.get(name)?.size) this.sets.delete(name);
  }
}

const senderShelves = ({ band, call, at }: PathSender): string[] => [
  `${band} ${stationOf(call)}`,
  ...(at ? [`${band} ${at.field}`] : []),
];

/** Only a sender whose locator is known can be said to be in a circle. */
function pathShelves({ sender: { band, at: from, isExact }, receiver, at }: Path): string[] {
  if (!from || !isExact) return [];
  return [`${band} ${stationOf(receiver)}`, ...(at ? [`${band} ${from.field} ${at.field}`] : [])];
}

export class Paths {
  private readonly senders = new Map<string, PathSender>();
  private readonly sendersByPlace = new Shelves<PathSender>();
  private readonly pathsByPlace = new Shelves<Path>();
  /** By band and the receiver's field, and then by its very place. */
  private readonly pathsByReceiver = new Map<string, Map<Point, Set<Path>>>();
  private size = 0;
  private trimmedAt = 0;

  constructor(readonly now: () => number) {}

  /** Adding the same again changes nothing. Returns the paths of those reports that are recent. */
  add({ call, band, mode, grid, roughly, receivers }: Reception, page = Infinity): Path[] {
    const isRecent = this.recency();
    const recent = receivers.filter(({ time }) => isRecent(time));
    if (!recent.length) return [];
    const sender = entryIn(
      this.senders,
      `${call} ${band} ${mode}`,
      (): PathSender => ({ call, band, mode, isExact: false, last: 0, paths: new Map() }),
    );
    const where = grid ?? (sender.isExact ? undefined : roughly);
    const at = where ? pointAt(where) : sender.at;
    if (!sender.paths.size || at !== sender.at) this.move(sender, at, sender.isExact || grid !== undefined);
    const added = recent.map(({ call: receiver, grid: its, entity, time }) => {
      const old = sender.paths.get(receiver);
      const path: Path = old ?? { sender, receiver, entity, time, page };
      const heardAt = its && time >= path.time ? pointAt(its) : path.at;
      if (!old || heardAt !== path.at) {
        if (old) this.unfile(path);
        else this.size++;
        path.at = heardAt;
        sender.paths.set(receiver, path);
        this.file(path);
      }
      Object.assign(
        path,
        isRecent(path.time) ? { time: Math.max(path.time, time), page: Math.min(path.page, page) } : { time, page },
      );
      sender.last = isRecent(sender.last) ? Math.max(sender.last, time) : time;
      return path;
    });
    if (this.size > MAX_PATHS || Math.abs(this.now() - this.trimmedAt) > MINUTE) this.trim();
    return added;
  }

  isOpen(dx: Dx, area: Area): boolean {
    return this.someBack(dx.call, dx.band, dx.position && pointAt(dx.position), area, () => true);
  }

  /** Where the stations are that the DX, or a receiver near it, has heard on its band. */
  heardAround({ call, band, position }: Dx): Set<Point> {
    const places = new Set<Point>();
    const isRecent = this.recency();
    for (const { sender, time } of this.pathsByPlace.on(`${band} ${stationOf(call)}`))
      if (isRecent(time)) places.add(sender.at as Point);
    const near = position && around(pointAt(position));
    for (const field of near?.fields ?? [])
      for (const [to, paths] of this.pathsByReceiver.get(`${band} ${field}`) ?? [])
        if (near?.has(to.vector))
          for (const { sender, time } of paths) if (isRecent(time)) places.add(sender.at as Point);
    return places;
  }

  returnPath(dx: Dx, area: Area): ReturnPath | undefined {
    const found = new Set<Path>();
    this.someBack(dx.call, dx.band, dx.position && pointAt(dx.position), area, (path) => !found.add(path));
    if (!found.size) return undefined;
    const all = [...found];
    return {
      reports: all.length,
      firstHeard: iso(all.reduce((first, { time }) => Math.min(first, time), Infinity)),
      lastHeard: iso(all.reduce((last, { time }) => Math.max(last, time), 0)),
      byDx: all.some(({ receiver }) => stationOf(receiver) === stationOf(dx.call)),
      inEntity: all.some(({ entity }) => entity !== undefined && entity === dx.dxcc?.id),
    };
  }

  /**
   * The stations that are heard in one of these areas, and to which `news` has opened the way back from it. A path for
   * which `isKnown` holds had opened it before.
   */
  openedBy(news: Path[], areas: Iterable<Area>, isKnown: (path: Path) => boolean): PathSender[] {
    const isRecent = this.recency();
    const byField = groupBy(
      news.filter(({ sender }) => sender.isExact),
      ({ sender }) => sender.at?.field,
    );
    const nearby = new Map<string, PathSender[]>();
    const opened = new Set<PathSender>();
    for (const area of areas) {
      let candidates: Set<PathSender> | undefined;
      for (const field of area.fields)
        for (const path of byField.get(field) ?? []) {
          if (!area.has((path.sender.at as Point).vector)) continue;
          candidates ??= new Set();
          for (const dx of entryIn(nearby, `${path.sender.band} ${path.receiver}`, () => this.sendersNear(path)))
            candidates.add(dx);
        }
      for (const dx of candidates ?? []) {
        if (opened.has(dx) || !isHeardIn(dx, area, isRecent)) continue;
        if (!this.someBack(dx.call, dx.band, dx.at, area, isKnown)) opened.add(dx);
      }
    }
    return [...opened];
  }

  /** Every recent path. */
  *[Symbol.iterator](): Generator<Path> {
    const isRecent = this.recency();
    for (const { paths } of this.senders.values())
      for (const path of paths.values()) if (isRecent(path.time)) yield path;
  }

  private file(path: Path): void {
    const { sender, at } = path;
    this.pathsByPlace.add(path, pathShelves(path));
    if (!at || !sender.at || !sender.isExact) return;
    const field = entryIn(this.pathsByReceiver, `${sender.band} ${at.field}`, () => new Map<Point, Set<Path>>());
    entryIn(field, at, () => new Set<Path>()).add(path);
  }

  private unfile(path: Path): void {
    const { sender, at } = path;
    this.pathsByPlace.delete(path, pathShelves(path));
    const field = at && this.pathsByReceiver.get(`${sender.band} ${at.field}`);
    if (at && field?.get(at)?.delete(path) && !field.get(at)?.size) field.delete(at);
  }

  private recency(): (time: number) => boolean {
    const now = this.now();
    return (time) => time > now - PATH_MS && time <= now + MAX_AHEAD_MS;
  }

  /** True if `test` holds for some recent path from the area to the DX, or to a receiver near it. */
  private someBack(
    call: string,
    band: string,
    at: Point | undefined,
    area: Area,
    test: (path: Path) => boolean,
  ): boolean {
    const isRecent = this.recency();
    const counts = (path: Path): boolean =>
      isRecent(path.time) && area.has((path.sender.at as Point).vector) && test(path);
    for (const path of this.pathsByPlace.on(`${band} ${stationOf(call)}`)) if (counts(path)) return true;
    if (!at) return false;
    const near = around(at);
    for (const to of near.fields)
      for (const from of area.fields)
        for (const path of this.pathsByPlace.on(`${band} ${from} ${to}`))
          if (near.has((path.at as Point).vector) && counts(path)) return true;
    return false;
  }

  private sendersNear({ sender: { band }, receiver, at }: Path): PathSender[] {
    const near = at && around(at);
    const neighbours = near?.fields
      .flatMap((field) => [...this.sendersByPlace.on(`${band} ${field}`)])
      .filter((dx) => near.has((dx.at as Point).vector));
    return [...this.sendersByPlace.on(`${band} ${stationOf(receiver)}`), ...(neighbours ?? [])];
  }

  private move(sender: PathSender, at: Point | undefined, isExact: boolean): void {
    this.sendersByPlace.delete(sender, senderShelves(sender));
    for (const path of sender.paths.values()) this.unfile(path);
    Object.assign(sender, { at, isExact });
    this.sendersByPlace.add(sender, senderShelves(sender));
    for (const path of sender.paths.values()) this.file(path);
  }

  private trim(): void {
    const now = this.now();
    this.trimmedAt = now;
    let oldest = now - PATH_MS;
    do {
      for (const [key, sender] of this.senders) {
        for (const path of sender.paths.values()) {
          if (path.time > oldest && path.time <= now + MAX_AHEAD_MS) continue;
          sender.paths.delete(path.receiver);
          this.unfile(path);
          this.size--;
        }
        if (!sender.paths.size && this.senders.delete(key)) this.sendersByPlace.delete(sender, senderShelves(sender));
      }
      oldest += MINUTE;
    } while (this.size > MAX_PATHS * 0.9);
  }
}

function isHeardIn({ paths }: PathSender, area: Area, isRecent: (time: number) => boolean): boolean {
  for (const { at, time } of paths.values()) if (at && area.has(at.vector) && isRecent(time)) return true;
  return false;
}
