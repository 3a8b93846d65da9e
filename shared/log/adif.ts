/** Splits an ADIF file into records, in either of its forms: .adi, or the XML of .adx. */
import { SaxesParser } from 'saxes';
import { decodeMixed, utf16Order } from '../base/text.ts';
import { takingTurns } from '../base/turns.ts';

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

const STEP_BYTES = 32 * 1024;
/** How far a field with a wrong length is searched for the next tag. */
const MAX_SEARCH_BYTES = 64 * 1024;
const MAX_XML_DEPTH = 16;
const MAX_XML_TEXT = 1024 * 1024;

/** Undefined stands for a step of work that gave no record. */
type Steps = Generator<AdifRecord | undefined>;

/** The records of a short text, with the `wanted` fields. */
export const readAdif = (file: Uint8Array, wanted: ReadonlySet<string>): AdifRecord[] =>
  [...steps(file, wanted)].filter((record) => record !== undefined);

/** The records of a file of any size, a few at a time, with turns for other work in between. */
export async function* readLargeAdif(file: Uint8Array, wanted: ReadonlySet<string>): AsyncGenerator<AdifRecord[]> {
  const giveWay = takingTurns();
  let records: AdifRecord[] = [];
  for (const record of steps(file, wanted)) {
    if (record && records.push(record) < 200) continue;
    if (records.length) yield records;
    records = [];
    await giveWay();
  }
  yield records;
}

function* steps(file: Uint8Array, wanted: ReadonlySet<string>): Steps {
  const order = utf16Order(file);
  let bytes = Buffer.from(file.buffer, file.byteOffset, file.length);
  if (order) {
    const [decoder, utf8] = [new TextDecoder(order), Buffer.allocUnsafe(Math.ceil(file.length * 1.5) + 4)];
    let length = 0;
    for (let at = 0; at < file.length; at += STEP_BYTES) {
      length += utf8.write(decoder.decode(file.subarray(at, at + STEP_BYTES), { stream: true }), length);
      yield undefined;
    }
    bytes = utf8.subarray(0, length);
  }
  const isXml = /^[^<]{0,16}(?:<[?!][^>]*>\s*)*<ADX[\s>]/i.test(bytes.toString('latin1', 0, 2048));
  yield* isXml ? readXml(bytes, wanted) : readTags(bytes, wanted);
}

/** Faults in the XML, such as a bare `&` in a note, are passed by. No entities are expanded but XML's own five. */
function* readXml(bytes: Buffer, wanted: ReadonlySet<string>): Steps {
  const parser = new SaxesParser({ position: false });
  const decoder = new TextDecoder();
  const done: AdifRecord[] = [];
  let fields: Map<string, string> | undefined;
  let [name, text, depth, lastTagAt] = ['', '', 0, 0];
  let at = bytes.indexOf(OPEN);
  const addText = (more: string): void => {
    text = (text + more).slice(0, MAX_VALUE_BYTES);
  };
  parser.on('error', () => {});
  parser.on('text', addText);
  parser.on('cdata', addText);
  parser.on('opentag', ({ name: tag, attributes: { PROGRAMID, FIELDNAME } }) => {
    [name, text, lastTagAt] = [(tag === 'APP' ? `app_${PROGRAMID}_${FIELDNAME}` : tag).toLowerCase(), '', at];
    depth++;
    if (name === 'record') fields = new Map();
  });
  parser.on('closetag', ({ name: tag }) => {
    depth--;
    if (fields && tag.toLowerCase() === 'record') {
      done.push({ fields });
      fields = undefined;
    } else if (wanted.has(name)) fields?.set(name, text.trim());
    name = '';
  });
  while (at < bytes.length) {
    // A step ends at a tag, so that no `&amp;` is cut in two.
    const next = bytes.indexOf(OPEN, at + STEP_BYTES / 8);
    const end = Math.min(next < 0 ? bytes.length : next, at + STEP_BYTES);
    parser.write(
      decoder.decode(bytes.subarray(at, end), { stream: true }).replace(/&(?!(?:amp|lt|gt|quot|apos|#\w+);)/g, '&amp;'),
    );
    yield* done.splice(0);
    yield undefined;
    at = end;
    if (depth > MAX_XML_DEPTH || at - lastTagAt > MAX_XML_TEXT) break;
  }
  if (fields || depth > 0) yield { fields: fields ?? new Map(), unfinished: true };
}

/** It works on bytes, as a log may mix encodings. */
function* readTags(bytes: Buffer, wanted: ReadonlySet<string>): Steps {
  let stepAt = 0;
  let fields = new Map<string, string>();
  let isEmpty = true;
  for (let at = bytes.indexOf(OPEN); at >= 0; at = bytes.indexOf(OPEN, at)) {
    if (at - stepAt > STEP_BYTES / 4) {
      stepAt = at;
      yield undefined;
    }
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
  while (next < bytes.length && next < end + MAX_TAG_BYTES * 4 && (bytes[next] as number) <= 0x20) next++;
  const endsCleanly = start + length <= bytes.length && (next === bytes.length || bytes[next] === OPEN);
  if (endsCleanly) return end;
  const searchEnd = Math.min(end, start + MAX_SEARCH_BYTES);
  for (let at = bytes.indexOf(OPEN, start); at >= 0 && at < searchEnd; at = bytes.indexOf(OPEN, at + 1)) {
    const tag = tagAt(bytes, at);
    if (tag && (tag.length !== undefined || tag.name === 'eor')) return at;
  }
  return end;
}
