/** What the service sends by itself, on the live feed and to a webhook, and what a client of the live feed may send. */
import * as z from 'zod';
import { filterSchema } from '../filter/schema.ts';
import { spotSchema } from '../spot/spot.ts';

export const feedCursor = z
  .string()
  .regex(/^\d{1,14}$/, 'expected a cursor from the feed')
  .transform(Number);

const cursor = z.string().describe('Reconnect with the last one to miss nothing.');

export const liveMessageSchema = z
  .discriminatedUnion('type', [
    z.object({
      type: z.literal('spots'),
      spots: z.array(spotSchema),
      cursor,
      gap: z.literal(true).optional().describe('The cursor was older than the feed, so some spots are missing.'),
    }),
    z.object({ type: z.literal('subscribed'), cursor }),
    z.object({ type: z.literal('pong'), cursor: cursor.optional() }),
    z.object({ type: z.literal('full') }).describe('The answer to `mayPoll`, if the client is to poll /v1/recent.'),
    z.object({ type: z.literal('error'), detail: z.string() }),
  ])
  .meta({ id: 'LiveMessage', description: 'What the WebSocket at /live sends.' });
export type LiveMessage = z.infer<typeof liveMessageSchema>;

export const subscribeSchema = z.strictObject({
  action: z.literal('subscribe'),
  filter: filterSchema.default({}),
  cursor: feedCursor.nullish(),
  token: z.string().max(200).nullish(),
  mayPoll: z.boolean().optional().describe('The client can poll instead, if the service has many viewers.'),
});

export const liveRequestSchema = z
  .discriminatedUnion('action', [subscribeSchema, z.object({ action: z.literal('ping') })])
  .meta({ id: 'LiveRequest', description: 'What a client sends on the WebSocket at /live.' });

export const webhookBodySchema = z
  .object({
    type: z.enum(['spot', 'chat', 'digest', 'notice', 'test']),
    id: z.string().describe('The same on every retry.'),
    timestamp: z.iso.datetime(),
    title: z.string(),
    text: z.string(),
    spot: spotSchema.optional(),
    rules: z.array(z.object({ id: z.string(), name: z.string() })).optional(),
    urgent: z.boolean().optional(),
    links: z.object({ open: z.string(), mute: z.string().optional() }).optional(),
  })
  .meta({ id: 'WebhookBody', description: 'What a webhook channel is sent.' });
export type WebhookBody = z.infer<typeof webhookBodySchema>;
