import { expect, test } from 'vitest';
import { decodeFrame, encodeFrame } from '../../../edge-agent/sources/qx/codec.ts';
import { SerialWindow } from '../../../edge-agent/sources/qx/serials.ts';
import { QxMemory, QxSession } from '../../../edge-agent/sources/qx/session.ts';
import { HOUR } from '../../../shared/base/time.ts';
import { latin1, spy } from '../../support/recordings.ts';
import { report } from '../../support/spots.ts';

const [ONE, TWO] = ['a'.repeat(40), 'b'.repeat(40)];

function end(node, peerCall, phrase, peer_phrase, { memory = new QxMemory(), time } = {}) {
  const peer = spy(time);
  const session = new QxSession(peer, memory, { node, peer: peerCall, phrase, peer_phrase });
  return Object.assign(peer, { session, memory, hears: (text) => session.receive(latin1(text)) });
}
const alice = (options) => end('G1AAA', 'G2BBB', ONE, TWO, options);
const bob = (options) => end('G2BBB', 'G1AAA', TWO, ONE, options);

test("of the description's examples, only the one whose checksum is right is taken", () => {
  expect(decodeFrame('QX11||GB7TLH|1|G1TLH|FR0G|164563|14001.1|Easy|53')).toMatchObject({
    spotter: 'G1TLH',
    call: 'FR0G',
    khz: '14001.1',
  });
  expect(decodeFrame('QX10||GB7TLH|2|G1TLH|SYSOP|GB7TLH rebooting|4A')).toBe('its checksum is wrong');
  expect(decodeFrame('QX10||GB7TLH|2|G1TLH|SYSOP|GB7TLH rebooting|5B').text).toBe('GB7TLH rebooting');
});

test('after the handshake a report crosses whole, once, and so does an announcement', () => {
  const [a, b] = [alice(), bob()];
  const sent = report({ snr: 0, grid: 'PM95', spotterGrid: 'FN42', comment: 'a|b 100% é' });
  a.hears(b.sent);
  a.session.sendReport(sent);
  b.hears(
    a.sent +
      a.sent.split('\r\n')[1] +
      encodeFrame({
        type: 'QX10',
        destination: '',
        origin: 'G3CCC',
        serial: '1',
        from: 'G3CCC',
        to: '',
        text: 'hi',
        rest: [],
      }).replace(/^/, '\r'),
  );
  expect(b).toMatchObject({
    isReady: true,
    reports: [{ ...sent, source: 'qx' }],
    notices: [{ text: 'hi', to: 'ALL' }],
  });
});

test('a wrong phrase, clock or checksum is refused, and so is a replayed handshake', () => {
  const refusal = (listener, text) => {
    listener.hears(`${text}QX11||GB7TLH|1|G1TLH|FR0G|164563|14001.1|Easy|53\r\n`);
    expect([listener.isReady, listener.reports]).toEqual([false, []]);
    return listener.ending?.detail;
  };
  expect(refusal(bob(), end('G1AAA', 'G2BBB', 'x'.repeat(40), TWO).sent)).toMatch(/phrase is wrong/);
  expect(refusal(bob({ time: spy().time + HOUR }), alice().sent)).toMatch(/clocks/);
  expect(refusal(bob(), alice().sent.replace('Earshot', 'Earshod'))).toMatch(/checksum/);
  expect(refusal(bob(), '')).toBeUndefined();
  const [first, { sent }] = [bob(), alice()];
  first.hears(sent);
  expect(refusal(bob({ memory: first.memory }), sent)).toMatch(/repeats/);
});

test('serials wrap around', () => {
  const window = new SerialWindow();
  expect([9998, 9999, 0, 9999, 1, 0, 4000, 8000, 9999, 0].map((serial) => window.isDuplicate('A', serial))).toEqual([
    false,
    false,
    false,
    true,
    false,
    true,
    false,
    false,
    false,
    false,
  ]);
  expect(window.isDuplicate('B', 0)).toBe(false);
});
