/** Where the call areas of the large countries lie, and how far each entity reaches. */
import { distanceKm, gridCentre, type Position } from './locator.ts';

/**
 * By ADIF number: a square near where the operators of each area live. An area is named by the call's digit. The
 * letter after it, or the prefix before it, narrows that where it matters.
 */
const SQUARES: Record<number, string> = {
  // USA
  291: '0:EN21 1:FN42 2:FN21 3:FM19 4:EM83 5:EM22 6:DM05 7:DN14 8:EN81 9:EN51',
  // Canada
  1: '1:FN84 2:FN36 3:FN03 4:EN19 5:DO61 6:DO32 7:CN89 8:DP22 9:FN76 VO1:GN37 VO2:FO93 VY0:FP53 VY1:CP20 VY2:FN86',
  // Australia
  150: '1:QF44 2:QF56 3:QF22 4:QG53 5:PF95 6:OF78 7:QE37 8:PH55',
  // Brazil
  108: '1:GG87 2:GG67 3:GF49 4:GH80 5:GG54 6:HH07 7:HI12 8:GI27 9:GH24',
  // China
  318: '0:NN33 1:OM89 2:PN23 3:OM78 4:PM01 5:OL99 6:OM72 7:OL64 8:OL28 9:OM35',
  // Japan
  339: '0:PM97 1:PM95 2:PM85 3:PM74 4:PM64 5:PM63 6:PM52 7:QM08 8:QN03 9:PM86',
  // European Russia
  54: '1:KO59 1N:KP71 1O:LP04 1Z:KP68 2:KO85 3:KO85 4:LO33 5:KO85 6:KN95 7:KN95 8:LO88 9:LO88 9X:LP72 8X:LP72',
  // Asiatic Russia
  15:
    '9:MO44 9A:MO05 9B:MO05 9C:MO06 9D:MO06 9H:NO26 9J:MP61 9K:MP76 9L:MO27 9M:MO64 9O:NO15 9S:LO71 9U:NO34 9W:LO84 9Y:NO13 9Z:NO21 ' +
    '0:OO73 0A:NO66 0B:NP49 0C:PN78 0D:PN68 0F:QN16 0I:QO59 0J:PO30 0K:RP84 0L:PN53 0O:OO31 0Q:PP42 0S:OO22 0U:OO62 0W:NO53 0X:QO96 0Y:NO71 0Z:QO93',
  // Indonesia
  327: '0:OI33 1:OI33 2:OI52 3:OI62 4:OI27 5:OJ00 6:NJ93 7:OI78 8:PI06 9:OI91',
  // Chile
  112: '1:FG46 2:FF47 3:FF46 4:FF44 5:FF33 6:FF31 7:FE38 8:FD46',
  // Mexico
  50: '1:EK09 2:DL66 3:EK48',
  // South Africa
  462: '1:JF96 2:KF26 3:KG11 4:KG31 5:KG50 6:KG44',
  // Kazakhstan
  130: '7:MO50 7A:LN53 7G:MN83 7J:NN19 7L:MO13 7M:LO51 7Q:MN84 7T:MN52',
  // New Zealand
  170: '1:RF73 2:RE79 3:RE66 4:RE54',
};

const AREAS = new Map(
  Object.entries(SQUARES).map(([id, text]) => [
    Number(id),
    new Map(text.split(' ').map((entry) => [entry.slice(0, -5), gridCentre(entry.slice(-4))])),
  ]),
);

/** The middle of the call area of a call or prefix, if its entity has areas. */
export function areaPosition(entity: number, call: string): Position | undefined {
  const areas = AREAS.get(entity);
  const [, prefix = '', digit = '', letter = ''] = (areas && /^(\d?[A-Z]{1,2})\d*(\d)([A-Z]?)/.exec(call)) ?? [];
  // Asiatic Russia's 8 is a second 9. Japan's 7K1 to 7N4 are all in the first area.
  const area = entity === 15 && digit === '8' ? '9' : /^7[K-N]$/.test(prefix) ? '1' : digit;
  return areas?.get(prefix + area) ?? areas?.get(area + letter) ?? areas?.get(area);
}

/** How far an entity's land may lie from its middle, or from the middle of the nearest call area. */
const USUAL_REACH_KM = 900;
const REACHES_KM: [km: number, entities: number[]][] = [
  // Antarctica
  [4000, [13]],
  // Alaska, Hawaii, French Polynesia, Micronesia, East Kiribati, Greenland, Argentina, India, Indonesia, China, Canada,
  // Australia, Brazil, Asiatic Russia
  [1900, [6, 110, 175, 173, 48, 237, 100, 324, 327, 318, 1, 150, 108, 15]],
  // Norway, Sweden, Algeria, Libya, Sudan, Congo, Saudi Arabia, Iran, Mongolia, Peru, Colombia, Mexico, Japan,
  // Philippines, Papua, Myanmar, Vietnam, Mozambique, Mali, Pakistan, Turkey, Kazakhstan, European Russia, USA
  [
    1300,
    [
      266, 284, 400, 436, 466, 414, 378, 330, 363, 136, 116, 50, 339, 375, 163, 309, 293, 181, 442, 372, 390, 130, 54,
      291,
    ],
  ],
];
const REACH_KM = new Map(REACHES_KM.flatMap(([km, entities]) => entities.map((id) => [id, km])));

type Entity = Position & { id: number };

/** From a locator to the middle of an entity, or of its nearest call area. */
export function distanceToEntityKm(grid: string, place: Entity): number {
  const point = gridCentre(grid);
  return Math.min(...[place, ...(AREAS.get(place.id)?.values() ?? [])].map((middle) => distanceKm(point, middle)));
}

/** False only if the locator is surely outside the entity. A station without one, as at sea, can be anywhere. */
export const canBeIn = (grid: string, place: Entity | undefined): boolean =>
  !place || distanceToEntityKm(grid, place) <= (REACH_KM.get(place.id) ?? USUAL_REACH_KM);
