/** Country data: AD1C's Big CTY as bundled by @ham2k/lib-country-files, or a newer cty.csv or cty.dat. */
import { BIGCTY, type CFIndexes, type CFMatch, parseCountryFile } from '@ham2k/lib-country-files';
import { plainText } from '../base/text.ts';
import type { Countries, Place } from './countries.ts';

/** The list is in order of prefix, so a file without this one has been cut short. */
const LAST_ENTITY = { id: 201, name: 'Prince Edward and Marion Islands (ZS8)' };
const MIN_ENTITIES = 330;
const ROW = /^[^,]+,[^,]+,\d{1,3},(?:AF|AN|AS|EU|NA|OC|SA),\d\d?,\d\d?(?:,-?\d{1,3}(?:\.\d+)?){3},[^,]+$/;

export function readCountries(text?: string): Countries {
  const data = text === undefined ? BIGCTY : parseCountryFile(checked(asCsv(text)));
  const countries = index(data);
  if (countries.entities.size < MIN_ENTITIES || !countries.entities.has(LAST_ENTITY.id)) {
    throw new Error(
      `it has ${countries.entities.size} DXCC entities; expected a whole cty.csv or cty.dat from country-files.com, up to ${LAST_ENTITY.name}`,
    );
  }
  return countries;
}

function checked(csv: string): string {
  const rows = csv
    .split('\n')
    .map((row) =>
      row
        .split(',')
        .map((cell) => cell.trim())
        .join(','),
    )
    .filter(Boolean);
  const bad = rows.findIndex((row) => !ROW.test(row));
  if (bad >= 0)
    throw new Error(
      `entry ${bad + 1} is not as in a cty.csv or cty.dat from country-files.com: ${plainText(rows[bad] ?? '', 70)}`,
    );
  return rows.join('\n');
}

/** cty.dat has no ADIF numbers, so they come from the bundled data by each entity's main prefix. */
function asCsv(text: string): string {
  if (!/^[^,\n]+:\s*\d+:\s*\d+:/m.test(text)) return text;
  const rows = text.split(';').map((entry) => {
    const [name, cq, itu, continent, lat, lon, offset, prefix, aliases] = entry.split(':').map((field) => field.trim());
    if (!prefix || !aliases) return '';
    const id = BIGCTY.entities[prefix]?.dxccCode;
    if (!id) throw new Error(`${name} (${prefix}) is newer than the bundled data: use cty.csv, which has ADIF numbers`);
    return [
      prefix,
      name?.replaceAll(',', ''),
      id,
      continent,
      cq,
      itu,
      lat,
      lon,
      offset,
      aliases.replace(/[\s,]+/g, ' '),
    ].join(',');
  });
  return rows.join('\n');
}

function index(data: CFIndexes): Countries {
  const all = Object.values(data.entities);
  const entities = new Map<number, Place>();
  for (const { dxccCode: id, name, entityPrefix: prefix, continent, cqZone, ituZone, lat, lon, isWAE } of all) {
    // The file counts longitude positive to the west.
    if (!isWAE && id > 0) entities.set(id, { id, name, prefix, continent, cqZone, ituZone, lat, lon: -lon });
  }
  // Regions that count apart only in some contests (Sicily, European Turkey) give their zones to their entity.
  const places = (...tables: Record<string, CFMatch>[]): Map<string, Place> => {
    const found = new Map<string, Place>();
    for (const [key, match] of tables.flatMap(Object.entries<CFMatch>)) {
      const region = data.entities[match.p];
      const entity = region && entities.get(region.dxccCode);
      if (!entity) continue;
      const { continent, lat, lon, cqZone, ituZone } = region;
      const isPlain = !region.isWAE && !match.c && !match.i;
      found.set(
        key,
        isPlain
          ? entity
          : { ...entity, continent, lat, lon: -lon, cqZone: match.c ?? cqZone, ituZone: match.i ?? ituZone },
      );
    }
    return found;
  };
  return { entities, prefixes: places(data.prefix, data.prefixWAE), exactCalls: places(data.exact, data.exactWAE) };
}
