/** Degrees, north and east positive. */
export interface Position {
  lat: number;
  lon: number;
}

export const EARTH_RADIUS_KM = 6371;
export const KM_PER_MILE = 1.609344;
const RADIAN = Math.PI / 180;

/** A Maidenhead locator of 4, 6 or 8 characters, in upper case. RR73 fits the pattern, but is a farewell. */
export function parseGrid(text: string | undefined): string | undefined {
  const grid = text?.trim().toUpperCase() ?? '';
  return /^[A-R]{2}\d\d(?:[A-X]{2}(?:\d\d)?)?$/.test(grid) && grid !== 'RR73' ? grid : undefined;
}

/** The centre of a locator that `parseGrid` accepted. */
export function gridCentre(grid: string): Position {
  let lat = -90;
  let lon = -180;
  let height = 180;
  for (let index = 0; index < grid.length; index += 2) {
    const isDigit = index % 4 === 2;
    const zero = isDigit ? 48 : 65;
    height /= isDigit ? 10 : index === 0 ? 18 : 24;
    lon += (grid.charCodeAt(index) - zero) * height * 2;
    lat += (grid.charCodeAt(index + 1) - zero) * height;
  }
  return { lat: lat + height / 2, lon: lon + height };
}

/** The locator, of 4 or 6 characters, that holds a position. */
export function gridAt({ lat, lon }: Position, length: 4 | 6 = 6): string {
  const [x, y] = [((lon + 540) % 360) / 2, Math.min(lat + 90, 179.999)];
  const letters = (read: (degrees: number) => number): string =>
    String.fromCharCode(65 + Math.floor(read(x)), 65 + Math.floor(read(y)));
  return `${letters((n) => n / 10)}${Math.floor(x % 10)}${Math.floor(y % 10)}${letters((n) => (n % 1) * 24)}`.slice(
    0,
    length,
  );
}

export function distanceKm(from: Position, to: Position): number {
  const north = Math.sin(((to.lat - from.lat) * RADIAN) / 2) ** 2;
  const east = Math.sin(((to.lon - from.lon) * RADIAN) / 2) ** 2;
  const chord = north + Math.cos(from.lat * RADIAN) * Math.cos(to.lat * RADIAN) * east;
  return 2 * EARTH_RADIUS_KM * Math.asin(Math.min(1, Math.sqrt(chord)));
}

/** A position on the unit sphere. With it, "within so many km" needs no trigonometry. */
export type Vector = [x: number, y: number, z: number];

export function vectorOf({ lat, lon }: Position): Vector {
  const across = Math.cos(lat * RADIAN);
  return [across * Math.cos(lon * RADIAN), across * Math.sin(lon * RADIAN), Math.sin(lat * RADIAN)];
}

/** As `distanceKm(centre, position) <= km`, for the position's vector. */
export function within({ centre, km }: Circle): (vector: Vector) => boolean {
  const [x, y, z] = vectorOf(centre);
  const chordSquared = (2 * Math.sin(Math.min(Math.PI, km / EARTH_RADIUS_KM) / 2)) ** 2;
  return (other) => (other[0] - x) ** 2 + (other[1] - y) ** 2 + (other[2] - z) ** 2 <= chordSquared;
}

export function withinAny(circles: Circle[]): (position: Position) => boolean {
  const tests = circles.map(within);
  return (position) => {
    const vector = vectorOf(position);
    return tests.some((test) => test(vector));
  };
}

export type DistanceUnit = 'km' | 'mi';

export const formatDistance = (km: number, unit: DistanceUnit): string =>
  `${Math.round(unit === 'mi' ? km / KM_PER_MILE : km).toLocaleString('en-US')} ${unit}`;

/** Short-path bearing in whole degrees from true north. */
export function bearingDeg(from: Position, to: Position): number {
  const [a, b, east] = [from.lat * RADIAN, to.lat * RADIAN, (to.lon - from.lon) * RADIAN];
  const y = Math.sin(east) * Math.cos(b);
  const x = Math.cos(a) * Math.sin(b) - Math.sin(a) * Math.cos(b) * Math.cos(east);
  return Math.round(Math.atan2(y, x) / RADIAN + 360) % 360;
}

/** Every Maidenhead field (`FN`) that may hold a point within `km` of `centre`. */
export function fieldsWithin(centre: Position, km: number): string[] {
  const angle = km / EARTH_RADIUS_KM;
  const latSpan = angle / RADIAN;
  const coversPole = Math.abs(centre.lat) + latSpan >= 90;
  const lonSpan = coversPole ? 180 : Math.asin(Math.sin(angle) / Math.cos(centre.lat * RADIAN)) / RADIAN;
  const fields: string[] = [];
  for (let column = 0; column < 18; column++) {
    const lonGap = Math.abs(((column * 20 - 170 - centre.lon + 540) % 360) - 180);
    for (let row = 0; row < 18 && lonGap <= lonSpan + 10; row++) {
      if (Math.abs(row * 10 - 85 - centre.lat) <= latSpan + 5) fields.push(String.fromCharCode(65 + column, 65 + row));
    }
  }
  return fields;
}

/** Every square (`FN42`) that has a point within about `km` of `centre`, nearest first. */
export function squaresWithin(centre: Position, km: number): string[] {
  const found: [square: string, km: number][] = [];
  const latSpan = km / EARTH_RADIUS_KM / RADIAN;
  for (
    let south = Math.max(-90, Math.floor(centre.lat - latSpan));
    south <= Math.min(89, centre.lat + latSpan);
    south++
  ) {
    const lat = Math.max(south, Math.min(south + 1, centre.lat));
    for (const side of [-1, 1])
      for (let step = side < 0 ? 1 : 0; step < 90 + Number(side < 0); step++) {
        const west = Math.floor(centre.lon / 2) * 2 + side * step * 2;
        const away = distanceKm(centre, { lat, lon: Math.max(west, Math.min(west + 2, centre.lon)) });
        if (away > km) break;
        found.push([gridAt({ lat: south + 0.5, lon: west + 1 }, 4), away]);
      }
  }
  return found.sort((a, b) => a[1] - b[1]).map(([square]) => square);
}

export interface Circle {
  centre: Position;
  km: number;
}
