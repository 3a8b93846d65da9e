import { expect, test } from 'vitest';
import { canBeIn } from '../../../shared/radio/call-areas.ts';
import { baseCall, isCall, withoutSsid } from '../../../shared/radio/callsign.ts';
import { isKnownCall, placeOf } from '../../../shared/radio/countries.ts';
import { readCountries } from '../../../shared/radio/country-file.ts';
import { bearingDeg, distanceKm, gridCentre } from '../../../shared/radio/locator.ts';
import { regionOf } from '../../../shared/radio/state-borders.ts';
import { STATES } from '../../../shared/radio/states.ts';
import { countries } from '../../support/spots.ts';

test.each(
  'K4B 2E0LDW 3DA0XYZ 4U1UN 9M26MA PD00DOG YW18FIFA DL2025XMAS LM1814 RAEM JY1 VI6XYZ50 ZL75 7QAA 3D22 RR73A 7K1PEO/2 WW4SF/GVIL VP2E/W1ABCD/MM'.split(
    ' ',
  ),
)('%s is a call', (call) => {
  expect(isCall(call)).toBe(true);
});

test.each([
  'CQ',
  '60M',
  'RR73',
  '73',
  'FN42',
  '5NN',
  '70CM',
  'FT8',
  'MSK144',
  'PSK31',
  'PIRATE',
  'JT65',
  'VP6',
  '5KHZ',
  'FN42AB12',
  'Q1ABC',
  '',
  'K1ABC/',
  '/K1ABC',
  'K1 ABC',
  '<K1ABC>',
  `K1${'A'.repeat(40)}`,
])('%j is not', (text) => {
  expect(isCall(text)).toBe(false);
});

test('finds the licensed call among prefixes and suffixes', () => {
  expect(['VP2E/K1LH', 'K1LH/VP2E', 'VP2E/K1A', 'EA8/K1LH/P', 'K1LH/QRP'].map(baseCall)).toEqual([
    'K1LH',
    'K1LH',
    'K1A',
    'K1LH',
    'K1LH',
  ]);
  expect(['KM3T-2-#', 'W9XG-#', 'WB4Y-91', 'DL0NF-144', 'TM4VHF-'].map(withoutSsid)).toEqual([
    'KM3T',
    'W9XG',
    'WB4Y',
    'DL0NF',
    'TM4VHF',
  ]);
});

test.each(
  Object.entries({
    'KH6/K1ABC': 110,
    'K1ABC/KH6': 110,
    'VP8/G0XYZ/P': 141,
    KG4AB: 105,
    'KG4AB/P': 105,
    KG4ABC: 291,
    KG4A: 291,
    '3D2CR': 489,
    '3D2AG': 176,
    UA9XX: 54,
    UA9AA: 15,
    UA2FAA: 126,
    'UA1ABC/9': 15,
    'UA9AA/3': 54,
    'KL7ABC/4': 291,
    'EA8ABC/1': 281,
    'OH0/DL1ABC': 5,
    IT9ABC: 248,
    'MM/DL1ABC': 279,
    'M/DL1ABC': 223,
    'DL1ABC/M': 230,
    'DL1ABC/F': 227,
    'K1ABC/VP2E': 12,
    'VP2E/K1LH': 12,
    'AB8Z/B': 291,
    'KA1ABC/R': 291,
    'G4ABC/LH': 223,
    'WW4SF/GVIL': 291,
    '4U1UN': 289,
    '3Y0K': 24,
    TX9: 512,
    'K6XYZ/OH': 291,
    'OH/K6XYZ': 224,
    'K6XYZ/OH2': 224,
    'DL1ABC/OH': 224,
    'VE7XYZ/ON': 1,
    'G4ABC/BM': 223,
    'W1AW/MM': undefined,
    'W1AW/AM': undefined,
    RR73: undefined,
  }),
)('%s is in entity %s', (call, id) => {
  expect(placeOf(call, countries)?.id).toBe(id);
});

test('gives the zones of the place, and longitude positive to the east', () => {
  expect(placeOf('K1ABC', countries)).toMatchObject({ continent: 'NA', cqZone: 5, ituZone: 8 });
  expect(placeOf('K1ABC/7', countries)).toMatchObject({ id: 291, cqZone: 3 });
  expect(placeOf('TA1ABC', countries)).toMatchObject({ id: 390, continent: 'EU' });
  expect(placeOf('KH6ABC', countries).lon).toBeLessThan(-150);
});

test('reads a newer cty.csv or cty.dat, and refuses one that is cut short', () => {
  const all = [...countries.entities.values()];
  const aliases = (place) => (place.id === 24 ? ['3Y', '=K1NEW(39)[68]'] : [place.prefix.toUpperCase()]);
  const csv = all
    .map(
      (p) =>
        `${p.prefix},${p.name},${p.id},${p.continent},${p.cqZone},${p.ituZone},${p.lat},${-p.lon},0.0,${aliases(p).join(' ')};`,
    )
    .join('\n');
  const dat = all
    .map(
      (p) =>
        `${p.name}:  ${p.cqZone}:  ${p.ituZone}:  ${p.continent}:  ${p.lat}:  ${-p.lon}:  0.0:  ${p.prefix}:\n    ${aliases(p).join(',\n    ')};`,
    )
    .join('\n');
  for (const text of [csv, dat])
    expect(placeOf('K1NEW', readCountries(text))).toMatchObject({ id: 24, cqZone: 39, ituZone: 68 });
  const rows = csv.split('\n');
  expect(placeOf('K1NEW', readCountries(csv.replaceAll(',', ', '))).id).toBe(24);
  expect(() => readCountries(rows.slice(0, 310).join('\n'))).toThrow(/expected a whole cty/);
  expect(() => readCountries(rows.with(2, rows[2].replace(/,[A-Z]{2},/, ',,')).join('\n'))).toThrow(/entry 3 /);
});

test('every call in the country file is taken for one', () => {
  expect([...countries.exactCalls.keys()].filter((call) => !isKnownCall(call, countries))).toEqual([]);
  expect([isKnownCall('VERSION', countries), countries.released]).toEqual([false, '2026-05-30']);
});

test.each(
  Object.entries({
    W6XYZ: 'DM04',
    'K1XYZ/7': 'DN13',
    'K6XYZ/AZ': 'DM43',
    KG4XYZ: 'EM73',
    VE7XYZ: 'CN89',
    VO1XYZ: 'GN37',
    'VE7XYZ/ON': 'FN03',
    VK6XYZ: 'OF78',
    UA0LXY: 'PN53',
    RA9OXY: 'NO14',
    R8CXY: 'MO06',
    UA6XYZ: 'LN13',
    PY7XYZ: 'HI21',
    JA8XYZ: 'QN03',
    '7K4XYZ': 'PM95',
    BG0AXY: 'NN33',
    'VK2/G4ABC': 'QF56',
  }),
)('without a locator, %s is placed near %s', (call, square) => {
  expect(distanceKm(placeOf(call, countries), gridCentre(square))).toBeLessThan(700);
});

test("a W6's bearing from Texas is to the west", () => {
  expect(Math.abs(bearingDeg(gridCentre('EM12'), placeOf('W6XYZ', countries)) - 282)).toBeLessThan(5);
});

test.each([
  ['DN62', 'WY', 4],
  ['FN54', 'ME', 5],
  ['FN42', undefined, 5],
  ['FN42HI', 'MA', 5],
  ['FN42GX', 'NH', 5],
  ['EM76', undefined, 4],
  ['EM86', undefined, undefined],
  ['JO62', undefined, undefined],
])('%s settles the state %s and the CQ zone %s', (grid, state, cqZone) => {
  expect([regionOf(grid)?.state, regionOf(grid)?.cqZone]).toEqual([state, cqZone]);
});

test("each state's own square is in the USA, and no other state has it alone", () => {
  for (const { code, square } of STATES.values())
    if (code !== 'AK' && code !== 'HI')
      expect([regionOf(square).state ?? code, canBeIn(square, countries.entities.get(291))]).toEqual([code, true]);
});

test('reads the extended cty.dat, and a cty.csv that a spreadsheet saved', () => {
  const all = [...countries.entities.values()];
  const list = (p) => (p.id === 291 ? 'K W6(3)[6]<37.50/122.00>{NA}~8.0~' : p.prefix.toUpperCase());
  const cells = (p) => [p.prefix, p.name, p.id, p.continent, p.cqZone, p.ituZone, p.lat, -p.lon, 0, `${list(p)};`];
  const dat = all.map(
    (p) =>
      `# ADIF ${p.id}\n${p.name}: ${p.cqZone}: ${p.ituZone}: ${p.continent}: ${p.lat}: ${-p.lon}: 0.0: ${p.id === 24 ? 'NEW' : p.prefix}:\n# A note; with: marks\n    ${list(p).replace(' ', ',\n# California\n    ')};`,
  );
  const german = all.map((p) =>
    cells(p)
      .map((cell) => (typeof cell === 'number' ? String(cell).replace('.', ',') : `"${cell}"`))
      .join(';'),
  );
  const long = all.map((p) =>
    p.id === 291 ? `${cells(p).slice(0, 9)},${'=K1AA '.repeat(5461)}K,,\n W6(3)<37.5/122>;,,` : `${cells(p)},,`,
  );
  for (const rows of [['# Source: https://example.org', ...dat], ['Prefix;Name;ADIF', ...german], long]) {
    const read = readCountries(rows.join('\n').replace('K,,\n W6', 'K W,,\n6'));
    expect([placeOf('W6XYZ', read), read.entities.get(24).name]).toMatchObject([
      { id: 291, cqZone: 3, lat: 37.5, lon: -122 },
      'Bouvet',
    ]);
  }
  expect(() => readCountries(long.join('\n').replace(/\n W6.*/, ''))).toThrow(/cut off, as a spreadsheet does/);
});
