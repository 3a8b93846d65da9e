import { areaPosition } from './call-areas.ts';
import { isOfUnitedStates, parseCall } from './callsign.ts';
import { gridCentre, type Position } from './locator.ts';
import { STATES, USA } from './states.ts';

export const CONTINENTS = ['AF', 'AN', 'AS', 'EU', 'NA', 'OC', 'SA'] as const;

/** A DXCC entity, with the zones that apply to one prefix or call in it. `id` is the ADIF number. */
export interface Place extends Position {
  id: number;
  name: string;
  prefix: string;
  continent: string;
  cqZone: number;
  ituZone: number;
  /** The country file gives this prefix or call a position of its own. */
  isPinned?: true;
  state?: string;
}

export interface Countries {
  entities: Map<number, Place>;
  prefixes: Map<string, Place>;
  exactCalls: Map<string, Place>;
  /** The day of the file's release, as 2026-05-30, if it says. */
  released?: string;
}

/** For a US call that the country file puts in another CQ zone than its digit's: an area within that zone. */
const AREA_OF_US_ZONE: Record<number, string> = { 3: 'K7', 4: 'K0', 5: 'K3' };

/** Where a call is operating, or undefined at sea, in the air, or if nobody knows. */
export function placeOf(call: string, countries: Countries): Place | undefined {
  const parts = parseCall(call);
  const exact = countries.exactCalls.get(call);
  if (!parts || parts.offshore) return parts ? undefined : exact;
  const { base, location, area } = parts;
  const state = STATES.get(parts.state ?? '');
  const usa = state && (exact?.id ?? USA) === USA && countries.entities.get(USA);
  if (usa) return { ...usa, ...gridCentre(state.square), cqZone: state.cqZone, state: state.code };
  const prefix = location ?? (area && inArea(base, area));
  const away = prefix ? byPrefix(prefix, countries) : undefined;
  const place = exact ?? away ?? homeOf(base, countries);
  return place && inCallArea(place, away && prefix ? prefix : base, countries);
}

/** Moves a place from the middle of a large country to the call's area. */
function inCallArea(place: Place, call: string, countries: Countries): Place {
  if (place.isPinned) return place;
  // The file lists single calls because they are not where their prefix says, and then the digit means nothing.
  const usual = byPrefix(call.replace(/^KG4/, 'K4'), countries);
  const isAtHome = usual?.id === place.id && usual.cqZone === place.cqZone;
  const area = isAtHome ? call : place.id === USA ? AREA_OF_US_ZONE[place.cqZone] : undefined;
  return { ...place, ...(area && areaPosition(place.id, area)) };
}

/** A call by its shape, or one of the few that only the country file knows, such as TX9. */
export const isKnownCall = (call: string, countries: Countries): boolean =>
  parseCall(call) !== undefined || countries.exactCalls.has(call);

/** Where a base call is licensed. */
export function homeOf(base: string, countries: Countries): Place | undefined {
  // Of the KG4 calls, only those with two more letters are in Guantanamo Bay.
  const isMainland = base.startsWith('KG4') && base.length !== 5;
  return countries.exactCalls.get(base) ?? byPrefix(isMainland ? 'K4' : base, countries);
}

function inArea(base: string, area: string): string {
  if (isOfUnitedStates(base)) return `K${area}`;
  if (base.startsWith('JD1')) return `JA${area}`;
  // In Russia the letter after the digit names a region of the home area, and means nothing in another.
  if (/^(?:R|U[A-I])/.test(base)) return `UA${area}`;
  return base.replace(/\d(?=[A-Z]+$)[A-Z]+$/, area);
}

export function byPrefix(text: string, countries: Countries): Place | undefined {
  for (let length = Math.min(text.length, 8); length > 0; length--) {
    const place = countries.prefixes.get(text.slice(0, length));
    if (place) return place;
  }
  return undefined;
}
