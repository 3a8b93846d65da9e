import {
  type GeoPermissibleObjects,
  type GeoProjection,
  geoAzimuthalEquidistant,
  geoCircle,
  geoGraticule,
  geoNaturalEarth1,
  geoPath,
} from 'd3-geo';
import { feature, mesh } from 'topojson-client';
import atlas from 'world-atlas/countries-110m.json';
import { groupBy } from '../../shared/base/collections.ts';
import { EARTH_RADIUS_KM, type Position } from '../../shared/radio/locator.ts';
import type { Spot } from '../../shared/spot/spot.ts';
import { bandColour } from '../band-colours.ts';
import { subsolarPoint } from './sun.ts';

const world = atlas as unknown as Parameters<typeof feature>[0];
const LAND = feature(world, atlas.objects.land as never);
const BORDERS = mesh(world, atlas.objects.countries as never, (a, b) => a !== b);
const SPHERE = { type: 'Sphere' } as const;
/** More paths than this hide the map and tell nothing. */
const SPOTS_WITH_PATHS = 50;

type Context = CanvasRenderingContext2D;
export type Point = [x: number, y: number];

export interface View {
  width: number;
  height: number;
  /** Given for the azimuthal map. */
  centre?: Position;
  zoom: number;
  pan: Point;
}

const lonLat = ({ lon, lat }: Position): Point => [lon, lat];
const themeColour = (context: Context, name: string): string =>
  getComputedStyle(context.canvas).getPropertyValue(`--${name}`);

function projectionFor({ width, height, centre, zoom, pan }: View): GeoProjection {
  const projection = centre
    ? geoAzimuthalEquidistant().rotate([-centre.lon, -centre.lat]).clipAngle(179.5)
    : geoNaturalEarth1();
  const margin = centre ? 24 : 10;
  projection.fitExtent(
    [
      [margin, margin],
      [width - margin, height - margin],
    ],
    SPHERE,
  );
  return projection.scale(projection.scale() * zoom).translate([width / 2 + pan[0] * zoom, height / 2 + pan[1] * zoom]);
}

/** The earth, with night and the grey line. */
export function drawEarth(context: Context, view: View, time: number): void {
  const projection = projectionFor(view);
  const path = geoPath(projection, context);
  const paint = (shape: GeoPermissibleObjects, how: 'fill' | 'stroke', colour: string): void => {
    context.beginPath();
    path(shape);
    context[`${how}Style`] = themeColour(context, colour);
    context[how]();
  };
  const sun = subsolarPoint(time);
  const night = geoCircle().center([sun.lon + 180, -sun.lat]);
  context.lineWidth = 0.6;
  paint(SPHERE, 'fill', 'sea');
  paint(LAND, 'fill', 'land');
  paint(BORDERS, 'stroke', 'sea');
  for (const radius of [90, 84, 78]) paint(night.radius(radius)(), 'fill', 'night');
  paint({ type: 'MultiLineString', coordinates: night.radius(90)().coordinates }, 'stroke', 'grey-line');
  const { centre } = view;
  if (!centre) return paint(geoGraticule().step([20, 10])(), 'stroke', 'graticule');
  for (const km of [5000, 10_000, 15_000])
    paint(
      geoCircle()
        .center(lonLat(centre))
        .radius((km / EARTH_RADIUS_KM) * (180 / Math.PI))(),
      'stroke',
      'ring',
    );
  const [x, y] = projection.translate();
  const radius = projection.scale() * Math.PI + 12;
  Object.assign(context, {
    fillStyle: themeColour(context, 'muted'),
    font: '11px system-ui',
    textAlign: 'center',
    textBaseline: 'middle',
  });
  for (let degrees = 0; degrees < 360; degrees += 30) {
    const angle = (degrees * Math.PI) / 180;
    context.fillText(
      degrees % 90 ? String(degrees) : 'NESW'.charAt(degrees / 90),
      x + radius * Math.sin(angle),
      y - radius * Math.cos(angle),
    );
  }
}

/** Hollow dots and dashed paths stand for positions known only from the country. Returns where each spot went. */
export function drawSpots(
  context: Context,
  view: View,
  spots: Spot[],
  home?: Position,
  selected?: Spot,
): [Point, Spot][] {
  const projection = projectionFor(view);
  const path = geoPath(projection, context);
  const circle = ([x, y]: Point, radius: number): void => {
    context.moveTo(x + radius, y);
    context.arc(x, y, radius, 0, 2 * Math.PI);
  };
  const paths = ({ position, spotters, band }: Spot, most: number): void => {
    context.strokeStyle = bandColour(band);
    for (const { position: from } of spotters.slice(0, most)) {
      if (!from || !position) continue;
      context.setLineDash(from.approximate || position.approximate ? [3, 4] : []);
      context.beginPath();
      path({ type: 'LineString', coordinates: [lonLat(from), lonLat(position)] });
      context.stroke();
    }
    context.setLineDash([]);
  };
  Object.assign(context, { lineWidth: 1, globalAlpha: selected ? 0.12 : 0.45 });
  for (const spot of spots.slice(0, SPOTS_WITH_PATHS)) paths(spot, 2);

  // One dot for each place, in the colour of its newest spot.
  const places = new Map<string, [Point, Spot]>();
  for (const spot of spots) {
    const key = spot.position && `${spot.position.lat} ${spot.position.lon}`;
    const point = key && spot.position && !places.has(key) && projection(lonLat(spot.position));
    if (point) places.set(key, [point, spot]);
  }
  Object.assign(context, { lineWidth: 1.5, globalAlpha: selected ? 0.45 : 1 });
  for (const group of groupBy(places.values(), ([, spot]) => `${spot.band}${spot.position?.approximate}`).values()) {
    const [, { band, position }] = group[0] as [Point, Spot];
    context.fillStyle = context.strokeStyle = bandColour(band);
    context.beginPath();
    for (const [point] of group) circle(point, places.size > 500 ? 2.2 : 3.6);
    context[position?.approximate ? 'stroke' : 'fill']();
  }

  Object.assign(context, { lineWidth: 1.8, globalAlpha: 1, font: '600 12px system-ui', textAlign: 'center' });
  if (selected) paths(selected, 200);
  for (const [position, label] of [
    [home, ''],
    [selected?.position, selected?.call],
  ] as const) {
    const point = position && projection(lonLat(position));
    if (!point) continue;
    context.fillStyle = context.strokeStyle = themeColour(context, 'text');
    context.beginPath();
    circle(point, label ? 7 : 3.5);
    context[label ? 'stroke' : 'fill']();
    context.fillText(label || 'me', point[0], point[1] - 12);
  }
  return [...places.values()];
}
