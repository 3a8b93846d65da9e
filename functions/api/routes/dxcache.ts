/** What Wavelog and Cloudlog read from their `dxcache_url`. */
import * as z from 'zod';
import { HOUR } from '../../../shared/base/time.ts';
import { type Filter, filterSchema } from '../../../shared/filter/schema.ts';
import { bandOf, parseKhz } from '../../../shared/radio/bands.ts';
import { type Countries, placeOf } from '../../../shared/radio/countries.ts';
import { modeGroup } from '../../../shared/radio/modes.ts';
import type { Spot } from '../../../shared/spot/spot.ts';
import { searchSpots } from '../../store/search.ts';
import type { Router } from '../router.ts';

const MAX_SPOTS = 500;

const dxccSchema = z.looseObject({
  cont: z.string(),
  entity: z.string(),
  flag: z.string(),
  dxcc_id: z.string(),
  lotw_user: z.literal(false),
  lat: z.string(),
  lng: z.string(),
  cqz: z.string(),
});

const cachedSchema = z
  .object({
    spotter: z.string(),
    spotted: z.string(),
    frequency: z.number().describe('kHz'),
    message: z.string(),
    when: z.iso.datetime(),
    source: z.string(),
    band: z.string(),
    mode: z.enum(['cw', 'phone', 'digi']),
    submode: z.string(),
    dxcc_spotter: dxccSchema.optional(),
    dxcc_spotted: dxccSchema.optional(),
  })
  .meta({ id: 'DxCacheSpot' });
type Cached = z.infer<typeof cachedSchema>;

/** Undefined, never null, where it is unknown: the loggers look a call up themselves only if the key is missing. */
function dxccOf(call: string, countries: Countries, extras: object = {}): Cached['dxcc_spotted'] {
  const place = placeOf(call, countries);
  if (!place) return undefined;
  const { continent, name, id, lat, lon, cqZone } = place;
  return {
    cont: continent,
    entity: name,
    flag: '',
    dxcc_id: String(id),
    lotw_user: false,
    lat: String(lat),
    lng: String(lon),
    cqz: String(cqZone),
    ...extras,
  };
}

function toCached(spot: Spot, countries: Countries): Cached {
  const spotter = spot.spotters[0]?.call ?? '';
  const references = spot.references.flatMap(({ programme, id }) => {
    const name = programme.toLowerCase();
    return [[`${name}_ref`, id], ...(name === 'pota' || name === 'sota' ? [[`${name}_mode`, spot.mode]] : [])];
  });
  return {
    spotter,
    spotted: spot.call,
    frequency: Math.round(spot.frequencyHz / 100) / 10,
    message: spot.comment ?? '',
    when: spot.lastHeard,
    source: spot.sources.includes('cluster') ? 'cluster' : (spot.sources[0] ?? ''),
    band: spot.band,
    // Wavelog's mode filter knows only these three.
    mode: ({ CW: 'cw', PHONE: 'phone', DIGITAL: 'digi' } as const)[modeGroup(spot.mode)],
    submode: spot.mode,
    dxcc_spotter: dxccOf(spotter, countries),
    dxcc_spotted: dxccOf(spot.call, countries, Object.fromEntries(references)),
  };
}

export function dxcacheRoutes(router: Router): void {
  const { runtime } = router;
  // Loggers may add parameters of their own, and cannot show an error.
  const common = { access: 'public', query: z.looseObject({}), maxAgeSeconds: 5 } as const;
  const list = { ...common, answer: z.array(cachedSchema) };

  async function recent(filter: Filter, limit = MAX_SPOTS): Promise<Cached[]> {
    const [{ spots }, countries] = await Promise.all([
      searchSpots(runtime, { filter, limit, since: runtime.now() - HOUR }),
      runtime.countries(),
    ]);
    return spots.map((spot) => toCached(spot, countries));
  }

  async function matching(conditions: object): Promise<Cached[]> {
    const filter = filterSchema.safeParse(conditions).data;
    return filter ? recent(filter) : [];
  }

  router.add({ ...list, at: 'GET /dxcache/spots/', summary: "The last hour's spots, 500 at most" }, () => recent({}));
  router.add({ ...list, at: 'GET /dxcache/spots', summary: 'The same, without the slash' }, () => recent({}));
  router.add({ ...list, at: 'GET /dxcache/spots/{band}', summary: 'Those of one band' }, ({ param }) =>
    matching(/^all$/i.test(param('band')) ? {} : { band: param('band') }),
  );
  router.add({ ...list, at: 'GET /dxcache/spots/source/{source}', summary: 'Those of one source' }, ({ param }) =>
    matching({ source: param('source') }),
  );
  router.add(
    { ...common, at: 'GET /dxcache/spot/', summary: 'No frequency, so no spot', answer: z.strictObject({}) },
    async () => ({}),
  );
  router.add(
    {
      ...common,
      at: 'GET /dxcache/spot/{kHz}',
      summary: 'The newest spot on a frequency',
      description: 'To the nearest 100 Hz. Any miss is `{}`, since the loggers take every longer answer for a spot.',
      answer: z.union([cachedSchema, z.strictObject({})]),
    },
    async ({ c }) => {
      const hz = Math.round((parseKhz(c.req.param('kHz') ?? '') ?? 0) / 100) * 100;
      const band = bandOf(hz);
      if (!band) return {};
      const [spot] = await recent({ band: [band], frequency: [`${(hz - 50) / 1000}-${(hz + 49) / 1000}`] }, 1);
      return spot ?? {};
    },
  );
  router.add(
    {
      ...common,
      at: 'GET /dxcache/stats',
      summary: 'How many spots the list holds',
      answer: z.object({
        entries: z.number(),
        cluster: z.number(),
        pota: z.number(),
        freshest: z.string().nullable(),
        oldest: z.string().nullable(),
      }),
    },
    async () => {
      const spots = await recent({});
      return {
        entries: spots.length,
        cluster: spots.filter(({ source }) => source === 'cluster').length,
        pota: spots.filter((spot) => spot.dxcc_spotted?.pota_ref).length,
        freshest: spots[0]?.when ?? null,
        oldest: spots.at(-1)?.when ?? null,
      };
    },
  );
}
