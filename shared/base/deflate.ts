/** Small buffers for small values. zlib's defaults allocate 256 KB for each call, and most values are under 1 KB. */
import { deflateRawSync } from 'node:zlib';

export const deflated = (text: string): Buffer =>
  deflateRawSync(text, text.length < 4096 ? { windowBits: 12, memLevel: 5, chunkSize: 1024 } : {});

export const chunkSizeFor = (packed: Uint8Array): number => Math.max(1024, packed.length * 6);
