import * as z from 'zod';
import { BoundedMap } from './collections.ts';

const WEEKDAYS = ['sun', 'mon', 'tue', 'wed', 'thu', 'fri', 'sat'] as const;

const clockTime = z.string().regex(/^(?:[01]?\d|2[0-3]):[0-5]\d$/, 'expected a time such as 07:30');

export const hoursSchema = z
  .strictObject({ from: clockTime, to: clockTime })
  .describe('From this time of day until just before that one; it may span midnight.');
export const weekdaysSchema = z
  .array(z.string().toLowerCase().pipe(z.enum(WEEKDAYS)))
  .min(1)
  .max(7);
export const timeZoneSchema = z.string().max(64).refine(isTimeZone, 'expected a time zone such as Europe/Berlin');

export interface Schedule {
  hours?: z.infer<typeof hoursSchema> | null;
  weekdays?: z.infer<typeof weekdaysSchema> | null;
}

const clocks = new BoundedMap<string, Intl.DateTimeFormat>(600);

function clockIn(timeZone: string): Intl.DateTimeFormat {
  const clock =
    clocks.get(timeZone) ??
    new Intl.DateTimeFormat('en-US', {
      timeZone,
      weekday: 'short',
      hour: '2-digit',
      minute: '2-digit',
      hourCycle: 'h23',
    });
  clocks.set(timeZone, clock);
  return clock;
}

function isTimeZone(name: string): boolean {
  try {
    return Boolean(clockIn(name));
  } catch {
    return false;
  }
}

export function isScheduled({ hours, weekdays }: Schedule, time: number, timeZone: string): boolean {
  if (!hours && !weekdays) return true;
  const parts = Object.fromEntries(
    clockIn(timeZone)
      .formatToParts(time)
      .map(({ type, value }) => [type, value]),
  );
  if (weekdays && !weekdays.some((day) => day === parts.weekday?.toLowerCase())) return false;
  if (!hours) return true;
  const now = `${parts.hour}:${parts.minute}`;
  const [from, to] = [hours.from.padStart(5, '0'), hours.to.padStart(5, '0')];
  return from < to ? now >= from && now < to : now >= from || now < to;
}
