import * as z from 'zod';
import { cleanCall, isCall, withoutSsid } from '../../shared/radio/callsign.ts';
import { ROOM_COUNT } from '../../shared/radio/chat-rooms.ts';
import { parseGrid } from '../../shared/radio/locator.ts';
import { type Address, parseAddress } from '../net/address.ts';

export const DEFAULT_WSJTX = '127.0.0.1:2237';
export const DEFAULT_TELNET = '127.0.0.1:7373';
const MAX_LINKS = 16;

/** No message may repeat a value, since it could be a password. */
function text<T>(expected: string, read: (text: string) => T | undefined) {
  return z.union([z.string(), z.int()], { error: `expected ${expected}` }).transform((input, context) => {
    const value = read(String(input));
    if (value === undefined) context.addIssue({ code: 'custom', message: `expected ${expected}` });
    return value as T;
  });
}

const when =
  (isValid: (text: string) => unknown, clean = cleanCall) =>
  (input: string): string | undefined =>
    isValid(clean(input)) ? clean(input) : undefined;
const asTyped = (input: string): string => input;
const isOff = (input: string): boolean => /^(?:off|none|)$/i.test(input.trim());

const address = text('an address such as "dx.example.org:7300"', parseAddress);
const addressOrOff = (example: string) =>
  text(`an address such as "${example}", or "off"`, (input): Address | null | undefined =>
    isOff(input) ? null : parseAddress(input),
  );
const addresses = (example: string) =>
  z
    .preprocess((input) => [input].flat(), z.array(addressOrOff(example)).max(MAX_LINKS))
    .transform((list) => list.filter((one) => one !== null));
const call = text('a callsign such as "K1ABC"', when(isCall));
const login = text(
  'a callsign such as "K1ABC" or "K1ABC-2"',
  when((name) => isCall(withoutSsid(name))),
);
const grid = text('a locator such as "FN42"', parseGrid);
const oneLine = text(
  'one line of text in quotes',
  when((line) => /^[^\r\n\0]{1,500}$/.test(line), asTyped),
);
const phrase = text(
  'a phrase of at least 40 characters',
  when((line) => line.length >= 40, asTyped),
);
const flag = z.boolean({ error: 'expected true or false, without quotes' }).default(false);
const url = text(
  'an address such as "https://spots.example.org"',
  when(
    (input) => /^https?:\/\/[^\s@]+$/.test(input) && URL.canParse(input),
    (input) =>
      input
        .trim()
        .replace(/^https?/i, (scheme) => scheme.toLowerCase())
        .replace(/\/+$/, ''),
  ),
);

/** `[name]` is taken for `[[name]]` too. */
const sections = <T extends z.ZodType>(section: T) =>
  z.preprocess((input) => [input].flat(), z.array(section).max(MAX_LINKS)).default([]);

export const configSchema = z.strictObject({
  version: z.literal(1, { error: 'this file is from a newer Earshot; upgrade the agent' }).optional(),
  server: url.optional(),
  call: call.optional(),
  grid: grid.optional(),
  spool_mb: z.number({ error: 'expected a number of megabytes from 1 to 100000' }).min(1).max(100_000).default(200),
  telnet: addressOrOff(DEFAULT_TELNET).prefault(DEFAULT_TELNET),
  wsjtx: z
    .strictObject({
      listen: addresses(DEFAULT_WSJTX).prefault(DEFAULT_WSJTX),
      forward: addresses('127.0.0.1:2238').prefault([]),
      highlight: flag,
    })
    .refine(
      ({ listen, forward }) =>
        !forward.some((to) =>
          listen.some(
            ({ host, port }) => to.port === port && (to.host === host || /^(?:127\.|localhost)/.test(to.host)),
          ),
        ),
      {
        path: ['forward'],
        error: 'it would forward to Earshot itself; choose another port',
      },
    )
    .prefault({}),
  js8call: z.strictObject({ listen: addresses('127.0.0.1:2242').prefault('127.0.0.1:2242') }).prefault({ listen: [] }),
  cluster: sections(
    z.strictObject({
      address,
      login: login.optional(),
      password: oneLine.optional(),
      commands: z.array(oneLine).max(50).default([]),
    }),
  ),
  pc: sections(z.strictObject({ address, login, password: oneLine.optional(), node: login.optional(), legacy: flag })),
  kst: z
    .strictObject({
      address: address.prefault('www.on4kst.info:23001'),
      login,
      password: oneLine.refine((password) => !password.includes('|'), 'ON4KST cannot take a password with a "|"'),
      chats: z
        .array(
          z
            .int({ error: `expected chat numbers from 1 to ${ROOM_COUNT}` })
            .min(1)
            .max(ROOM_COUNT),
          { error: 'expected chat numbers such as [2, 3]' },
        )
        .min(1)
        .max(ROOM_COUNT)
        .default([2]),
      share_private: flag,
    })
    .optional(),
  qx: sections(
    z
      .strictObject({
        connect: address.optional(),
        listen: address.optional(),
        node: login,
        peer: login,
        phrase,
        peer_phrase: phrase,
        send: flag,
      })
      .refine(({ connect, listen }) => !connect !== !listen, 'give either `connect` or `listen`')
      .refine((link) => link.phrase !== link.peer_phrase, {
        path: ['peer_phrase'],
        error: 'the two phrases must differ',
      }),
  ),
  globaltuners: sections(
    z.strictObject({
      address,
      session: oneLine,
      receiver: text(
        'a name of 3 to 24 letters, digits or hyphens',
        when((name) => /^[A-Z0-9][A-Z0-9/-]{2,23}$/.test(name)),
      ),
      grid: grid.optional(),
      version: z.literal([1, 2]).default(2),
      framing: z.enum(['nul', 'newline']).default('nul'),
    }),
  ),
  kinesis: z.strictObject({ stream: oneLine, region: oneLine, endpoint: url.optional() }).optional(),
});

export type Config = z.output<typeof configSchema>;
export type RawConfig = Record<string, unknown>;
