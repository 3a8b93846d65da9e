import fc from 'fast-check';
import { expect, test } from 'vitest';
import { decodeFile } from '../../../shared/base/text.ts';
import { readCallList } from '../../../shared/filter/call-list.ts';
import { readLogbook } from '../../../shared/log/logbook.ts';
import { fixture } from '../../support/recordings.ts';
import { countries } from '../../support/spots.ts';

const read = (file) => readLogbook(Buffer.from(file), countries);
const QSO = {
  call: 'EA1ABC',
  band: '20m',
  mode: 'FT4',
  time: Date.parse('2026-01-02T03:04Z'),
  entity: 281,
  cqZone: 14,
  grid: 'IN53',
};
const record = (length) =>
  `<NAME:${length}>Josééé Ñ<CALL:6>ea1abc<Mode:4>MFSK<SUBMODE:3>FT4<FREQ:6>14,080<QSO_DATE:8:D>20260102<TIME_ON:6>030459<GRIDSQUARE:6>in53ab<eor>\r\n`;

test.each([
  ['UTF-8, counted in bytes', Buffer.from(record(12))],
  ['UTF-8, counted in characters', Buffer.from(record(8))],
  ['Latin-1', Buffer.from(record(8), 'latin1')],
  ['Latin-1, with the byte counts of UTF-8', Buffer.from(record(12), 'latin1')],
  ['UTF-16', Buffer.from(`\ufeff${record(8)}`, 'utf16le')],
  ['UTF-16, big end first, with no mark', Buffer.from(record(8), 'utf16le').swap16()],
  ['a mark and a header', Buffer.from(`\ufeffMy <log>\n<ADIF_VER:5>3.1.0<EOH>${record(12)}<APP_LoTW_EOF>`)],
])('ADIF in %s', (_, file) => {
  expect(read(file)).toEqual({ qsos: [QSO], skipped: [], skippedCount: 0 });
});

test('reads what WSJT-X and JTDX really wrote', () => {
  for (const name of ['wsjtx-ft8', 'jtdx'])
    expect(read(fixture(`wsjtx/${name}.log.adi`)).qsos).toMatchObject([
      { call: 'W9XYZ', band: '20m', mode: 'FT8', grid: 'EN37' },
    ]);
});

test("takes LoTW's entity and confirmation, and a tag within a value for text", () => {
  const { qsos } = read(
    '<CALL:5>VP8AB <BAND:3>40M <MODE:3>SSB <SUBMODE:3>LSB <DXCC:3>235 // South Georgia\n<COMMENT:17>a <eor> <call:1>b<QSL_RCVD:1>Y <eor>',
  );
  expect(qsos).toMatchObject([{ call: 'VP8AB', band: '40m', mode: 'SSB', entity: 235, confirmed: true }]);
});

test('lists what it cannot use, and goes on', () => {
  const log = read(
    '<band:3>20m<eor><call:2>CQ<band:3>20m<eor><call:5>K1ABC<eor><call:5>K1ABC<freq:4>12.3<eor><call:9999>K1ABC<freq:4>7074<eor><call:5>K2ABC<band:3>2',
  );
  expect(log.skipped.map(({ record: n, reason }) => `${n} ${reason}`)).toEqual([
    '1 it has no CALL',
    '2 CALL "CQ" is not a callsign',
    '3 it has neither BAND nor FREQ',
    '4 "12.3" is not an amateur band or frequency',
    '6 the file ends before its <EOR>',
  ]);
  expect(log.qsos).toMatchObject([{ call: 'K1ABC', band: '40m' }]);
});

test('no comment, however it is counted, disturbs the fields around it', () => {
  fc.assert(
    fc.property(fc.string({ unit: 'grapheme' }), fc.boolean(), (comment, inBytes) => {
      const length = inBytes ? Buffer.byteLength(comment) : [...comment].length;
      expect(read(`<comment:${length}>${comment}${record(12)}`.repeat(2)).qsos).toEqual([QSO, QSO]);
    }),
  );
});

test('any bytes give a log', () => {
  const piece = fc.oneof(
    fc.constantFrom('<', '>', ':', '<eor>', '<call:', '5>', 'K1ABC', '999999999', '\0'),
    fc.string({ unit: 'binary' }),
  );
  fc.assert(fc.property(fc.array(piece), (pieces) => Array.isArray(read(pieces.join('')).qsos)));
});

test('a call list may be typed, or saved from a spreadsheet', () => {
  const text = 'Call;Name;Grid\r\n"k1abc";Bob;FN42AB\r\n3YØ*, vp8/g0xyz # or G1NOT\r\n\r\nK1ABC\r\n';
  for (const file of [Buffer.from(text), Buffer.from(text, 'latin1'), Buffer.from(`\ufeff${text}`, 'utf16le')]) {
    expect(readCallList(decodeFile(file))).toEqual({
      calls: ['K1ABC', '3Y0*', 'VP8/G0XYZ'],
      skipped: [{ line: 1, text: 'Call;Name;Grid' }],
    });
  }
});

test('under a heading, only the column of calls is read', () => {
  const text = 'Wanted\nNote,"Call sign"\n"QSL via M0OXO, *new*",3Y0J\nIC7300,VP8ABC\nportable,W1AW-2\n';
  expect(readCallList(text)).toMatchObject({
    calls: ['3Y0J', 'VP8ABC'],
    skipped: [{ line: 1 }, { line: 2 }, { line: 5 }],
  });
});
