import { createHash, randomBytes } from 'node:crypto';
import { promisify } from 'node:util';
import { deflateRaw, deflateRawSync, inflateRaw, inflateRawSync } from 'node:zlib';

// Small buffers: zlib's defaults allocate 256 KB for each call, and most values are under 1 KB.
export const pack = (value: unknown): Buffer => {
  const json = JSON.stringify(value);
  return deflateRawSync(json, json.length < 4096 ? { windowBits: 12, memLevel: 5, chunkSize: 2048 } : {});
};

export const unpack = <T>(bytes: Uint8Array): T =>
  JSON.parse(inflateRawSync(bytes, { chunkSize: Math.max(1024, bytes.length * 6) }).toString());

/** For large values: the work is done on another thread. */
export const deflate = promisify(deflateRaw);
export const inflate = promisify(inflateRaw);

/** A number as text that sorts like the number. */
export const sortable = (value: number): string => String(Math.max(0, Math.floor(value))).padStart(14, '0');

/** DynamoDB's TTL counts seconds. */
export const ttlAt = (time: number): number => Math.ceil(time / 1000);

export const sha256 = (data: string | Uint8Array): string => createHash('sha256').update(data).digest('hex');

export const shortHash = (data: string | Uint8Array): string => sha256(data).slice(0, 16);

export const newId = (): string => randomBytes(8).toString('hex');
