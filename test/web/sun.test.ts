import { expect, test } from 'vitest';
import { subsolarPoint } from '../../web/map/sun.ts';

test.each([
  ['2026-12-21T12:00Z', -23.4, -0.5],
  ['2026-03-20T18:00Z', 0.05, -88.2],
  ['2026-11-03T12:00Z', -15.1, -4.1],
])('at %s the sun is over %d, %d', (time, lat, lon) => {
  expect(subsolarPoint(Date.parse(time))).toEqual({ lat: expect.closeTo(lat, 0), lon: expect.closeTo(lon, 0) });
});
