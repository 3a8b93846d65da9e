import * as z from 'zod';
import { parseBand } from '../../../shared/radio/bands.ts';
import { address, text } from '../../config/fields.ts';

const DEFAULT_BROKER = 'mqtt.pskreporter.info:1883';

export const schema = z
  .strictObject({
    address: address.prefault(DEFAULT_BROKER),
    radius_km: z.number({ error: 'expected a number of km from 0 to 1000' }).min(0).max(1000).default(300),
    bands: z.array(text('a band such as "20m"', parseBand)).max(30).default([]),
  })
  .optional();

export const example = {
  comment:
    'PSK Reporter: what is heard in, and sent from, the squares around you, and who hears your call.\nAdd bands = ["20m", "6m"] to take only those.',
  value: { radius_km: 300 },
};
