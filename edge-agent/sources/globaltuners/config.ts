import * as z from 'zod';
import { address, grid, oneLine, sections, text, when } from '../../config/fields.ts';

export const schema = sections(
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
);
