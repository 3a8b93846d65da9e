import fc from 'fast-check';
import { expect, test } from 'vitest';
import { chipsOf, conflictIn, describeTerms } from '../../../shared/filter/describe.ts';
import { compileFilter } from '../../../shared/filter/match.ts';
import { filterFromQuery } from '../../../shared/filter/query.ts';
import { filterSchema } from '../../../shared/filter/schema.ts';
import { queryOf, termsOf, understand, withTerms } from '../../../shared/filter/words.ts';
import { countries, spotFrom } from '../../support/spots.ts';

const words = { entities: [...countries.entities.values()], home: 'me', distance: (km) => `${km} km` };
const termsIn = (text) => understand(text, words).terms;
const read = (text) => decodeURIComponent(String(queryOf(termsIn(text))));

test.each([
  ['3Y0', 'call=3Y0*'],
  ['kh7z', 'baseCall=KH7Z'],
  ['KH7Z/KH1', 'call=KH7Z/KH1'],
  ['VP6 vk ON', 'call=VP6*,VK*,ON*'],
  ['Japan', 'entity=339'],
  ['20m CW', 'band=20m&mode=CW'],
  ['POTA', 'reference=POTA'],
  ['HF', 'band=160m,80m,60m,40m,30m,20m,17m,15m,12m,10m'],
  ['Africa', 'continent=AF'],
  ['south africa', 'entity=462'],
  ['South America, EU', 'continent=SA,EU'],
  ['200mi', 'near=me:322'],
  ['within 500 km', 'near=me:500'],
  ['germany or Russia on 40 meters', 'entity=230,54,15&band=40m'],
  ['Curaçao, Saint Helena, Bouvet Island, Isle of Man', 'entity=517,250,24,114'],
  ['Trinidad and Tobago Japan', 'entity=90,339'],
  ['Guinea', 'entity=107'],
  ['Wyoming, New Mexico, New Jersey', 'state=WY,NM,NJ'],
  ['new entity both ways', 'needed=entity&twoWay=me:300'],
  ['not FT8 -usa cq', 'not.mode=FT8&not.entity=291&cq=true'],
  ['us-1234 EU-005 W7M/CW-012', 'reference=US-1234,EU-005,W7M/CW-012'],
  ['FN42 14025 70cm ft8ww', 'grid=FN42&frequency=14024-14028&band=70cm&baseCall=FT8WW'],
  ['minSnr=-10 comment="long path"', 'minSnr=-10&comment=long+path'],
])('%s', (text, query) => expect([read(text), understand(text, words).faults]).toEqual([query, []]));

test('what is not understood is named, and never becomes a call', () => {
  expect(understand('Jpan 21m band=21m colour=red CW', words)).toEqual({
    terms: [['mode', 'CW']],
    faults: [
      expect.stringContaining('“Jpan”'),
      expect.stringContaining('“21m”'),
      expect.stringContaining('not a band'),
      expect.stringContaining('no condition'),
    ],
  });
  expect(understand('200mi', { entities: [] }).faults).toEqual([expect.stringContaining('locator')]);
});

test('a prefix and a call mean either, and come back as the same two chips', () => {
  const query = queryOf(termsIn('3Y0 KH7Z'));
  const matches = compileFilter(filterSchema.parse(filterFromQuery(query)));
  expect(['3Y0K', 'KH7Z', 'KH1/KH7Z', 'KH7Z/KH1', 'KH7ZZ'].map((call) => matches(spotFrom({ call })))).toEqual([
    true,
    true,
    true,
    true,
    false,
  ]);
  expect(chipsOf(termsOf(query), words).map((chip) => chip.words)).toEqual(['calls starting 3Y0', 'KH7Z']);
});

test('a rule in words', () => {
  expect(describeTerms(withTerms(termsIn('100km not FT8 HF 6m'), termsIn('200km new entity Asia')), words)).toBe(
    'A new entity, Asia, on HF or 6m, heard within 200 km of me, not FT8',
  );
  expect([conflictIn(termsIn('Japan Africa')), conflictIn(termsIn('Japan Chad'))]).toEqual([
    expect.stringContaining('two rules'),
    undefined,
  ]);
});

test('whatever is understood is a valid filter', () => {
  const word = fc.oneof(
    fc.stringMatching(/^[a-zA-Z0-9*/=.-]{1,7}$/),
    fc.constantFrom('not', 'on', 'km', '20', 'new', 'Japan', 'K1ABC', '14000-14070', '14070-14000', '99999mi'),
    fc.string(),
  );
  fc.assert(
    fc.property(fc.array(word), (some) => {
      expect(
        filterSchema.safeParse(filterFromQuery(queryOf(withTerms([], termsIn(some.join(' ')))))).error,
      ).toBeUndefined();
    }),
    { seed: 1, numRuns: 600 },
  );
});
