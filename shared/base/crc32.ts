const TABLE = Uint32Array.from({ length: 256 }, (_, byte) => {
  let value = byte;
  for (let bit = 0; bit < 8; bit++) value = value & 1 ? 0xedb88320 ^ (value >>> 1) : value >>> 1;
  return value;
});

/** CRC-32 as in zlib, which Node offers only from 20.15. A string counts as Latin-1. */
export function crc32(data: Uint8Array | string): number {
  let crc = 0xffffffff;
  for (let index = 0; index < data.length; index++) {
    const byte = typeof data === 'string' ? data.charCodeAt(index) : (data[index] as number);
    crc = (TABLE[(crc ^ byte) & 0xff] as number) ^ (crc >>> 8);
  }
  return ~crc >>> 0;
}
