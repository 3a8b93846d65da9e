/** Places and circles on the globe, prepared so that "is this place in that circle?" can be asked many times. */
import { BoundedMap, entryIn } from '../base/collections.ts';
import {
  type Circle,
  fieldsWithin,
  gridAt,
  gridCentre,
  type Position,
  type Vector,
  vectorOf,
  within,
} from '../radio/locator.ts';

const NEAR_DX_KM = 500;

/** A position, and what lies within 500 km of it. */
export interface Point extends Position {
  vector: Vector;
  field: string;
  around?: Area;
}

/** A circle, ready for many questions. */
export interface Area {
  fields: string[];
  has(vector: Vector): boolean;
}

export const areaOf = (circle: Circle): Area => ({
  fields: fieldsWithin(circle.centre, circle.km),
  has: within(circle),
});

const points = new BoundedMap<string, Point>(50_000);

export function pointAt(where: string | Position): Point {
  return entryIn(points, typeof where === 'string' ? where : `${where.lat} ${where.lon}`, () => {
    const { lat, lon } = typeof where === 'string' ? gridCentre(where) : where;
    return { lat, lon, vector: vectorOf({ lat, lon }), field: gridAt({ lat, lon }).slice(0, 2) };
  });
}

export function around(point: Point): Area {
  point.around ??= areaOf({ centre: point, km: NEAR_DX_KM });
  return point.around;
}
