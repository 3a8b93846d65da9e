import * as z from 'zod';
import { addresses } from '../../config/fields.ts';

export const schema = z
  .strictObject({ listen: addresses('127.0.0.1:2242').prefault('127.0.0.1:2242') })
  .prefault({ listen: [] });

export const example = {
  comment: 'JS8Call, with its UDP server switched on.',
  value: { listen: '127.0.0.1:2242' },
};
