/** QX sentences. The description leaves much open; docs/protocols.md lists our choices. */
import { crc32 } from '../../../shared/base/crc32.ts';
import { type FrameOf, listFields, nameFields } from '../../net/frame-table.ts';

export const QX_FRAMES = {
  QX01: 'destination origin version software time random challenge',
  QX10: 'destination origin serial from to text',
  QX11: 'destination origin serial spotter call minutes khz comment',
} as const;

export type QxFrame = FrameOf<typeof QX_FRAMES>;
export type Hello = Extract<QxFrame, { type: 'QX01' }>;

export const hex = (value: number, digits: number): string => value.toString(16).toUpperCase().padStart(digits, '0');

const checksum = (text: string): string =>
  hex(Buffer.from(text, 'latin1').reduce((sum, byte) => sum + byte, 0) % 256, 2);
const escapeField = (text: string): string =>
  text.replace(/[^\0-\xff]/gu, '?').replace(/[^ -~]|[|%]/g, (letter) => `%${hex(letter.charCodeAt(0), 2)}`);
const unescapeField = (text: string): string =>
  text.replace(/%([\da-f]{2})/gi, (_, code: string) => String.fromCharCode(Number.parseInt(code, 16)));
const join = (frame: QxFrame): string => [frame.type, ...listFields(QX_FRAMES, frame).map(escapeField)].join('|');

export function encodeFrame(frame: QxFrame): string {
  const text = join(frame);
  return `${text}|${checksum(text)}\r\n`;
}

/** A sentence, undefined for a type that is not known, or the reason why it is refused. */
export function decodeFrame(line: string): QxFrame | string | undefined {
  const [, text = '', sum] = /^(QX\d\d\|.*)\|([\da-f]{2})$/i.exec(line) ?? [];
  if (!sum) return 'it is not a QX sentence';
  if (checksum(text) !== sum.toUpperCase()) return 'its checksum is wrong';
  const [type = '', ...values] = text.split('|');
  return nameFields(QX_FRAMES, type, values.map(unescapeField));
}

/** The CRC-32 of the sentence up to and including the bar before the challenge, followed by the sender's phrase. */
const challengeFor = (salt: string, phrase: string): string =>
  hex(crc32(Buffer.concat([Buffer.from(salt, 'latin1'), Buffer.from(phrase)])), 8);

export const signHello = (hello: Hello, phrase: string): Hello => ({
  ...hello,
  challenge: challengeFor(join({ ...hello, challenge: '', rest: [] }), phrase),
});

/** The challenge is the last field before the checksum, wherever a newer peer's added fields put it. */
export function isSignedWith(line: string, phrase: string): boolean {
  const [, salt = '', challenge = ''] = /^(.*\|)([\da-f]{8})\|..$/i.exec(line) ?? [];
  return challenge.toUpperCase() === challengeFor(salt, phrase);
}
