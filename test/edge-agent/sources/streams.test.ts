/** What every stream protocol must do. */
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { cc11Line, historyLine, spotLine } from '../../../edge-agent/local/telnet/format.ts';
import * as js8call from '../../../edge-agent/sources/js8call/codec.ts';
import * as kst from '../../../edge-agent/sources/kst/codec.ts';
import * as pc from '../../../edge-agent/sources/pc/codec.ts';
import * as qx from '../../../edge-agent/sources/qx/codec.ts';
import { floorTo, MINUTE } from '../../../shared/base/time.ts';
import { callOf } from '../../support/random.ts';
import { decodeAll, latin1 } from '../../support/recordings.ts';
import { spotFrom } from '../../support/spots.ts';

const GOOD = {
  cluster:
    'login: \xff\xfb\x01DX de K1ABC:     14025.0  JA1XYZ       K\xc3\xb6ln                          0132Z\x07\x07\r\n',
  pc: 'PC61^14025.0^JA1XYZ^20-Dec-2026^0131Z^K\xf6ln^K1ABC^GB7AAA^192.0.2.1^extra^H30^~\r\n',
  kst: 'DL|1797730100|0128|k1abc|14025.0|JA1XYZ|K&#246;ln| | |extra|\r\n',
  qx: qx.encodeFrame({
    type: 'QX11',
    destination: '',
    origin: 'G1AAA',
    serial: '7',
    spotter: 'K1ABC',
    call: 'JA1XYZ',
    minutes: '29962170',
    khz: '14025.0',
    comment: 'Köln',
    rest: [],
  }),
  globaltuners: '<ADDLIST>14025.0 JA1XYZ K\xc3\xb6ln</ADDLIST>\0',
};
const EXPECTED = { call: 'JA1XYZ', frequencyHz: 14_025_000, comment: expect.stringContaining('Köln') };

describe.each(Object.entries(GOOD))('%s', (protocol, good) => {
  const end = protocol === 'globaltuners' ? '\0' : '\r\n';

  test('gives the same report wherever the stream is split', () => {
    for (let at = 0; at <= good.length; at++)
      expect(decodeAll(protocol, [good.slice(0, at), good.slice(at)]).reports).toMatchObject([EXPECTED]);
    expect(decodeAll(protocol, [...good]).reports).toMatchObject([EXPECTED]);
  });

  test('never throws, and goes on after junk', () => {
    const piece = fc.oneof(
      fc.uint8Array({ max: 249 }).map((bytes) => Buffer.from(bytes)),
      fc.nat(good.length - 30).map((length) => latin1(good.slice(0, length))),
      fc.constantFrom('__proto__|', 'PC99^', '\n', '^', '|', '<', 'CH|2|'),
    );
    fc.assert(
      fc.property(fc.array(piece), (junk) => {
        expect(decodeAll(protocol, [...junk, `  ${end}`, good]).reports.at(-1)).toMatchObject(EXPECTED);
      }),
    );
  });

  test('drops an endless line with one warning', () => {
    const peer = decodeAll(protocol, [...Array(200).fill(Buffer.alloc(65_536, 'x')), end, good]);
    expect([peer.reports.length, peer.warnings.length]).toEqual([1, 1]);
  });
});

test.each([
  ['PC', pc, pc.PC_FRAMES, 'ab ^é~'],
  ['ON4KST', kst, kst.KST_FRAMES, 'ab ^é&'],
  ['QX', qx, qx.QX_FRAMES, 'ab |%é\r\n'],
])('every %s frame goes there and back', (_, codec, table, letters) => {
  const field = fc.string({ unit: fc.constantFrom(...letters) });
  for (const [type, names] of Object.entries(table)) {
    const fields = Object.fromEntries(
      names
        .split(' ')
        .filter(Boolean)
        .map((name) => [name, field]),
    );
    fc.assert(
      fc.property(
        fc.record({ ...fields, type: fc.constant(type), rest: fc.array(field, { maxLength: 2 }) }),
        (frame) => {
          expect(codec.decodeFrame(codec.encodeFrame(frame).slice(0, -2))).toEqual(frame);
        },
      ),
      { numRuns: 20 },
    );
  }
});

test('JS8Call messages go there and back, and no JSON throws', () => {
  const params = fc.dictionary(
    fc.constantFrom('FROM', 'CALL', 'DIAL', 'FREQ', 'UTC', 'GRID', 'CMD'),
    fc.oneof(fc.constant('K1ABC'), fc.integer(), fc.string(), fc.constant(null)),
  );
  fc.assert(
    fc.property(
      fc.record({ type: fc.constantFrom('RX.DIRECTED', 'RX.SPOT', 'STATION.GRID'), value: fc.string(), params }),
      fc.json(),
      (message, junk) => {
        expect(js8call.decodeMessage(js8call.encodeMessage(message))).toEqual(message);
        expect(decodeAll('js8call', [junk, js8call.encodeMessage(message)]).reports.length).toBeLessThan(2);
      },
    ),
  );
});

test("the telnet port's three layouts read back as the spots that they were made from", () => {
  const time = floorTo(Date.now(), MINUTE);
  fc.assert(
    fc.property(
      fc.nat(9999),
      fc.constantFrom(136_500, 14_025_100, 10_368_200_000),
      fc.string({ unit: 'binary' }),
      (n, frequencyHz, comment) => {
        const sent = {
          call: n % 2 ? callOf(n) : `VP2E/${callOf(n)}/MM`,
          spotter: n % 3 ? callOf(n + 1) : 'DL2025XMAS',
          frequencyHz,
          time,
        };
        const spot = spotFrom({ ...sent, source: 'cluster', mode: undefined, comment });
        const lines = [spotLine, historyLine, cc11Line].map((format) => `${format(spot, spot.spotters[0])}\r\n`);
        expect(decodeAll('cluster', lines, time).reports).toMatchObject([sent, sent, sent]);
      },
    ),
  );
});
