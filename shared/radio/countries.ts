import { parseCall } from './callsign.ts';
import type { Position } from './locator.ts';

export const CONTINENTS = ['AF', 'AN', 'AS', 'EU', 'NA', 'OC', 'SA'] as const;

/** A DXCC entity, with the zones that apply to one prefix or call in it. `id` is the ADIF number. */
export interface Place extends Position {
  id: number;
  name: string;
  prefix: string;
  continent: string;
  cqZone: number;
  ituZone: number;
}

export interface Countries {
  entities: Map<number, Place>;
  prefixes: Map<string, Place>;
  exactCalls: Map<string, Place>;
}

const UNITED_STATES = /^(?:[KNW]|A[A-L])/;

/** Where a call is operating, or undefined at sea, in the air, or if nobody knows. */
export function placeOf(call: string, countries: Countries): Place | undefined {
  const parts = parseCall(call);
  if (!parts || parts.offshore) return undefined;
  const exact = countries.exactCalls.get(call);
  if (exact) return exact;
  const { base, location, area } = parts;
  const away = location ? byPrefix(location, countries) : area ? byPrefix(inArea(base, area), countries) : undefined;
  return away ?? homeOf(base, countries);
}

/** Where a base call is licensed. */
export function homeOf(base: string, countries: Countries): Place | undefined {
  // Of the KG4 calls, only those with two more letters are in Guantanamo Bay.
  const isMainland = base.startsWith('KG4') && base.length !== 5;
  return countries.exactCalls.get(base) ?? byPrefix(isMainland ? 'K4' : base, countries);
}

function inArea(base: string, area: string): string {
  if (UNITED_STATES.test(base)) return `K${area}`;
  if (base.startsWith('JD1')) return `JA${area}`;
  // In Russia the letter after the digit names a region of the home area, and means nothing in another.
  if (/^(?:R|U[A-I])/.test(base)) return `UA${area}`;
  return base.replace(/\d(?=[A-Z]+$)[A-Z]+$/, area);
}

function byPrefix(text: string, countries: Countries): Place | undefined {
  for (let length = Math.min(text.length, 8); length > 0; length--) {
    const place = countries.prefixes.get(text.slice(0, length));
    if (place) return place;
  }
  return undefined;
}
