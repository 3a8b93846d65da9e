import {
  bool,
  colour,
  dateTime,
  double,
  type Field,
  int32,
  optional32,
  Reader,
  uint8,
  uint32,
  uint64,
  utf8,
} from './qt.ts';

const MAGIC = 0xadbccbda;
/** A higher one raises an error dialog in front of the operator. */
export const MAX_SCHEMA = 3;

const decodeFields = {
  time: optional32,
  snr: int32,
  deltaTime: double,
  deltaFrequencyHz: uint32,
  mode: utf8,
  text: utf8,
  lowConfidence: bool,
};

/** In the order of their type numbers. Older programs and JTDX stop early; fields after these are ignored. */
export const MESSAGES = {
  heartbeat: { maxSchema: uint32, version: utf8, revision: utf8 },
  status: {
    dialHz: uint64,
    mode: utf8,
    dxCall: utf8,
    report: utf8,
    txMode: utf8,
    txEnabled: bool,
    transmitting: bool,
    decoding: bool,
    rxOffsetHz: uint32,
    txOffsetHz: uint32,
    deCall: utf8,
    deGrid: utf8,
    dxGrid: utf8,
    txWatchdog: bool,
    subMode: utf8,
    fastMode: bool,
    // JTDX has its "Tx first" flag in this place, and nothing after it.
    specialMode: uint8,
    toleranceHz: optional32,
    periodSeconds: optional32,
    configuration: utf8,
    txMessage: utf8,
  },
  decode: { isNew: bool, ...decodeFields, offAir: bool },
  clear: { window: uint8 },
  reply: { ...decodeFields, modifiers: uint8 },
  qsoLogged: {
    timeOff: dateTime,
    dxCall: utf8,
    dxGrid: utf8,
    frequencyHz: uint64,
    mode: utf8,
    reportSent: utf8,
    reportReceived: utf8,
    txPower: utf8,
    comments: utf8,
    name: utf8,
    timeOn: dateTime,
    operator: utf8,
    myCall: utf8,
    myGrid: utf8,
    exchangeSent: utf8,
    exchangeReceived: utf8,
    propagationMode: utf8,
    satellite: utf8,
    satelliteMode: utf8,
    rxFrequency: utf8,
  },
  close: {},
  replay: {},
  haltTx: { autoTxOnly: bool },
  freeText: { text: utf8, send: bool },
  wsprDecode: {
    isNew: bool,
    time: optional32,
    snr: int32,
    deltaTime: double,
    frequencyHz: uint64,
    drift: int32,
    call: utf8,
    grid: utf8,
    powerDbm: int32,
    offAir: bool,
  },
  location: { grid: utf8 },
  loggedAdif: { adif: utf8 },
  highlight: { call: utf8, background: colour, foreground: colour, lastOnly: bool },
  switchConfiguration: { name: utf8 },
  configure: {
    mode: utf8,
    toleranceHz: optional32,
    subMode: utf8,
    fastMode: bool,
    periodSeconds: optional32,
    rxOffsetHz: optional32,
    dxCall: utf8,
    dxGrid: utf8,
    generateMessages: bool,
  },
  annotation: { dxCall: utf8, hasSortOrder: bool, sortOrder: uint32 },
};

type Tables = typeof MESSAGES;
export type MessageType = keyof Tables;
export type Body<Type extends MessageType> = { type: Type } & {
  [Name in keyof Tables[Type]]?: Tables[Type][Name] extends Field<infer T> ? T : never;
};
export type AnyBody = { [Type in MessageType]: Body<Type> }[MessageType];
export type Message = AnyBody & { schema: number; id: string };

const TYPES = Object.keys(MESSAGES) as MessageType[];
const FIELDS = TYPES.map((type) => Object.entries<Field<unknown>>(MESSAGES[type]));

/** A message, undefined for a type that is not known, or the reason why the datagram is bad. */
export function decodeMessage(bytes: Buffer): Message | string | undefined {
  const reader = new Reader(bytes);
  try {
    if (uint32.read(reader) !== MAGIC) return 'it is not a WSJT-X message';
    const schema = uint32.read(reader);
    const number = uint32.read(reader);
    const fields = FIELDS[number];
    if (!fields) return undefined;
    const message: Record<string, unknown> = { type: TYPES[number], schema, id: utf8.read(reader) };
    for (const [name, field] of fields) if (reader.at < bytes.length) message[name] = field.read(reader);
    return message as Message;
  } catch {
    return 'it ends within a field';
  }
}

/** Writes fields up to the first that is missing. */
export function encodeMessage(message: Message): Buffer {
  const number = TYPES.indexOf(message.type);
  const parts = [uint32.write(MAGIC), uint32.write(message.schema), uint32.write(number), utf8.write(message.id)];
  for (const [name, field] of FIELDS[number] ?? []) {
    const value = (message as Record<string, unknown>)[name];
    if (value === undefined) break;
    parts.push(field.write(value));
  }
  return Buffer.concat(parts);
}
