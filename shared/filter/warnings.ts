/** Finds what in a valid filter can never match, and guesses what was meant. */

import { bandOf, parseBand } from '../radio/bands.ts';
import { byPrefix, CONTINENTS, type Countries, isKnownCall, placeOf } from '../radio/countries.ts';
import { parseGrid } from '../radio/locator.ts';
import { knownMode } from '../radio/modes.ts';
import { CONTINENT_NAMES } from './places.ts';
import { CONDITION_NAMES, type Filter, isPattern } from './schema.ts';

const MAX_WARNINGS = 10;

function meaningOf(word: string, countries: Countries): string {
  const band = /M$/.test(word) || /^\d+$/.test(word) ? parseBand(word) : undefined;
  if (band) return `For that band, use band=${band}.`;
  const mode = knownMode(word) ?? (/^(?:PHONE|DIGITAL)$/.test(word) ? word : undefined);
  if (mode) return `For that mode, use mode=${mode}.`;
  if (/^(?:POTA|SOTA|WWFF|IOTA)$/.test(word)) return `For that programme, use reference=${word}.`;
  if (parseGrid(word)) return `For that locator, use grid=${word}.`;
  const continent = CONTINENTS.find(
    (code) => word === CONTINENT_NAMES[code]?.toUpperCase().replace(' ', '') || word === code,
  );
  if (continent) return `For that continent, use continent=${continent}.`;
  const entities = [...countries.entities.values()];
  const wordsOf = (name: string): string[] => name.toUpperCase().split(/[^A-Z]+/);
  const named =
    word === 'USA'
      ? countries.entities.get(291)
      : word.length > 3 &&
        (entities.find(({ name }) => wordsOf(name).join('') === word) ??
          entities.find(({ name }) => wordsOf(name).includes(word)));
  if (named) return `For ${named.name}, use entity=${named.id}.`;
  const place = /\d|^..?$/.test(word) && byPrefix(word, countries);
  return place
    ? `For calls that begin so, use ${word}*; for ${place.name}, use entity=${place.id}.`
    : 'Check its spelling.';
}

function* faultsOf(filter: Filter, countries: Countries): Generator<string> {
  const { call = [], baseCall = [], entity, continent, band, frequency } = filter;
  for (const word of [...call, ...baseCall])
    if (!isPattern(word) && !isKnownCall(word, countries))
      yield `"${word}" is not a callsign, so no spot will have it. ${meaningOf(word, countries)}`;
  for (const id of [...(entity ?? []), ...(filter.homeEntity ?? []), ...(filter.spotterEntity ?? [])])
    if (!countries.entities.has(id)) yield `No current entity has the number ${id}. /v1/entities lists them.`;
  const both = 'A spot must meet every condition, so make two rules if you want either.';
  if (
    entity &&
    call.length &&
    call.every((one) => !isPattern(one) && !entity.includes(placeOf(one, countries)?.id ?? 0))
  )
    yield `None of the calls is in one of the entities. ${both}`;
  // Turkey and Italy each reach into a second continent.
  if (
    continent &&
    entity?.every(
      (id) => id !== 390 && id !== 248 && !continent.includes(countries.entities.get(id)?.continent as never),
    )
  )
    yield `None of the entities is in one of the continents. ${both}`;
  const bandsOf = (range: string): unknown[] => range.split('-').map((khz) => bandOf(Number(khz) * 1000));
  if (frequency?.every((range) => Number(range.split('-')[1]) < 135))
    yield 'Frequencies are in kHz, as in 14000-14070.';
  else if (
    band &&
    frequency?.every((range) =>
      bandsOf(range).every((one, _, [first]) => one && one === first && !band.includes(one as string)),
    )
  )
    yield `The frequencies are not in the bands. ${both}`;
  for (const name of ['Wpm', 'Snr'] as const)
    if ((filter[`min${name}`] ?? -Infinity) > (filter[`max${name}`] ?? Infinity))
      yield `min${name} is above max${name}. Swap them.`;
  for (const name of CONDITION_NAMES) {
    const unwanted = new Set<unknown>([filter.not?.[name] ?? []].flat());
    if (filter[name] !== undefined && [filter[name]].flat().every((value) => unwanted.has(value)))
      yield `It both asks for and leaves out the same ${name}. Remove one of the two.`;
  }
}

export function warningsFor(filter: Filter, countries: Countries): string[] {
  const warnings: string[] = [];
  for (const warning of faultsOf(filter, countries)) if (warnings.push(warning) === MAX_WARNINGS) break;
  return warnings;
}
