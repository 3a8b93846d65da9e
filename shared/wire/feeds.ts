/** The data that the service can fetch from outside, as the service, the page and `doctor` see it. */
import * as z from 'zod';

export const FEED_NAMES = ['cty', 'skimmers', 'lotw', 'pota', 'wwff'] as const;
export type FeedName = (typeof FEED_NAMES)[number];

/** The feeds that are on, each with the owner's URL, or an empty text for the usual one. */
export type FeedSettings = Partial<Record<FeedName, string>>;

/** Reads settings such as `cty` and `skimmers=https://example.org/list`. No error repeats a URL, which may be secret. */
export function readFeedSettings(texts: string[]): FeedSettings {
  const entries = texts.map((text) => {
    const [, given = '', url = ''] = /^([^=]*)=?(.*)$/s.exec(text.trim()) ?? [];
    const name = FEED_NAMES.find((known) => known === given.trim().toLowerCase());
    if (!name) throw new Error(`expected one of ${FEED_NAMES.join(', ')}, as NAME or NAME=URL`);
    if (url && !(/^https?:\/\/[^/@]+(?:\/|$)/i.test(url) && URL.canParse(url)))
      throw new Error(`expected an http or https URL, without a user name, after ${name}=`);
    return [name, url];
  });
  return Object.fromEntries(entries);
}

export const feedStatusSchema = z
  .object({
    name: z.string().meta({ example: 'cty' }),
    title: z.string().meta({ example: 'Country data' }),
    state: z.enum(['off', 'waiting', 'ok', 'failing']),
    fetchedAt: z.iso.datetime().optional().describe('When the copy in use was last fetched, or found unchanged.'),
    entries: z.number().optional(),
    skipped: z.string().optional().describe('The rows of the last download that could not be used, and why.'),
    isFixed: z.boolean().optional().describe('It was turned on by a flag, so it cannot be turned off here.'),
    released: z.iso.date().optional().describe('The date that the data in use gives itself.'),
    error: z.string().optional().describe('Why the last try failed. The last good copy stays in use.'),
    nextAt: z.iso.datetime().optional(),
  })
  .meta({ id: 'Feed' });
export type FeedStatus = z.infer<typeof feedStatusSchema>;

export const correctionSchema = z.object({ call: z.string(), entity: z.number(), name: z.string() });
export type Correction = z.infer<typeof correctionSchema>;
