/** Query parameters that several routes share. */
import * as z from 'zod';
import { DAY, HOUR, MINUTE, SECOND } from '../../shared/base/time.ts';

const UNITS_MS: Record<string, number> = { s: SECOND, m: MINUTE, h: HOUR, d: DAY };

function readTime(input: string, now: number): number {
  const text = input.trim();
  const [, count, unit] = /^(\d{1,5})([smhd])$/i.exec(text) ?? [];
  if (unit) return now - Number(count) * (UNITS_MS[unit.toLowerCase()] as number);
  if (/^\d{9,13}$/.test(text)) return Number(text) * (text.length > 11 ? 1 : 1000);
  // A plus sign that was not escaped arrives as a space. Without a zone, a time is UTC, as everywhere in radio.
  const [, date, time = '00:00', zone = 'Z'] =
    /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d(?::\d\d(?:\.\d+)?)?)(Z|[+ -]\d\d:\d\d)?)?$/i.exec(text) ?? [];
  return date ? Date.parse(`${date}T${time}${zone.replace(' ', '+').toUpperCase()}`) : Number.NaN;
}

export const timeParameter = (now: () => number, description: string) =>
  z
    .string()
    .transform((text) => readTime(text, now()))
    .pipe(z.number({ error: 'expected an ISO time, Unix seconds, or an age such as 30m' }))
    .optional()
    .describe(`${description} An ISO time, Unix seconds, or an age such as \`30m\`, \`2h\` or \`7d\`.`);

export const countParameter = (usual: number, max: number) => {
  const error = `expected a whole number from 1 to ${max}`;
  return z.coerce.number({ error }).int(error).min(1, error).max(max, error).default(usual);
};

export const nextField = z.string().nullable().describe('The `cursor` of the next page, or null at the end.');

export const pageQuery = (now: () => number) =>
  z.strictObject({
    limit: countParameter(100, 1000),
    since: timeParameter(now, 'Nothing older than this.'),
    cursor: z
      .string()
      .regex(/^[\w-]{2,200}$/, 'expected the `next` of an earlier answer')
      .optional(),
  });
