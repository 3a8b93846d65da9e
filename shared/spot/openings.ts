/** Which parts of the world are open from a circle, by the paths of the last 15 minutes. */
import * as z from 'zod';
import type { Position } from '../radio/locator.ts';
import type { Area } from './area.ts';
import type { Path } from './paths.ts';

/** From west to east, as on the map. */
export const WORLD_PARTS = [
  'Western North America',
  'Eastern North America',
  'Caribbean',
  'South America',
  'Europe',
  'Africa',
  'Middle East',
  'Northern Asia',
  'Southern Asia',
  'East Asia',
  'Oceania',
  'Antarctica',
] as const;
type WorldPart = (typeof WORLD_PARTS)[number];

export const openingSchema = z
  .object({
    band: z.string().meta({ example: '20m' }),
    part: z.string().meta({ example: 'East Asia', description: `One of: ${WORLD_PARTS.join(', ')}.` }),
    heard: z.number().describe('The stations there that are heard in the circle.'),
    hearing: z.number().describe('The receivers there that hear a station in the circle.'),
  })
  .meta({ id: 'Opening' });
export type Opening = z.infer<typeof openingSchema>;

function worldPartOf(continent: string | undefined, { lat, lon }: Position): WorldPart | undefined {
  // Hawaii and Guam have many calls from the mainland.
  if (continent === 'NA' && lat < 30 && (lon < -140 || lon > 100)) return 'Oceania';
  if (continent === 'NA')
    return lat < 24 ? 'Caribbean' : lon < -100 || lon > 0 ? 'Western North America' : 'Eastern North America';
  if (continent === 'AS')
    return lat > 46
      ? 'Northern Asia'
      : lon < 62
        ? 'Middle East'
        : lon > 100 && lat > 21.5
          ? 'East Asia'
          : 'Southern Asia';
  return ({ SA: 'South America', EU: 'Europe', AF: 'Africa', OC: 'Oceania', AN: 'Antarctica' } as const)[
    continent as 'SA'
  ];
}

/** Counts each far station once for a band. A path with both ends in the circle says nothing of the world. */
export class Openings {
  private readonly counts = new Map<string, Opening>();
  private readonly seen = new Set<string>();

  constructor(
    private readonly area: Area,
    private readonly continentOf: (call: string) => string | undefined,
  ) {}

  add({ sender, receiver, at }: Path): void {
    const isFromHere = sender.isExact && sender.at !== undefined && this.area.has(sender.at.vector);
    if (!at || !sender.at || isFromHere === this.area.has(at.vector)) return;
    const [call, where, way] = isFromHere
      ? ([receiver, at, 'hearing'] as const)
      : ([sender.call, sender.at, 'heard'] as const);
    const { band } = sender;
    if (this.seen.size === this.seen.add(`${band} ${way} ${call}`).size) return;
    const part = worldPartOf(this.continentOf(call), where);
    if (!part) return;
    const opening = this.counts.get(`${band} ${part}`) ?? { band, part, heard: 0, hearing: 0 };
    opening[way]++;
    this.counts.set(`${band} ${part}`, opening);
  }

  get all(): Opening[] {
    return [...this.counts.values()];
  }
}
