import { expect, test } from 'vitest';
import { decodeFrame } from '../../../edge-agent/sources/pc/codec.ts';
import { PcMemory, PcSession } from '../../../edge-agent/sources/pc/session.ts';
import { formatHhmm, HOUR, MINUTE } from '../../../shared/base/time.ts';
import { latin1, playDxspider } from '../../support/recordings.ts';

const open = (settings) => (peer) => new PcSession(peer, { legacy: false, ...settings }, new PcMemory());
const withoutStamps = (text) => text.replace(/^(PC92\^\w+\^)[\d.]+/gm, '$1');

test('sends what the leaf sent that the real DXSpider accepted and kept', () => {
  const peer = playDxspider('leaf-minimal', open({ login: 'GB7MIN', node: 'GB7AAA' }));
  expect(withoutStamps(peer.sent)).toBe(withoutStamps(peer.client));
  expect(peer).toMatchObject({
    isReady: true,
    ending: undefined,
    reports: [{ call: 'JA1XYZ', comment: 'still linked' }],
  });
});

test('starts the old way when told to', () => {
  const peer = playDxspider('leaf-pc20-only', open({ login: 'GB7OLD', legacy: true }));
  expect(peer.sent).toBe(peer.client.replace('PC20', 'PC19^1^GB7OLD^0^5457^H99^\r\nPC20'));
});

test('on a link between two real nodes, takes every spot and relays nothing', () => {
  const peer = playDxspider('node-link', open({ login: 'GB7BBB', password: 'example-pass' }));
  const posted = peer.key.spots.filter(({ origin }) => origin !== 'GB7BBB');
  expect(peer.reports.map(({ spotter, call, time }) => [spotter, call, formatHhmm(time)])).toEqual(
    posted.map(({ spotter, dx, hhmm }) => [spotter, dx, `${hhmm}Z`]),
  );
  expect(peer.reports.filter(({ call }) => call.startsWith('OE')).map(({ comment }) => comment)).toEqual([
    'Grüße aus Köln',
    'Grüße aus Köln',
  ]);
  expect(peer.notices).toMatchObject([
    { origin: 'wwv' },
    { origin: 'wcy', figures: { a: 8, sunspots: 120 } },
    { to: 'ALL' },
    { to: 'WX' },
  ]);
  expect(JSON.stringify([peer.reports, peer.notices])).not.toMatch(/127\.0\.0\.1|::1|hello there/);
  expect(peer.sent.match(/^PC\d\d/gm)).toEqual(['PC92', 'PC20', 'PC51', 'PC51']);
  expect(peer.ending).toEqual({ kind: 'lost', detail: 'GB7AAA closed the link: Disconnected by System Op' });
});

test('reads PC11 with no closing caret, and PC26', () => {
  const peer = playDxspider('node-pc92-peer-set-node', open({ login: 'GB7NOD' }));
  expect(peer.reports).toHaveLength(21);
  expect(peer.reports.find(({ call }) => call === 'JA7AAA').comment).toBe('a^b');
  peer.session.receive(latin1('PC26^7005.0^ZL1ABC^ 1-Mar-2026^0131Z^ ^K1ABC^GB7AAA^ ^~\n'));
  expect(peer.reports.at(-1)).toMatchObject({
    call: 'ZL1ABC',
    time: Date.parse('2026-03-01T01:31Z'),
    comment: undefined,
  });
});

test('says what to do when it is not let in as a node', () => {
  expect(playDxspider('node-not-registered', open({ login: 'GB7NEW' })).ending).toMatchObject({
    kind: 'refused',
    detail: expect.stringContaining('set/spider GB7NEW'),
  });
  expect(playDxspider('node-second-login', open({ login: 'GB7LIM' })).ending.kind).toBe('busy');
});

test('does not go on telling of a link to a node that is not the one it reached', () => {
  expect(playDxspider('leaf-minimal', open({ login: 'GB7MIN', node: 'GB7AAB' })).ending).toMatchObject({
    kind: 'refused',
    detail: expect.stringContaining('it is GB7AAA, not GB7AAB'),
  });
});

test('keeps the link alive, and leaves with PC39', () => {
  const peer = playDxspider('leaf-minimal', open({ login: 'GB7MIN' }));
  Object.assign(peer, { sent: '', time: peer.time + 4 * HOUR });
  peer.session.tick(6 * MINUTE);
  peer.session.leave();
  expect(peer.sent.trim().split('\r\n').map(decodeFrame)).toMatchObject([
    { action: 'K' },
    { action: 'C', rest: ['5GB7AAA'] },
    { type: 'PC51', toNode: 'GB7AAA', ping: '1' },
    { type: 'PC39' },
  ]);
});

test('stamps rise, start again at midnight, and repeat only within a day', () => {
  const memory = new PcMemory();
  const midnight = Date.parse('2026-12-21T00:00Z');
  expect([-1000, -1000, 0].map((offset) => memory.nextStamp(midnight + offset))).toEqual(['86399', '86399.01', '0']);
  const isRepeat = (stamp, offset) => memory.isDuplicate('GB7AAA', stamp, midnight + offset);
  expect([isRepeat('86399', -500), isRepeat('0', 100), isRepeat('86399', 2000), isRepeat('86399', 24 * HOUR)]).toEqual([
    false,
    false,
    true,
    false,
  ]);
});
