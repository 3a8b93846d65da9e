/** A filter's conditions in words, for chips and for the description of a rule. */
import { groupBy } from '../base/collections.ts';
import { BAND_GROUPS } from '../radio/bands.ts';
import { STATES } from '../radio/states.ts';
import { CONTINENT_NAMES, type Entity } from './places.ts';
import type { Term } from './words.ts';

export interface Phrasing {
  entities: Entity[];
  distance(km: number): string;
}

export interface Chip {
  words: string;
  /** What goes when the chip is removed. */
  terms: Term[];
}

/** More values than this of one condition are only counted. */
const MOST_NAMED = 12;

const NEED_WORDS: Record<string, string> = {
  entity: 'a new entity',
  band: 'an entity new on that band',
  mode: 'an entity new in that mode',
  modeGroup: 'an entity new on CW, phone or digital',
  slot: 'an entity new on that band and mode',
  grid: 'a new grid',
  gridOnBand: 'a grid new on that band',
  zone: 'a new zone',
  state: 'a new state',
  reference: 'a new park or summit',
  call: 'a new call',
};

type Wording = [before: string, value?: (text: string, phrasing: Phrasing) => string];

const lookUp = (words: Record<string, string>, key: string): string =>
  Object.hasOwn(words, key) ? (words[key] as string) : key;
const entity: Wording[1] = (id, { entities }) => entities.find((one) => String(one.id) === id)?.name ?? `entity ${id}`;
const continent: Wording[1] = (code) => lookUp(CONTINENT_NAMES, code.toUpperCase());
const circle: Wording[1] = (text, { distance }) =>
  `${distance(Number.parseInt(text.split(':')[1] ?? '', 10))} of ${text.split(':')[0]}`;
const yesOrNo = (yes: string, no: string): Wording => ['', (text) => (/^(?:true|yes|1|on)$/i.test(text) ? yes : no)];

/** In the order of a sentence. */
const WORDINGS: Record<string, Wording> = {
  needed: ['', (need) => lookUp(NEED_WORDS, need)],
  neededBy: ['until it is '],
  call: [
    '',
    (text) =>
      /^[^*?]+\*$/.test(text)
        ? `calls starting ${text.slice(0, -1)}`
        : /[*?]/.test(text)
          ? `calls like ${text}`
          : `exactly ${text}`,
  ],
  baseCall: [''],
  prefix: ['prefix '],
  entity: ['', entity],
  homeEntity: ['licensed in ', entity],
  continent: ['', continent],
  state: ['', (code) => STATES.get(code.toUpperCase())?.name ?? code],
  cqZone: ['CQ zone '],
  ituZone: ['ITU zone '],
  grid: ['in locator '],
  reference: [''],
  band: ['on '],
  frequency: ['on ', (range) => `${range.replace('-', '–')} kHz`],
  mode: ['', (mode) => (/^(?:phone|digital)$/i.test(mode) ? mode.toLowerCase() : mode.toUpperCase())],
  cq: yesOrNo('calling CQ', 'not calling CQ'),
  qrt: yesOrNo('gone QRT', 'not QRT'),
  lotw: yesOrNo('using LoTW', 'not using LoTW'),
  near: ['heard within ', circle],
  twoWay: ['open both ways within ', circle],
  heardByMe: yesOrNo('heard by my station', 'not heard by my station'),
  spotter: ['spotted by '],
  spotterEntity: ['heard in ', entity],
  spotterContinent: ['heard in ', continent],
  spotterZone: ['heard in CQ zone '],
  minSpotters: ['heard by at least '],
  minSnr: ['at least ', (snr) => `${snr} dB`],
  maxSnr: ['at most ', (snr) => `${snr} dB`],
  minWpm: ['at least ', (wpm) => `${wpm} WPM`],
  maxWpm: ['at most ', (wpm) => `${wpm} WPM`],
  source: ['by way of '],
  quality: ['quality '],
  comment: ['with the words ', (text) => `“${text}”`],
};

interface Clause {
  before: string;
  isNegated: boolean;
  items: Chip[];
}

function itemsOf(name: string, terms: Term[], value: NonNullable<Wording[1]>, phrasing: Phrasing): Chip[] {
  const hasAll = (bands: string[]): boolean => bands.every((band) => terms.some(([, one]) => one === band));
  const [group, bands = []] = (name === 'band' && [...BAND_GROUPS].find(([, all]) => hasAll(all))) || [];
  if (group) {
    const [inside, rest] = [true, false].map((is) => terms.filter(([, band]) => bands.includes(band) === is)) as [
      Term[],
      Term[],
    ];
    return [{ words: group.toUpperCase(), terms: inside }, ...itemsOf(name, rest, value, phrasing)];
  }
  if (terms.length <= MOST_NAMED) return terms.map((term) => ({ words: value(term[1], phrasing), terms: [term] }));
  return [
    { words: `${value(terms[0]?.[1] ?? '', phrasing)} or ${(terms.length - 1).toLocaleString('en-US')} others`, terms },
  ];
}

function clausesOf(terms: Term[], phrasing: Phrasing): Clause[] {
  const order = Object.keys(WORDINGS);
  const rank = (name: string): number => (order.includes(name) ? order.indexOf(name) : order.length);
  return [...groupBy(terms, ([name]) => name)]
    .sort(([a], [b]) => rank(a) - rank(b))
    .map(([full, same]) => {
      const name = full.replace(/^not\./, '');
      const [before, value = (text: string) => text] = order.includes(name)
        ? (WORDINGS[name] as Wording)
        : [`${name} `];
      return { before, isNegated: name !== full, items: itemsOf(name, same, value, phrasing) };
    });
}

export const chipsOf = (terms: Term[], phrasing: Phrasing): Chip[] =>
  clausesOf(terms, phrasing).flatMap(({ before, isNegated, items }) =>
    items.map((item) => ({
      ...item,
      words: `${isNegated ? 'not ' : ''}${before === 'on ' ? '' : before}${item.words}`,
    })),
  );

/** Such as "A new entity, on 20m or 40m, heard within 300 km of me". */
export function describeTerms(terms: Term[], phrasing: Phrasing): string {
  const text = clausesOf(terms, phrasing)
    .map(
      ({ before, isNegated, items }) =>
        `${isNegated ? 'not ' : ''}${before}${items.map(({ words }) => words).join(' or ')}`,
    )
    .join(', ');
  return text ? text.charAt(0).toUpperCase() + text.slice(1) : 'Every spot';
}

/** People read "Japan Africa" as either, and a filter reads it as both. */
export function conflictIn(terms: Term[]): string | undefined {
  const has = (...names: string[]): boolean => terms.some(([name]) => names.includes(name));
  const kinds = [has('call', 'baseCall'), has('entity'), has('continent')].filter(Boolean);
  return kinds.length > 1
    ? 'A spot must be all of these at once. For either of them, search twice or make two rules.'
    : undefined;
}
