/** The circles of many rules. It tells which of them hold one of a spot's spotters, at the cost of a lookup for each. */
import { BoundedMap, entryIn } from '../base/collections.ts';
import { type Circle, fieldsWithin, gridAt, type Position, type Vector, vectorOf, within } from '../radio/locator.ts';

const MAX_PLACES = 20_000;

interface Known {
  name: string;
  fields: string[];
  has(vector: Vector): boolean;
  users: number;
}

/** Which circles hold one of some places. */
export class Marks {
  readonly ids: number[] = [];
  private rounds = new Int32Array(0);
  private round = 0;

  clear(capacity: number): void {
    if (this.rounds.length < capacity) this.rounds = new Int32Array(capacity * 2);
    this.round = (this.round % 2 ** 30) + 1;
    this.ids.length = 0;
  }

  add(ids: Int32Array, among?: Marks): void {
    const { rounds, round } = this;
    for (let n = 0; n < ids.length; n++) {
      const id = ids[n] as number;
      if (rounds[id] === round || (among && !among.has(id))) continue;
      rounds[id] = round;
      this.ids.push(id);
    }
  }

  has(id: number): boolean {
    return this.rounds[id] === this.round;
  }

  hasAny(ids: number[]): boolean {
    for (const id of ids) if (this.has(id)) return true;
    return false;
  }
}

export class CircleIndex {
  private readonly circles: Known[] = [];
  private readonly ids = new Map<string, number>();
  private readonly freeIds: number[] = [];
  private readonly byField = new Map<string, Set<number>>();
  private readonly byPlace = new BoundedMap<number, Int32Array>(MAX_PLACES);

  /** The circle's id. Rules with the same circle share it. */
  take(circle: Circle): number {
    const name = `${circle.centre.lat} ${circle.centre.lon} ${circle.km}`;
    const id = entryIn(this.ids, name, () => {
      const free = this.freeIds.pop() ?? this.circles.length;
      const fields = fieldsWithin(circle.centre, circle.km);
      this.circles[free] = { name, fields, has: within(circle), users: 0 };
      for (const field of fields) entryIn(this.byField, field, () => new Set<number>()).add(free);
      this.byPlace.clear();
      return free;
    });
    (this.circles[id] as Known).users++;
    return id;
  }

  release(id: number): void {
    const circle = this.circles[id] as Known;
    if (--circle.users) return;
    this.ids.delete(circle.name);
    for (const field of circle.fields) this.byField.get(field)?.delete(id);
    this.freeIds.push(id);
  }

  /** Marks the circles that hold one of `places`, and with `among` only those that are marked there too. */
  mark(places: Iterable<Position>, marks: Marks, among?: Marks): Marks {
    marks.clear(this.circles.length);
    for (const place of places) {
      const key = Math.round(place.lat * 1e5) * 1e8 + Math.round(place.lon * 1e5);
      marks.add(this.byPlace.get(key) ?? this.find(key, place), among);
    }
    return marks;
  }

  private find(key: number, place: Position): Int32Array {
    const vector = vectorOf(place);
    const near = [...(this.byField.get(gridAt(place).slice(0, 2)) ?? [])];
    const ids = Int32Array.from(near.filter((id) => this.circles[id]?.has(vector)));
    this.byPlace.set(key, ids);
    return ids;
  }
}
