/**
 * The wall clock of a station PC may be wrong, and may be stepped either way at any moment. So durations within a process
 * use `steadyNow`, and a stored time is believed only if it is not in the future.
 */
import { MINUTE } from './time.ts';

/** Machines that share a table differ by far less. */
const SKEW_MS = MINUTE;

/** Milliseconds that never go back. They stay near the time of day, so that 0 is long ago. */
export const steadyNow = (): number => performance.timeOrigin + performance.now();

/** True for a stored time that a clock must have set when it was ahead, or before it was put back. */
export const isAhead = (time: number | undefined, now: number): boolean => time !== undefined && time > latestAt(now);

/** The latest stored time that can be believed. */
export const latestAt = (now: number): number => now + SKEW_MS;

export interface Clocks {
  now(): number;
  steady(): number;
}

/** Returns a function that says how far the wall clock has been stepped since its last call. Sleep counts as a step forward. */
export function watchForSteps(clocks: Clocks, leastMs = MINUTE): () => number {
  let offset: number | undefined;
  return () => {
    const before = offset;
    offset = clocks.now() - clocks.steady();
    return before !== undefined && Math.abs(offset - before) >= leastMs ? offset - before : 0;
  };
}
