/** What a spot's locator and its park say of its state, its zones and its entity. */
import { isOfUnitedStates } from '../radio/callsign.ts';
import type { Countries, Place } from '../radio/countries.ts';
import { distanceKm, gridCentre } from '../radio/locator.ts';
import { regionOf } from '../radio/state-borders.ts';
import { ALASKA, HAWAII, STATES, stateOfEntity, USA } from '../radio/states.ts';
import type { Park } from './evidence.ts';
import type { Findings } from './spot-view.ts';

/** Alaska, Hawaii, Puerto Rico, the Virgin Islands, Guam, the Marianas and American Samoa, and how far each reaches. */
const OUTLYING_KM = [
  [ALASKA, 1500],
  [HAWAII, 600],
  [202, 130],
  [285, 100],
  [103, 60],
  [166, 400],
  [9, 200],
] as const;

/** A US call is good in all these places without a change, so only the park says which entity it is in. */
function entityOfPark(states: string[], grid: string | undefined, countries: Countries): number | undefined {
  if (states.length) return states[0] === 'AK' ? ALASKA : states[0] === 'HI' ? HAWAII : USA;
  if (!grid) return undefined;
  if (regionOf(grid)) return USA;
  const share = ([id, km]: (typeof OUTLYING_KM)[number]): number => {
    const place = countries.entities.get(id);
    return place ? distanceKm(place, gridCentre(grid)) / km : Infinity;
  };
  const [nearest] = OUTLYING_KM.filter((one) => share(one) <= 1).sort((a, b) => share(a) - share(b));
  return nearest?.[0];
}

export function regionOfSpot(
  place: Place | undefined,
  grid: string | undefined,
  parks: Park[] | undefined,
  countries: Countries,
): Findings['region'] {
  const states = parks?.find(([, , , , listed]) => listed.length)?.[4] ?? [];
  const mayMove = parks && place && isOfUnitedStates(place.prefix);
  const entity = mayMove ? countries.entities.get(entityOfPark(states, grid, countries) ?? 0) : undefined;
  if (!entity) return grid && place?.id === USA ? regionOf(grid) : undefined;
  // A trail through several states has a locator only for form's sake.
  const region = grid && entity.id === USA && states.length < 2 ? regionOf(grid) : undefined;
  const state = states.length > 1 ? undefined : (states[0] ?? region?.state ?? stateOfEntity(entity.id));
  const { id, name, continent, cqZone, ituZone } = entity;
  return {
    isPark: true,
    state,
    cqZone: STATES.get(state ?? '')?.cqZone ?? region?.cqZone,
    ituZone: region?.ituZone,
    entity: id === place?.id ? undefined : { id, name, continent, cqZone, ituZone },
  };
}
