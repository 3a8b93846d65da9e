import { describe, expect, test } from 'vitest';
import { reconnectDelayMs } from '../../../edge-agent/net/link.ts';
import { ClusterSession } from '../../../edge-agent/sources/cluster/session.ts';
import { formatHhmm, iso, MINUTE } from '../../../shared/base/time.ts';
import { spotLine } from '../../support/peers.ts';
import { decodeAll, latin1, playDxspider, spy } from '../../support/recordings.ts';

const open = (settings) => (peer) => new ClusterSession(peer, { login: 'G4PWD', commands: [], ...settings });

function talk(settings, ...reads) {
  const peer = spy();
  const session = open(settings)(peer);
  for (const read of reads) session.receive(latin1(read));
  return Object.assign(peer, { session });
}

describe('recordings of DXSpider give the spots that were posted', () => {
  test.each([
    ['user-plain', 30],
    ['user-ve7cc', 200],
    ['user-dxgrid-beep', 25],
  ])('%s', (name, width) => {
    const { reports, key, warnings, isReady, ending } = playDxspider(name, open({ password: 'example-pass' }));
    const live = reports.slice(0, key.spots.length);
    expect(live.map(({ spotter, call, time }) => [spotter, call, formatHhmm(time)])).toEqual(
      key.spots.map(({ spotter, dx, hhmm }) => [spotter.split('-')[0], dx, `${hhmm}Z`]),
    );
    for (const [n, { khz, comment }] of key.spots.entries()) {
      expect(Math.abs(live[n].frequencyHz - khz * 1000)).toBeLessThanOrEqual(50);
      expect((live[n].comment ?? '').slice(0, width - 1).trim()).toBe(comment.slice(0, width - 1).trim());
    }
    // History, asked for by sh/dx, repeats them and adds nothing.
    expect(new Set(reports.map(({ call, frequencyHz, time }) => `${call} ${frequencyHz} ${time}`)).size).toBe(
      live.length,
    );
    expect({ warnings, isReady, ending }).toEqual({ warnings: [], isReady: true, ending: undefined });
  });

  test('locators, skimmers, bulletins and announcements', () => {
    expect(playDxspider('user-ve7cc', open()).reports[3]).toMatchObject({ grid: 'JO01', spotterGrid: 'FN42' });
    expect(playDxspider('user-dxgrid-beep', open()).reports[0].spotterGrid).toBe('FN42');
    expect(playDxspider('user-skimmer', open()).reports.map(({ mode, snr }) => `${mode} ${snr}`)).toEqual([
      'CW 10',
      'CW 10',
      'RTTY 10',
    ]);
    const { notices, sent, reports } = playDxspider('user-plain', open({ password: 'example-pass' }));
    expect(sent).toBe('G4PWD\r\nexample-pass\r\nset/ve7cc\r\n');
    expect(reports[13].comment).toBe('12345678901234567890123456789');
    expect(notices.slice(0, 2)).toMatchObject([
      {
        origin: 'wwv',
        time: Date.parse('2026-12-20T01:00Z'),
        figures: { sfi: 150, a: 8, k: 2, forecast: 'No Storms -> No Storms' },
      },
      { origin: 'wcy', figures: { k: 2, expectedK: 3, a: 8, sunspots: 120, aurora: 'no' } },
    ]);
    expect(notices.slice(2).map(({ to }) => to)).toEqual(['LOCAL', 'ALL', 'ALL', 'WX']);
  });
});

test.each([
  ['RBN', ['Please enter your call: ', 'Hello\r\nG4PWD de RELAY 11-Oct-2026 03:36Z >\r\n']],
  ['AR-Cluster', ['Please enter your call:\r\n', 'G4PWD de NC7J 04-Sep 2131Z arc6>\r\n'], 'set dx extension grid\r\n'],
  [
    'CC Cluster',
    [
      '* Please login with a callsign *\r\nPlease enter your call:\r\n',
      'login: ',
      'G4PWD de AE5E 19-Nov-2016 0154Z   CCC >\r\n',
    ],
    'set/grid\r\n',
  ],
  ['CW Skimmer', ['Please enter your call', 'sign: ', 'G4PWD de SKIMMER 2024-07-06 10:40Z CwSkimmer >']],
])('logs in to %s once, and then sends its commands', (_, reads, locators = '') => {
  const peer = talk({ commands: ['set/ft8'] }, ...reads, spotLine('W3LPL-#', '14025.0', 'JA1XYZ'));
  expect(peer).toMatchObject({ sent: `G4PWD\r\n${locators}set/ft8\r\n`, isReady: true, reports: [{ call: 'JA1XYZ' }] });
});

test.each([
  ['user-login-bad-call', /invalid callsign/],
  ['user-login-bad-password', /password/],
  ['user-login-bumped', /G4PWD-2/],
])('does not come back after %s', (name, detail) => {
  const { ending } = playDxspider(name, open({ password: 'hunter2' }));
  expect(ending.detail).toMatch(detail);
  expect(reconnectDelayMs(ending, 0)).toBeUndefined();
});

test('says when a password is needed, and never repeats one', () => {
  expect(talk({}, 'login: ', 'password: ').ending.detail).toMatch(/needs a password/);
  expect(
    talk({ password: 'hunter2' }, 'login: ', 'password: ', 'Sorry, hunter2 is wrong\r\n').ending.detail,
  ).not.toContain('hunter2');
});

test('waits long when the call is in use elsewhere, and otherwise backs off with jitter', () => {
  const { ending } = talk({}, 'login: ', 'Sorry G4PWD but you are already connected to 3 other nodes\r\n');
  expect(reconnectDelayMs(ending, 0, () => 0)).toBe(5 * MINUTE);
  expect(
    [
      [0, 0],
      [0, 1],
      [3, 1],
      [2000, 1],
    ].map(([failures, luck]) => reconnectDelayMs({ kind: 'lost' }, failures, () => luck)),
  ).toEqual([1000, 2000, 16_000, 5 * MINUTE]);
});

test('declines telnet options, and keeps a quiet link alive', () => {
  const peer = talk(
    {},
    '\xff\xfd',
    '\x18\xff\xfb\x01\xff\xfa\x18\x01\xff\xf0log',
    'in: ',
    'G4PWD de NC7J 04-Sep 2131Z arc6>\r\n',
  );
  peer.session.tick(5 * MINUTE);
  peer.session.tick(5 * MINUTE);
  expect(peer.sent).toBe('\xff\xfc\x18\xff\xfe\x01G4PWD\r\nset dx extension grid\r\nshow/time\r\n');
});

test('dates a spot across midnight, and keeps a UTF-8 letter that ends in a no-break byte', () => {
  const line = Buffer.from(spotLine('F5ABC', '14025.0', 'JA1XYZ', 'voilà', Date.parse('2026-12-31T23:59Z')));
  const [report] = decodeAll('cluster', [line], Date.parse('2027-01-01T00:00:20Z')).reports;
  expect([iso(report.time), report.comment]).toEqual(['2026-12-31T23:59:00.000Z', 'voilà']);
});

test.each([
  ['WWV de K1ABC <12Z> :   SFI=150, A=7, K=1, No Storms -> No Storms', 'propagation'],
  ['WX de K1ABC <0130Z> : snow', 'announcement'],
])('%s is not taken for a prompt', (line, kind) => {
  expect(decodeAll('cluster', [`${line}\r\n`]).notices).toMatchObject([{ kind }]);
});

const PROMPT = 'G4PWD de GB7AAA 20-Dec-2026 0132Z dxspider >\r\n';

test('does not ask for locators if the operator says no, or has chosen the columns', () => {
  const sent = (settings) => talk(settings, 'login: ', PROMPT).sent;
  expect([sent({ locators: false }), sent({ commands: ['set/dxcq'] })]).toEqual(['G4PWD\r\n', 'G4PWD\r\nset/dxcq\r\n']);
});

test.each([
  ['Name: '],
  ['Please enter your name:\r\n'],
  ['What is your QTH? '],
  ['Your loc', 'ator > '],
  [`${PROMPT}Name: `],
])('types nothing into the question %j', (...reads) => {
  const peer = talk({ commands: ['set/ft8'] }, 'login: ', 'running DXSpider\r\n', ...reads);
  for (const silentMs of [6000, 5 * MINUTE]) peer.session.tick(silentMs);
  peer.session.receive(latin1(spotLine('G4ABC', '14025.0', 'JA1XYZ')));
  peer.session.leave();
  expect(peer.sent).toBe('G4PWD\r\n');
  expect(peer.ending?.detail ?? peer.warnings[0]).toMatch(/it asks .*Log in there once as G4PWD/);
});

test('sends its commands once a prompt follows the question', () => {
  expect(talk({}, 'login: ', 'Please enter your name:\r\n', PROMPT).sent).toBe('G4PWD\r\nset/ve7cc\r\n');
});

test('after a lost link it asks for what it missed, except from RBN', () => {
  const again = (prompt, minutes) => {
    const peer = spy();
    new ClusterSession(
      peer,
      { login: 'G4PWD', commands: [], locators: false },
      { heardAt: peer.time - minutes * MINUTE },
    ).receive(latin1(`login: \r\n${prompt}`));
    return peer.sent.split('\r\n')[1];
  };
  expect([
    again(PROMPT, 3),
    again('G4PWD de NC7J 04-Sep 2131Z arc6>\r\n', 600),
    again('G4PWD de RELAY 11-Oct-2026 03:36Z >\r\n', 3),
  ]).toEqual(['sh/dx 60', 'show/dx/100', '']);
});

test.each([
  ['K1ABC de GB7AAA 20-Dec-2026 0132Z dxspider >', undefined, 4],
  ['K1ABC de GB7AAA 20-Dec-2026 0132Z dxspider >', 20, 20],
  ['K1ABC de GB7AAA 20-Dec-2026 0132Z dxspider >', 0, undefined],
  ['K1ABC de GM4LLD sota_cluster >', undefined, 15],
])('after "%s", with keepalive_minutes %s, a keepalive goes after %s minutes', (prompt, keepalive_minutes, wanted) => {
  const peer = spy();
  const session = new ClusterSession(peer, { login: 'K1ABC', commands: [], keepalive_minutes });
  for (const text of ['login: ', `${prompt}\r\n`]) session.receive(Buffer.from(text));
  const before = peer.sent;
  const first = Array.from({ length: 60 }, (_, n) => n + 1).find((minutes) => {
    peer.time += 60_000;
    session.tick(minutes * 60_000);
    return peer.sent !== before;
  });
  expect([peer.isReady, first, session.deadAfterMs > (wanted ?? 60) * 2 * 60_000]).toEqual([true, wanted, true]);
});
