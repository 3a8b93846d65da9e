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
import { bandColour } from '../band-colours.ts';
import { subsolarPoint } from './sun.ts';

const world = atlas as unknown as Parameters<typeof feature>[0];
const LAND = feature(world, atlas.objects.land as never);
const BORDERS = mesh(world, atlas.objects.countries as never, (a, b) => a !== b);
const SPHERE = { type: 'Sphere' } as const;
/** More paths than this hide the map and tell nothing. */
const MARKS_WITH_PATHS = 50;
/** Marks that are nearer to each other than this are drawn as one stack. */
const STACK_PX = 9;
const MOST_LABELS = 40;

type Context = CanvasRenderingContext2D;
export type Point = [x: number, y: number];

type Place = Position & { approximate: boolean };

/** Something to show on the map, with paths to it. */
export interface Mark {
  id: string;
  label: string;
  detail: string;
  hasLabel: boolean;
  band: string;
  position?: Place;
  from: Place[];
}

export interface Stack {
  point: Point;
  marks: Mark[];
}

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

function stacksOf(marks: Mark[], projection: GeoProjection): Stack[] {
  const cells = new Map<string, Stack>();
  for (const mark of marks) {
    const point = mark.position && projection(lonLat(mark.position));
    if (!point) continue;
    const [x, y] = point.map((value) => Math.round(value / STACK_PX)) as Point;
    const neighbours = [0, -1, 1].flatMap((dx) => [0, -1, 1].map((dy) => cells.get(`${x + dx} ${y + dy}`)));
    const stack =
      neighbours[0] ??
      neighbours.find((one) => one && Math.hypot(one.point[0] - point[0], one.point[1] - point[1]) < STACK_PX);
    if (stack) stack.marks.push(mark);
    else cells.set(`${x} ${y}`, { point, marks: [mark] });
  }
  return [...cells.values()];
}

/** A stack is a pie of its bands, larger the more it holds. It is hollow if its place is known only from the country. */
function drawStack(context: Context, { point: [x, y], marks }: Stack, isCrowded: boolean): void {
  const radius = (isCrowded ? 2.4 : 3.6) + Math.min(isCrowded ? 1.5 : 3.5, Math.log2(marks.length) * 1.3);
  const isRough = marks.every(({ position }) => position?.approximate);
  const bands = [...groupBy(marks, ({ band }) => band).keys()];
  for (const [n, band] of bands.entries()) {
    context.fillStyle = context.strokeStyle = bandColour(band);
    context.beginPath();
    if (!isRough && bands.length > 1) context.moveTo(x, y);
    context.arc(x, y, radius, (n / bands.length) * 2 * Math.PI, ((n + 1) / bands.length) * 2 * Math.PI);
    context[isRough ? 'stroke' : 'fill']();
  }
}

/** Labels go above their marks, or below, and are left out where both places are taken. */
function drawLabels(context: Context, labels: [Point, string][]): void {
  const taken: [x: number, y: number, width: number][] = [];
  Object.assign(context, {
    font: '600 12px system-ui',
    textAlign: 'center',
    lineWidth: 3,
    lineJoin: 'round',
    fillStyle: themeColour(context, 'text'),
    strokeStyle: themeColour(context, 'surface'),
  });
  for (const [[x, y], text] of labels) {
    const { width } = context.measureText(text);
    const at = [y - 11, y + 20].find((top) =>
      taken.every((other) => Math.abs(other[0] - x) > (other[2] + width) / 2 || Math.abs(other[1] - top) > 12),
    );
    if (at === undefined) continue;
    taken.push([x, at, width]);
    context.strokeText(text, x, at);
    context.fillText(text, x, at);
  }
}

/** Dashed paths stand for positions known only from the country. Returns where each mark went. */
export function drawMarks(context: Context, view: View, marks: Mark[], home?: Position, selected?: Mark): Stack[] {
  const projection = projectionFor(view);
  const path = geoPath(projection, context);
  const drawPaths = ({ position, from, band }: Mark, most: number): void => {
    context.strokeStyle = bandColour(band);
    for (const start of position ? from.slice(0, most) : []) {
      context.setLineDash(start.approximate || position?.approximate ? [3, 4] : []);
      context.beginPath();
      path({ type: 'LineString', coordinates: [lonLat(start), lonLat(position as Place)] });
      context.stroke();
    }
    context.setLineDash([]);
  };
  Object.assign(context, { lineWidth: 1, globalAlpha: selected ? 0.12 : 0.4 });
  for (const mark of marks.slice(0, MARKS_WITH_PATHS)) drawPaths(mark, 2);

  const stacks = stacksOf(marks, projection);
  Object.assign(context, { lineWidth: 1.5, globalAlpha: selected ? 0.45 : 1 });
  for (const stack of stacks) drawStack(context, stack, stacks.length > 300);

  Object.assign(context, { lineWidth: 1.8, globalAlpha: 1 });
  if (selected) drawPaths(selected, 200);
  const labels: [Point, string][] = [];
  for (const [position, label] of [
    [selected?.position, selected?.label],
    [home, ''],
  ] as const) {
    const point = position && projection(lonLat(position));
    if (!point) continue;
    context.fillStyle = context.strokeStyle = themeColour(context, 'text');
    context.beginPath();
    context.arc(...point, label ? 8 : 3.5, 0, 2 * Math.PI);
    context[label ? 'stroke' : 'fill']();
    labels.push([point, label || 'me']);
  }
  for (const { point, marks: same } of stacks) {
    const wanted = same.find(({ hasLabel, label }) => hasLabel && label !== selected?.label);
    if (wanted && labels.length < MOST_LABELS) labels.push([point, wanted.label]);
  }
  drawLabels(context, labels);
  return stacks;
}
