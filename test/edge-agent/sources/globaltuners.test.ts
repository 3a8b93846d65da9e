import fc from 'fast-check';
import { expect, test } from 'vitest';
import {
  decodeGetAll,
  encodePlain,
  encodeXml,
  GtReader,
  message,
} from '../../../edge-agent/sources/globaltuners/codec.ts';
import { ELEMENTS } from '../../../edge-agent/sources/globaltuners/elements.ts';
import { readLogging } from '../../../edge-agent/sources/globaltuners/logging.ts';
import { GtSession } from '../../../edge-agent/sources/globaltuners/session.ts';
import { MINUTE } from '../../../shared/base/time.ts';
import { spy } from '../../support/recordings.ts';

function read(text) {
  const [messages, warnings] = [[], []];
  new GtReader(
    (one) => messages.push(one),
    (warning) => warnings.push(warning),
  ).push(Buffer.from(text));
  return { messages, warnings };
}

function talk(text, settings = {}) {
  const peer = spy();
  const session = new GtSession(peer, {
    session: 'k<y',
    receiver: 'GT-VENLO',
    grid: 'JO31',
    version: 2,
    framing: 'nul',
    ...settings,
  });
  const hears = (more) => session.receive(Buffer.from(more));
  hears(text);
  return Object.assign(peer, { session, hears });
}

test.each(Object.entries(ELEMENTS))('%s goes there and back', (type, { fields = {}, items = {} }) => {
  const text = fc.string({ unit: fc.constantFrom(...'aé<>&"\' :ž📻') }).map((value) => value.trim());
  const record = (names) => fc.record(Object.fromEntries(Object.keys(names).map((name) => [name, text])));
  const item = Object.entries(items).map(([element, names]) =>
    record(Object.keys(names).length ? names : { value: 1 }).map((values) => ({ ...values, element })),
  );
  const any = fc.record({
    type: fc.constant(type),
    value: text,
    fields: record(fields),
    items: item.length ? fc.array(fc.oneof(...item)) : fc.constant([]),
  });
  fc.assert(
    fc.property(any, fc.constantFrom('', '\0', '\r\n'), (sent, end) => {
      const plain = message(type, sent.value);
      expect(read(`${encodeXml(sent)}${end}${encodePlain(plain)}\n`)).toEqual({
        messages: [sent, plain],
        warnings: [],
      });
    }),
    { numRuns: 20 },
  );
});

test.each([
  ['an entity', '<!DOCTYPE a [<!ENTITY x "boom">]><CHAT>&x;</CHAT>\0'],
  ['an entity that is not declared', '<CHAT>&x;</CHAT>\n'],
  ['deep nesting', `${'<EXT>'.repeat(50_000)}\0`],
  ['an endless element', `<CHAT>${'x'.repeat(300_000)}\n`],
  ['an element left open', '<TUNE><F>1\0'],
  ['crossed tags', '<TUNE><F>1</TUNE></F>\n'],
])('skips %s, and goes on', (_, bad) => {
  const { messages, warnings } = read(`${bad}<NEW><X/></NEW><SIGNAL>7</SIGNAL>`);
  expect([messages, warnings.length]).toEqual([[message('SIGNAL', '7')], 1]);
});

test("reads version 1's GETALL", () => {
  expect(decodeGetAll(['K0', '0014195000', '01', '00', '0000', '12', '0001', '0000', '00', 'A0'].join(''))).toEqual({
    frequencyHz: 14_195_000,
    mode: 'USB',
    filter: 0,
    squelch: 12,
    agc: true,
    attenuator: false,
    signal: 160,
  });
});

test.each([
  ['14195 3Y0J loud', 14_195_000],
  ['3y0j on 7.074 MHz', 7_074_000],
  ['2026-12-20 01:30 3Y0J 14025,5', 14_025_500],
  ['3Y0J 599 in JO31AB', 21_000_000],
  ['9410 3Y0J', undefined],
  ['hello all', undefined],
])('the line %j', (line, frequencyHz) => {
  expect(readLogging(line, 21_000_000)).toEqual(frequencyHz && { call: '3Y0J', frequencyHz });
});

test('a chat line is a report only while the receiver is on an amateur band', () => {
  const peer = talk(
    '<MODES><MODE><NAME>CW</NAME><ID>6</ID></MODE></MODES><PING/><TUNE><M>6</M><F>14025000</F></TUNE><GETCHT>PA0XYZ: hearing JA1XYZ</GETCHT><TUNE><F>9410000</F></TUNE><CHAT>VK2ABC</CHAT>',
  );
  expect(peer.reports).toMatchObject([
    {
      call: 'JA1XYZ',
      spotter: 'GT-VENLO',
      spotterGrid: 'JO31',
      source: 'globaltuners',
      mode: 'CW',
      frequencyHz: 14_025_000,
    },
  ]);
  expect(peer.sent).toBe('<SESSION>k&lt;y</SESSION>\0<PONG />\0');
});

test('the first list of loggings is history, and only what is added later is reported', () => {
  const peer = talk('', { version: 1, framing: 'newline' });
  peer.session.tick();
  peer.hears('<GETLST>14195 3Y0J</GETLST>');
  peer.time += 2 * MINUTE;
  peer.hears('<GETLST>14195 3Y0J</GETLST><GETLST>7005 ZL1ABC</GETLST>');
  expect([peer.sent, peer.reports.map(({ call }) => call)]).toEqual([
    'SESSION:k<y\nGETLST:user\nGETUSR:\n',
    ['ZL1ABC'],
  ]);
});

test('an expired key is final; a limit is not', () => {
  expect(['EXPIRED', 'IPLIMIT'].map((reason) => talk(`<ERROR>${reason}</ERROR>`).ending.kind)).toEqual([
    'refused',
    'busy',
  ]);
});
