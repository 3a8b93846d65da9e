/** Entities and continents by the names that people use for them. */
import type { Place } from '../radio/countries.ts';

export type Entity = Pick<Place, 'id' | 'name'>;

export const CONTINENT_NAMES: Record<string, string> = {
  AF: 'Africa',
  AN: 'Antarctica',
  AS: 'Asia',
  EU: 'Europe',
  NA: 'North America',
  OC: 'Oceania',
  SA: 'South America',
};

/** Where the country data's name is not the usual one, or means only a part. */
const ALIASES: Record<string, number[]> = {
  USA: [291],
  US: [291],
  UK: [223, 265, 279, 294],
  'UNITED KINGDOM': [223, 265, 279, 294],
  UAE: [391],
  HOLLAND: [263],
  CZECHIA: [503],
  SLOVAKIA: [504],
  'SOUTH KOREA': [137],
  'NORTH KOREA': [344],
  'IVORY COAST': [428],
  'PETER I': [199],
};

/** Without case, accents, punctuation, or the word "island". */
export const plainName = (text: string): string =>
  text
    .normalize('NFKD')
    .toUpperCase()
    .replace(/[\p{M}'’]/gu, '')
    .replace(/\bSAINT\b/g, 'ST')
    .replace(/[^A-Z0-9]+/g, ' ')
    .replace(/ (?:ISLANDS?|IS|AND)\b/g, '')
    .trim();

/** A whole name wins. Otherwise all that have these words in their names: "Russia" is two entities. */
export function entitiesNamed(text: string, entities: Entity[]): number[] {
  const wanted = plainName(text);
  if (Object.hasOwn(ALIASES, wanted)) return ALIASES[wanted] as number[];
  if (wanted.length < 4 || /^(?:NORTH|SOUTH|EAST|WEST|CENTRAL|REPUBLIC|UNITED|ISLANDS?|REEF|LAND|BASE)$/.test(wanted))
    return [];
  const names = entities.map(({ id, name }) => ({ id, name: plainName(name) }));
  const whole = names.filter(({ name }) => name === wanted);
  const found = whole.length ? whole : names.filter(({ name }) => ` ${name} `.includes(` ${wanted} `));
  return found.map(({ id }) => id);
}
