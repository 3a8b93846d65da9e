/**
 * A spool file is a run of frames, so that a torn or damaged one costs only itself:
 *
 *     "ESP1" | CRC-32 of the rest (4) | body length (4) | item count (2) | batch body, unsigned
 */
import { crc32 } from '../../shared/base/crc32.ts';

const MAGIC = Buffer.from('ESP1');
const HEADER_BYTES = 14;

export interface Frame {
  body: Buffer;
  items: number;
}

export function encodeFrame({ body, items }: Frame): Buffer {
  const bytes = Buffer.concat([MAGIC, Buffer.alloc(HEADER_BYTES - MAGIC.length), body]);
  bytes.writeUInt32BE(body.length, 8);
  bytes.writeUInt16BE(items, 12);
  bytes.writeUInt32BE(crc32(bytes.subarray(8)), 4);
  return bytes;
}

export function decodeFrames(bytes: Buffer): { frames: Frame[]; damagedBytes: number } {
  const frames: Frame[] = [];
  let damagedBytes = bytes.length;
  for (let at = bytes.indexOf(MAGIC); at >= 0 && at + HEADER_BYTES <= bytes.length; at = bytes.indexOf(MAGIC, at)) {
    const end = at + HEADER_BYTES + bytes.readUInt32BE(at + 8);
    if (end > bytes.length || crc32(bytes.subarray(at + 8, end)) !== bytes.readUInt32BE(at + 4)) {
      at++;
      continue;
    }
    frames.push({ body: bytes.subarray(at + HEADER_BYTES, end), items: bytes.readUInt16BE(at + 12) });
    damagedBytes -= end - at;
    at = end;
  }
  return { frames, damagedBytes };
}
