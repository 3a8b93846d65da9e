import * as z from 'zod';
import { address, flag, login, oneLine, sections } from '../../config/fields.ts';

export const schema = sections(
  z.strictObject({
    address,
    login: login.optional(),
    password: oneLine.optional(),
    commands: z.array(oneLine).max(50).default([]),
    locators: flag.unwrap().default(true),
    keepalive_minutes: z
      .number({ error: 'expected a number of minutes up to 120, or 0 for none' })
      .min(0)
      .max(120)
      .optional(),
  }),
);

export const example = {
  comment:
    'A DX cluster, the Reverse Beacon Network or CW Skimmer; repeat the section for more.\nIf your logger uses the same cluster, give Earshot its own login, such as K1ABC-2.',
  value: [{ address: 'dx.example.org:7300', login: 'K1ABC-2', password: 'only if it asks', commands: ['set/skimmer'] }],
};
