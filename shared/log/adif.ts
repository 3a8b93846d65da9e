/** Splits an ADIF (.adi) file into records. */
import { decodeMixed, utf16Order } from '../base/text.ts';

export interface AdifRecord {
  /** By lower-case name. */
  fields: Map<string, string>;
  /** The file ends, or a field's length runs past its end, before this record's <EOR>. */
  unfinished?: true;
}

const OPEN = 0x3c;
const CLOSE = 0x3e;
const MAX_TAG_BYTES = 80;
const MAX_VALUE_BYTES = 200;
const TAG = /^\s*([^\s:<>,]+)\s*(?::\s*(\d{1,9})\s*(?::\w*)?)?\s*$/;

/** Yields each record with the `wanted` fields. It works on bytes, as a log may mix encodings and be very large. */
export function* readAdif(file: Uint8Array, wanted: ReadonlySet<string>): Generator<AdifRecord> {
  const order = utf16Order(file);
  const bytes = order
    ? Buffer.from(new TextDecoder(order).decode(file))
    : Buffer.from(file.buffer, file.byteOffset, file.length);
  let fields = new Map<string, string>();
  let isEmpty = true;
  for (let at = bytes.indexOf(OPEN); at >= 0; at = bytes.indexOf(OPEN, at)) {
    const tag = tagAt(bytes, at);
    if (!tag) {
      at++;
      continue;
    }
    at = tag.end;
    if (tag.length !== undefined) {
      const end = valueEnd(bytes, at, tag.length);
      if (wanted.has(tag.name))
        fields.set(tag.name, decodeMixed(bytes.subarray(at, Math.min(end, at + MAX_VALUE_BYTES))).trim());
      isEmpty = false;
      at = end;
    } else if (tag.name === 'eor' || tag.name === 'eoh') {
      if (tag.name === 'eor' && !isEmpty) yield { fields };
      fields = new Map();
      isEmpty = true;
    }
  }
  if (fields.size) yield { fields, unfinished: true };
}

function tagAt(bytes: Buffer, at: number): { name: string; length?: number; end: number } | undefined {
  let close = at + 1;
  const limit = Math.min(bytes.length, at + MAX_TAG_BYTES);
  while (close < limit && bytes[close] !== CLOSE && bytes[close] !== OPEN) close++;
  const [, name, length] = (bytes[close] === CLOSE && TAG.exec(bytes.toString('latin1', at + 1, close))) || [];
  if (!name) return undefined;
  return { name: name.toLowerCase(), length: length === undefined ? undefined : Number(length), end: close + 1 };
}

/**
 * Programs count a length in bytes or in characters, and saving in another encoding or with other line ends leaves
 * it wrong. Counting bytes never overshoots a right length, and what it leaves over is passed by as text between
 * fields. If the count ends within or beyond a following tag, the length was too long, and the value ends there.
 */
function valueEnd(bytes: Buffer, start: number, length: number): number {
  const end = Math.min(bytes.length, start + length);
  let next = end;
  while (next < bytes.length && (bytes[next] as number) <= 0x20) next++;
  const endsCleanly = start + length <= bytes.length && (next === bytes.length || bytes[next] === OPEN);
  if (endsCleanly) return end;
  for (let at = bytes.indexOf(OPEN, start); at >= 0 && at < end; at = bytes.indexOf(OPEN, at + 1)) {
    const tag = tagAt(bytes, at);
    if (tag && (tag.length !== undefined || tag.name === 'eor')) return at;
  }
  return end;
}
