import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { decodeMessage, encodeMessage, MESSAGES } from '../../../edge-agent/sources/wsjtx/codec.ts';
import { Highlighter } from '../../../edge-agent/sources/wsjtx/highlighter.ts';
import { Instance } from '../../../edge-agent/sources/wsjtx/instance.ts';
import * as qt from '../../../edge-agent/sources/wsjtx/qt.ts';
import { isSuspect, senderOf } from '../../../edge-agent/sources/wsjtx/sender.ts';
import { readSettings } from '../../../edge-agent/sources/wsjtx/settings.ts';
import { iso } from '../../../shared/base/time.ts';
import { isCall } from '../../../shared/radio/callsign.ts';
import { decodeOf, statusMessage } from '../../support/peers.ts';
import { callOf } from '../../support/random.ts';
import { fixture, jsonLines, playDatagrams, spy } from '../../support/recordings.ts';

describe('the codec', () => {
  const values = new Map([
    [qt.bool, fc.boolean()],
    [qt.uint8, fc.nat(255)],
    [qt.uint32, fc.nat(2 ** 32 - 1)],
    [qt.int32, fc.integer()],
    [qt.uint64, fc.maxSafeNat()],
    [qt.double, fc.double({ noNaN: true })],
    [qt.optional32, fc.option(fc.nat())],
    [qt.utf8, fc.string({ unit: 'grapheme' })],
    [qt.dateTime, fc.option(fc.nat().map((n) => n * 1001))],
    [qt.colour, fc.option(fc.stringMatching(/^#[0-9a-f]{6}$/))],
  ]);

  test.each(Object.entries(MESSAGES))(
    '%s goes there and back, with extra bytes too, and no cut of it throws',
    (type, fields) => {
      const shape = Object.fromEntries(Object.entries(fields).map(([name, field]) => [name, values.get(field)]));
      fc.assert(
        fc.property(
          fc.record({ ...shape, type: fc.constant(type), schema: fc.constantFrom(2, 3), id: fc.string() }),
          (message) => {
            const bytes = encodeMessage(message);
            expect(decodeMessage(Buffer.concat([bytes, Buffer.of(1, 2, 3)]))).toEqual(message);
            for (let length = 0; length < bytes.length; length++)
              expect(decodeMessage(bytes.subarray(0, length))).not.toEqual(message);
          },
        ),
        { numRuns: 15 },
      );
    },
  );

  test('any datagram is read, ignored or refused', () => {
    fc.assert(
      fc.property(fc.nat(20), fc.uint8Array({ maxLength: 80 }), (type, tail) => {
        const message = decodeMessage(
          Buffer.concat([Buffer.from('adbccbda00000002000000', 'hex'), Buffer.of(type, 0, 0, 0, 0), tail]),
        );
        if (typeof message === 'object') new Instance(spy(), {}).receive(message);
        return type > 16 === (message === undefined);
      }),
    );
  });

  test('writes the very bytes that the real program obeyed', () => {
    const sent = ['wsjtx-ft8', 'wsjtx-modes'].flatMap((name) => jsonLines(fixture(`wsjtx/${name}.sent.jsonl`)));
    for (const { hex } of sent) expect(encodeMessage(decodeMessage(Buffer.from(hex, 'hex'))).toString('hex')).toBe(hex);
    expect(decodeMessage(Buffer.from(sent[2].hex, 'hex'))).toMatchObject({
      type: 'highlight',
      call: 'W9XYZ',
      background: '#ff0000',
      foreground: '#ffffff',
    });
  });
});

test.each([
  ['CQ W9XYZ EN37', 'W9XYZ EN37'],
  ['CQ 000 SM5ABC JO89', 'SM5ABC JO89'],
  ['CQ A K1JT FN20', 'K1JT FN20'],
  ['CQ DX K1JT', 'K1JT'],
  ['CQ YW18FIFA', 'YW18FIFA'],
  ['CQ KH1/KH7Z', 'KH1/KH7Z'],
  ['DE ZL1ABC RF73', 'ZL1ABC RF73'],
  ['QRZ VK2ABC QF56', 'VK2ABC QF56'],
  ['CQ W1AW RR73', 'W1AW'],
  ['W9XYZ K7QRS RR72', 'K7QRS RR72'],
  ['K2DEF W9XYZ', 'W9XYZ'],
  ['K1JT K9AN R EN50', 'K9AN EN50'],
  ['K1JT EA3PQR R+12', 'EA3PQR'],
  ['K5HIJ W9XYZ R 17B EMA', 'W9XYZ'],
  ['TU; W6KLM G3NOP R 559 0013', 'G3NOP'],
  ['K9AN W6KLM 579 CA', 'W6KLM'],
  ['<G4ABC/P> <PA9XYZ> R 570007 JO22DB', 'PA9XYZ JO22DB'],
  ['K2DEF RR73; W9XYZ <KH1/KH7Z> -08', 'KH1/KH7Z'],
  ['<...> N4EFG EM73', 'N4EFG EM73'],
  ['K9AN EN50 37', 'K9AN EN50'],
  ['<PJ4/K1XYZ> FK52UD', 'PJ4/K1XYZ FK52UD'],
  ['WA9XYZ/R KA1ABC/R R FN4', 'KA1ABC/R'],
  ['K1JT DL1ABC JO62 OOO', 'DL1ABC JO62'],
  ['CQ W2VBW CN87          a1', 'W2VBW CN87'],
  ['CQ W9XYZ EN37   q0', 'W9XYZ EN37'],
  ['CQ W2VBW CN87        ? a1', ''],
  ['N4EFG <...> -07', ''],
  ['K3GHI RR73; N6STU <...> -12', ''],
  ['CQ DX PJ4/K1X', ''],
  ['TNX BOB 73 GL', ''],
  ['5W DIPOLE 73?', ''],
  ['123456789ABCDEF012', ''],
  ['TNX K1ABC 73', ''],
  ['K1ABC FT991', ''],
  ['K1ABC JO22DB', ''],
  ['K1A W1B HI OM', ''],
  ['<K1ABC W9XYZ> 73', 'W9XYZ'],
  ['<PJ4/K1XYZ> GB13OL', 'GB13OL'],
  ['CQ 7QAA', '7QAA'],
  ['CQ FT991', ''],
  ['CQ FN42', ''],
])('%j was sent by %j', (text, expected) => {
  const sender = senderOf(text, text === '<PJ4/K1XYZ> FK52UD');
  expect([sender?.call, sender?.grid].filter(Boolean).join(' ')).toBe(expected);
});

test('whatever the text, a sender is a call', () => {
  const word = fc.oneof(
    fc.constantFrom('CQ', 'DX', 'K1ABC', '<...>', 'RR73;', 'R', '-08', 'FN42', '37'),
    fc.string({ maxLength: 6 }),
  );
  fc.assert(
    fc.property(fc.array(word, { maxLength: 5 }), (words) => isCall(senderOf(words.join(' '))?.call ?? 'K1ABC')),
    { numRuns: 2000 },
  );
});

describe("the recordings, against each program's own log", () => {
  /** Lines of ALL.TXT, in WSJT-X's or JTDX's layout. */
  const logged = (name) =>
    [
      ...String(fixture(`wsjtx/${name}.ALL.TXT`)).matchAll(
        /^(?:20)?261220_(\d{6}) +(?:([\d.]+) Rx (\w+) +)?(-?\d+) +\S+ +(\d+) (?:~ )?(.*)$/gm,
      ),
    ].map(([, time, mhz, mode, snr, offset, text]) => ({
      time,
      mhz,
      mode: mode ?? 'FT8',
      snr: Number(snr),
      offset: Number(offset),
      text: text.trim(),
    }));
  const hhmmss = (report) => iso(report.time).slice(11, 19).replaceAll(':', '');

  test.each([
    ['wsjtx-ft8', ['013600', '013645']],
    ['jtdx', ['013600', '013645']],
  ])('%s', (name, changed) => {
    const { reports, notices, warnings } = playDatagrams('wsjtx', name);
    const lines = logged(name);
    const same = (report, line) =>
      line.time === hhmmss(report) &&
      line.snr === report.snr &&
      (report.frequencyHz - line.offset) % 7_000_000 === 74_000 &&
      line.text.includes(report.call);
    for (const report of reports) {
      const line = lines.find((one) => same(report, one));
      expect(line, JSON.stringify(report)).toBeDefined();
      expect(line.text).not.toMatch(/\? a\d/);
      if (line.mhz) expect(report.frequencyHz).toBe(Math.round(line.mhz * 1e6) + line.offset);
      expect(report).toMatchObject({ spotter: 'K1ABC', spotterGrid: 'FN42', mode: 'FT8' });
    }
    // On the busy real bands, every plain exchange and CQ is reported, once.
    const busy = lines.filter(
      ({ time, text }) => time >= '013000' && time < '013200' && /^(?:CQ|\w*\d\w*) \w*\d\w*[A-Z] /.test(text),
    );
    expect(busy.length).toBeGreaterThan(150);
    for (const line of busy)
      expect(
        reports.filter((report) => same(report, line) && report.call === line.text.split(' ')[1]),
        line.text,
      ).toHaveLength(1);
    expect(reports.filter((report) => changed.includes(hhmmss(report)) || report.call === 'K1ABC')).toEqual([]);
    expect(notices).toMatchObject([{ kind: 'qso', call: 'W9XYZ', mode: 'FT8', grid: 'EN37' }]);
    expect(warnings).toEqual([]);
  });

  test('every mode', () => {
    const { reports } = playDatagrams('wsjtx', 'wsjtx-modes');
    const summary = (items) => items.map(({ mode, snr }) => `${mode} ${snr}`);
    const [wspr, others] = [
      reports.filter(({ mode }) => mode === 'WSPR'),
      reports.filter(({ mode }) => mode !== 'WSPR'),
    ];
    expect(summary(others)).toEqual(summary(logged('wsjtx-modes')));
    const key = String(fixture('wsjtx/wsjtx-modes.ALL_WSPR.TXT'))
      .trim()
      .split('\n')
      .map((line) => line.split(/ +/));
    expect(wspr.map(({ call, grid, snr }) => [call, grid, snr])).toEqual(
      key.map((row) => [row[5], row[6], Number(row[2])]),
    );
    for (const [n, row] of key.entries()) expect(Math.abs(wspr[n].frequencyHz - row[4] * 1e6)).toBeLessThan(2);
    expect(others.at(-1)).toMatchObject({
      call: 'K9AN',
      grid: 'EN50',
      frequencyHz: 14_079_500,
      time: Date.parse('2026-12-20T01:40Z'),
    });
  });

  test('JS8Call', () => {
    const key = [...String(fixture('wsjtx/js8call.DIRECTED.TXT')).matchAll(/\t([+-]\d+)\t(\w+):/g)].map(
      ([, snr, call]) => [call, Number(snr)],
    );
    const { reports } = playDatagrams('js8call', 'js8call');
    expect(reports.map(({ call, snr }) => [call, snr])).toEqual(key);
    expect(reports[0]).toMatchObject({ mode: 'JS8', frequencyHz: 14_078_501 });
  });
});

describe('an instance', () => {
  function play(...steps) {
    const sink = spy();
    const instance = new Instance(sink, {});
    for (const [time, message] of steps) {
      sink.time = Date.parse(`2026-12-${time}Z`);
      instance.receive(message);
    }
    return sink.reports;
  }
  const cq = (changes) => decodeOf('CQ W9XYZ EN37', { time: 86_385_000, ...changes });
  const tuned = ['20T23:00:00', statusMessage()];

  test('dates a decode from before midnight with the day before', () => {
    expect(iso(play(tuned, ['21T00:00:01', cq()])[0].time)).toBe('2026-12-20T23:59:45.000Z');
  });

  test('keeps the old dial for a period that had ended before the change', () => {
    expect(play(tuned, ['21T00:00:00.500', statusMessage({ dialHz: 7_074_000 })], ['21T00:00:01', cq()])).toMatchObject(
      [{ frequencyHz: 14_075_200 }],
    );
  });

  test.each([
    ['a replay', [tuned], { isNew: false }],
    ['a file', [tuned], { offAir: true }],
    ['a doubtful decode', [tuned], { lowConfidence: true }],
    ['no time', [tuned], { time: null }],
    ['no Status', [], {}],
    ['dial 0', [['20T23:00:00', statusMessage({ dialHz: 0 })]], {}],
    ['its own signal', [['20T23:00:00', statusMessage({ deCall: 'W9XYZ/P' })]], {}],
    ['a change of mode', [tuned, ['20T23:59:50', statusMessage({ mode: 'FT4' })]], {}],
    [
      'a change there and back',
      [tuned, ['20T23:59:50', statusMessage({ dialHz: 7_074_000 })], ['20T23:59:52', statusMessage()]],
      {},
    ],
  ])('reports nothing for %s', (_, before, changes) => {
    expect(play(...before, ['21T00:00:01', cq(changes)])).toEqual([]);
  });

  test.each([
    ['FT4', ':', 'FT4'],
    ['Q65', ':', 'Q65'],
    ['FT2', 'FT2', 'FT2'],
    ['JT9+JT65', '@', 'JT9'],
    ['JT9+JT65', '#', 'JT65'],
  ])('in %s, the sign %s means %s', (status, sign, mode) => {
    expect(play(['20T23:00:00', statusMessage({ mode: status })], ['21T00:00:01', cq({ mode: sign })])[0].mode).toBe(
      mode,
    );
  });
});

test('at most 100 calls are highlighted, and one that was worked stays clear', () => {
  const sent = [];
  const highlighter = new Highlighter((request) => sent.push(request));
  const calls = Array.from({ length: 150 }, (_, n) => callOf(n));
  highlighter.show(calls, 0);
  expect(sent.splice(0)).toHaveLength(100);
  highlighter.worked(calls[0], 0);
  highlighter.show(calls, 1000);
  expect(sent).toMatchObject([
    { call: calls[0], background: null },
    { call: calls[100], background: '#c2185b' },
  ]);
});

test("finds the operator's settings in the program's own file", () => {
  const ini =
    '[MultiSettings]\r\nOther\\Configuration\\MyCall=G0OLD\r\n[Configuration]\r\nMyCall=k1abc\r\nMyGrid=FN42ab\r\nUDPServerPort=2238\r\nUDPServer=239.255.0.1\r\n[Common]\r\nMyCall=X\r\n';
  expect(readSettings('WSJT-X', Buffer.from(ini))).toEqual({
    program: 'WSJT-X',
    call: 'K1ABC',
    grid: 'FN42AB',
    address: '239.255.0.1:2238',
  });
});

test.each([
  ['K1ABC/R W9XYZ/R EN52', -13, true],
  ['K1ABC/R W9XYZ/R EN52', -12, false],
  ['K1ABC/P W9XYZ R EN52', -13, true],
  ['<K1ABC> <W9XYZ> R-10', -13, true],
  ['K1ABC W9XYZ/R -10', -19, true],
  ['K1ABC W9XYZ/R -10', -18, false],
  ['CQ G4ABC/P IO91', -24, false],
  ['K1ABC W9XYZ R-10', -24, false],
])('%j at %d dB is suspect: %s', (text, snr, expected) => {
  expect(isSuspect(text, snr)).toBe(expected);
});
