import { DAY } from '../../shared/base/time.ts';
import type { Position } from '../../shared/radio/locator.ts';

const RADIAN = Math.PI / 180;
const J2000 = Date.UTC(2000, 0, 1, 12);

/** Where the sun is overhead, to a small part of a degree. */
export function subsolarPoint(time: number): Position {
  const days = (time - J2000) / DAY;
  const anomaly = (357.529 + 0.98560028 * days) * RADIAN;
  const longitude = (280.459 + 0.98564736 * days + 1.915 * Math.sin(anomaly) + 0.02 * Math.sin(2 * anomaly)) * RADIAN;
  const tilt = 23.436 * RADIAN;
  const rightAscension = Math.atan2(Math.cos(tilt) * Math.sin(longitude), Math.cos(longitude)) / RADIAN;
  const siderealDegrees = (280.46061837 + 360.98564736629 * days) % 360;
  return {
    lat: Math.asin(Math.sin(tilt) * Math.sin(longitude)) / RADIAN,
    lon: ((rightAscension - siderealDegrees + 900) % 360) - 180,
  };
}
