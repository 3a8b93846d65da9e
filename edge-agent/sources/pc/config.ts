import * as z from 'zod';
import { address, flag, login, oneLine, sections } from '../../config/fields.ts';

export const schema = sections(
  z.strictObject({ address, login, password: oneLine.optional(), node: login.optional(), legacy: flag }),
);
