import type { Node } from 'constructs';
import * as z from 'zod';
import { messageOf } from '../../shared/base/text.ts';
import { readFeedSettings } from '../../shared/wire/feeds.ts';

const whole = (min: number, max: number) => z.coerce.number().int().min(min).max(max);

const flag = z.union([z.boolean(), z.stringbool()], { error: 'expected true or false' }).default(false);

/** Given as CDK context: `-c shards=2`, or in cdk.json. */
const schema = z
  .object({
    stackName: z
      .string()
      .regex(/^[A-Za-z][A-Za-z0-9-]{0,40}$/)
      .default('Earshot'),
    shards: z.union([z.literal('on-demand'), whole(1, 100)], { error: 'expected a number, or on-demand' }).default(1),
    retentionDays: whole(1, 3650).default(30),
    requestsPerSecond: whole(1, 10_000).default(20),
    liveViewers: whole(0, 1000).default(5),
    economy: flag,
    dashboard: flag,
    capacity: z
      .string()
      .regex(/^[1-9]\d{0,4},[1-9]\d{0,4}$/, 'expected the write and read units a second, such as 20,40')
      .transform((text) => text.split(',').map(Number))
      .optional(),
    uplinkConcurrency: whole(1, 1000).optional(),
    alarmEmail: z.email().optional(),
    monthlyBudget: z.coerce.number().positive().optional(),
    domain: z.hostname().optional(),
    certificateArn: z
      .string()
      .regex(/^arn:[\w-]+:acm:us-east-1:/, 'expected an ACM certificate in us-east-1, as CloudFront requires')
      .optional(),
    hostedZoneId: z.string().optional(),
    cty: z.string().optional(),
    feeds: z
      .union([z.array(z.string()), z.string().transform((text) => text.split(/[\s,]+/).filter(Boolean))])
      .default([])
      .transform((texts, context) => {
        try {
          return readFeedSettings(texts);
        } catch (error) {
          context.addIssue({ code: 'custom', message: messageOf(error) });
          return {};
        }
      }),
  })
  .refine(({ domain, certificateArn }) => !domain === !certificateArn, {
    path: ['domain'],
    error: 'domain and certificateArn go together',
  })
  .refine(({ monthlyBudget, alarmEmail }) => !monthlyBudget || alarmEmail, {
    path: ['monthlyBudget'],
    error: 'it needs alarmEmail',
  });

export type StackSettings = z.output<typeof schema>;

export function readSettings(node: Node): StackSettings {
  const result = schema.safeParse(
    Object.fromEntries(Object.keys(schema.shape).map((name) => [name, node.tryGetContext(name)])),
  );
  if (!result.success) throw new Error(`A stack setting is wrong:\n${z.prettifyError(result.error)}`);
  return result.data;
}
