import * as z from 'zod';
import { isLoopback } from '../../shared/base/hosts.ts';
import { rig } from '../local/rig/rig.ts';
import { SOURCE_TYPES } from '../sources/index.ts';
import { addressOrOff, call, grid, oneLine, url } from './fields.ts';

export const DEFAULT_TELNET = '127.0.0.1:7373';
export const DEFAULT_DESK = '127.0.0.1:8074';

const sourceSections = Object.fromEntries(Object.entries(SOURCE_TYPES).map(([name, { schema }]) => [name, schema])) as {
  [Name in keyof typeof SOURCE_TYPES]: (typeof SOURCE_TYPES)[Name]['schema'];
};

export const configSchema = z.strictObject({
  version: z.literal(1, { error: 'this file is from a newer Earshot; upgrade the agent' }).optional(),
  server: url.optional(),
  call: call.optional(),
  grid: grid.optional(),
  spool_mb: z.number({ error: 'expected a number of megabytes from 1 to 100000' }).min(1).max(100_000).default(200),
  telnet: addressOrOff(DEFAULT_TELNET).prefault(DEFAULT_TELNET),
  desk: addressOrOff(DEFAULT_DESK)
    .refine(
      (address) => !address || isLoopback(address.host),
      'the desk listens only on this computer, so use 127.0.0.1',
    )
    .prefault(DEFAULT_DESK),
  rig: rig.schema,
  ...sourceSections,
  kinesis: z.strictObject({ stream: oneLine, region: oneLine, endpoint: url.optional() }).optional(),
});

export type Config = z.output<typeof configSchema>;
export type RawConfig = Record<string, unknown>;
