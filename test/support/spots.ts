import { DAY, floorTo } from '../../shared/base/time.ts';
import { baseCall } from '../../shared/radio/callsign.ts';
import { homeOf, placeOf } from '../../shared/radio/countries.ts';
import { readCountries } from '../../shared/radio/country-file.ts';
import { combine } from '../../shared/spot/evidence.ts';
import { normalize } from '../../shared/spot/normalize.ts';
import { toSpot } from '../../shared/spot/spot-view.ts';

export const countries = readCountries();

export const report = (changes = {}) => ({
  call: 'JA1XYZ',
  spotter: 'K1ABC',
  frequencyHz: 14_075_200,
  time: floorTo(Date.now(), 1000),
  source: 'wsjtx',
  mode: 'FT8',
  ...changes,
});

export const normalized = (given, stationId = 'station') =>
  normalize(given, { stationId, at: given.time, retentionMs: DAY, countries });

/** The spot that these reports make, without a store. */
export function spotFrom(...changes) {
  const parts = changes.map((change) => normalized(report(change)));
  const [{ call, band, mode }] = parts;
  const evidence = combine(parts.map((part) => part.evidence));
  return toSpot(
    { call, band, mode, place: placeOf(call, countries), homeEntity: homeOf(baseCall(call), countries)?.id },
    evidence,
    { anchor: evidence.first },
  );
}

/** Spots in a form that does not depend on the order of arrival, as an id may. */
export const comparable = (spots) =>
  spots
    .map(({ id, replaces, ...spot }) => spot)
    .sort((a, b) =>
      `${a.call} ${a.band} ${a.mode} ${a.firstHeard}`.localeCompare(`${b.call} ${b.band} ${b.mode} ${b.firstHeard}`),
    );

/** A square within a few hundred km of where the call's prefix says, as a real station would send. */
export function gridNear(call, random) {
  const { lat, lon } = placeOf(call, countries);
  const [x, y] = [(lon + 180) / 2 + random.between(-3, 3), lat + 90 + random.between(-4, 4)]
    .map(Math.floor)
    .map((n) => (n + 180) % 180);
  return `${String.fromCharCode(65 + Math.floor(x / 10), 65 + Math.floor(y / 10))}${x % 10}${y % 10}`;
}
