/** The QDataStream types that WSJT-X's messages are made of. */
import { decodeMixed } from '../../../shared/base/text.ts';
import { DAY } from '../../../shared/base/time.ts';

const NULL_32 = 0xffffffff;
const UNIX_JULIAN_DAY = 2_440_588;
const NULL_DAY = -(2n ** 63n);

export class Reader {
  at = 0;

  constructor(readonly bytes: Buffer) {}

  take(length: number): Buffer {
    if (length > this.bytes.length - this.at) throw new RangeError('the datagram ends within a field');
    this.at += length;
    return this.bytes.subarray(this.at - length, this.at);
  }
}

export interface Field<T> {
  read(reader: Reader): T;
  write(value: T): Buffer;
}

function fixed<T>(size: number, read: (bytes: Buffer) => T, write: (bytes: Buffer, value: T) => unknown): Field<T> {
  return {
    read: (reader) => read(reader.take(size)),
    write(value) {
      const bytes = Buffer.alloc(size);
      write(bytes, value);
      return bytes;
    },
  };
}

export const bool = fixed<boolean>(
  1,
  (b) => b[0] !== 0,
  (b, value) => b.writeUInt8(Number(value)),
);
export const uint8 = fixed<number>(
  1,
  (b) => b.readUInt8(),
  (b, value) => b.writeUInt8(value),
);
export const uint32 = fixed<number>(
  4,
  (b) => b.readUInt32BE(),
  (b, value) => b.writeUInt32BE(value),
);
export const int32 = fixed<number>(
  4,
  (b) => b.readInt32BE(),
  (b, value) => b.writeInt32BE(value),
);
export const uint64 = fixed<number>(
  8,
  (b) => Number(b.readBigUInt64BE()),
  (b, value) => b.writeBigUInt64BE(BigInt(value)),
);
export const double = fixed<number>(
  8,
  (b) => b.readDoubleBE(),
  (b, value) => b.writeDoubleBE(value),
);

/** A number, or null for "none" or "no change". A QTime is one, counting milliseconds since midnight. */
export const optional32: Field<number | null> = {
  read(reader) {
    const value = uint32.read(reader);
    return value === NULL_32 ? null : value;
  },
  write: (value) => uint32.write(value ?? NULL_32),
};

/** A null string reads as an empty one. WSJT-X writes its ADIF text in Latin-1. */
export const utf8: Field<string> = {
  read: (reader) => decodeMixed(reader.take(optional32.read(reader) ?? 0)),
  write: (value) => Buffer.concat([uint32.write(Buffer.byteLength(value)), Buffer.from(value)]),
};

/** Milliseconds since 1970. JTDX marks its times as local, but they are UTC. */
export const dateTime: Field<number | null> = {
  read(reader) {
    const day = reader.take(8).readBigInt64BE();
    const time = optional32.read(reader);
    const spec = uint8.read(reader);
    const offsetSeconds = spec === 2 ? int32.read(reader) : 0;
    if (spec === 3) utf8.read(reader);
    return day === NULL_DAY || time === null
      ? null
      : (Number(day) - UNIX_JULIAN_DAY) * DAY + time - offsetSeconds * 1000;
  },
  write(value) {
    const day = Buffer.alloc(8);
    day.writeBigInt64BE(value === null ? NULL_DAY : BigInt(Math.floor(value / DAY) + UNIX_JULIAN_DAY));
    return Buffer.concat([
      day,
      optional32.write(value === null ? null : value % DAY),
      Buffer.of(value === null ? 0 : 1),
    ]);
  },
};

/** `#rrggbb`, or null for the invalid colour that cancels a highlight. Each channel is sent as 16 bits. */
export const colour = fixed<string | null>(
  11,
  (b) => (b[0] === 0 ? null : `#${[3, 5, 7].map((at) => b.toString('hex', at, at + 1)).join('')}`),
  (b, value) => b.write(value ? `01ffff${value.slice(1).replace(/../g, '$&$&')}` : '00ffff', 'hex'),
);
