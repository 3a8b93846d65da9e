/** Records that ingest could not use, kept with the reason until the owner redrives them or they expire. */
import type { KinesisStreamRecord } from 'aws-lambda';
import { plainText } from '../../shared/base/text.ts';
import { DAY } from '../../shared/base/time.ts';
import { MAX_BATCH_BYTES } from '../../shared/wire/batch.ts';
import type { Runtime } from '../runtime/runtime.ts';
import { shortHash, sortable, ttlAt } from './codec.ts';

export const SET_ASIDE = 'set-aside';
const KEEP_MS = 14 * DAY;

export interface SetAside {
  station: string;
  arrivedAt: number;
  reason: string;
  data: Uint8Array;
}

export function rawRecord({ kinesis }: KinesisStreamRecord): Omit<SetAside, 'reason'> {
  const arrivedAt = Math.round(kinesis.approximateArrivalTimestamp * 1000);
  return { station: kinesis.partitionKey, arrivedAt, data: Buffer.from(kinesis.data, 'base64') };
}

export async function setAside(runtime: Runtime, records: SetAside[]): Promise<void> {
  await runtime.state.putMany(
    records.map(({ station, arrivedAt, reason, data }) => ({
      pk: SET_ASIDE,
      sk: `${sortable(arrivedAt)}-${shortHash(data)}`,
      station: plainText(station, 40),
      arrivedAt,
      reason: plainText(reason),
      // Only a batch that could never be accepted is cut.
      data: data.subarray(0, MAX_BATCH_BYTES + 1),
      ttl: ttlAt(runtime.now() + KEEP_MS),
    })),
  );
  runtime.count('RecordsSetAside', records.length);
  const [first] = records;
  if (first) runtime.log.warn('Records were set aside', { count: records.length, reason: plainText(first.reason) });
}
