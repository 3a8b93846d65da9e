import { expect, test } from 'vitest';
import { Locators } from '../../../edge-agent/outbound/locators.ts';
import { LOGIN_ERRORS } from '../../../edge-agent/sources/kst/codec.ts';
import { KstMemory, KstSession } from '../../../edge-agent/sources/kst/session.ts';
import { spy } from '../../support/recordings.ts';
import { report } from '../../support/spots.ts';

const WELCOME = 'LOGSTAT|100|2|v|key|0|A|B|FN42|a@example.org|';

function talk(lines, settings = {}, memory = new KstMemory()) {
  const peer = spy();
  const session = new KstSession(
    peer,
    { login: 'K1ABC', password: 'pw', chats: [2], share_private: false, ...settings },
    memory,
  );
  session.receive(Buffer.from(['greeting', ...lines, ''].join('\r\n')));
  session.tick(0);
  return Object.assign(peer, { memory });
}

test('logs in to several chats, and answers CK', () => {
  expect(
    talk([WELCOME, 'CK|'], { chats: [2, 3] })
      .sent.replace(/Earshot [\d.]+/, 'v')
      .split('\r\n'),
  ).toEqual([
    'LOGINC|K1ABC|pw|2|v|50|50|1|0|0|',
    'SDXQ|2|135|99999999|',
    'SMAQ|2|135|99999999|',
    'SDONE|2|',
    'SPR|1|',
    'ACHAT|3|50|50|1|0|0|',
    'SDXQ|3|135|99999999|',
    'SMAQ|3|135|99999999|',
    '',
    '',
  ]);
});

test.each(Object.entries(LOGIN_ERRORS))('LOGSTAT %s is final, and says why', (code, why) => {
  expect(talk([`LOGSTAT|${code}|text|`]).ending).toEqual({ kind: 'refused', detail: expect.stringContaining(why) });
});

test('resumes from its newest frames, without repeating any', () => {
  const history = [
    'CR|2|1797730300|G4ABC|Al|0|two|0|',
    'CR|2|1797730200|G4ABC|Al|0|one|0|',
    'DL|1797730100|0128|g4abc|144300.0|PA0XYZ|tropo|IO91| |',
  ];
  const first = talk([WELCOME, ...history]);
  const second = talk(
    [
      WELCOME,
      ...history,
      'CH|2|20261220013140|G4ABC|Al|0|three|0|',
      'DM|0|1797730100|0128|g4abc|144300.0|PA0XYZ|tropo|IO91| |',
    ],
    {},
    first.memory,
  );
  expect(first.reports).toMatchObject([{ spotter: 'G4ABC', call: 'PA0XYZ', spotterGrid: 'IO91', grid: undefined }]);
  expect(second.sent).toContain('|1797730299|1797730099|');
  expect([second.reports, second.notices]).toMatchObject([[], [{ text: 'three', time: 1_797_730_300_000 }]]);
});

test('a private message stays on the station unless the operator opts in', () => {
  const lines = [
    WELCOME,
    'CH|2|1797730300|G4ABC|Al|K1ABC|secret|0|',
    'CH|2|1797730301|G4ABC|Al|0| mo&#382;e &lt;b&gt; &amp;lt; & é|K1ABC-2|',
  ];
  const kept = talk(lines);
  expect(kept.notices).toMatchObject([{ text: 'može <b> &lt; & é', toMe: true, private: undefined }]);
  expect(kept.memory.inbox[0].text).toBe('secret');
  expect(talk(lines, { share_private: true }).notices[0]).toMatchObject({ text: 'secret', private: true, toMe: true });
});

test('follows who is present, and only a real arrival is a join', () => {
  const { notices } = talk([
    WELCOME,
    'UA0|2|G4ABC|Al|IO91WM|0|',
    'UA0|2|F5ABC|Jo|JN18|0|',
    'UA5|2|DL1ABC-2|Ed|JO62|2|',
    'UM3|2|G4ABC|Alan|IO91WM|0|',
    'US4|2|G4ABC|1|',
    'UR6|2|F5ABC|',
  ]);
  expect(notices).toMatchObject([
    { kind: 'join', user: { call: 'DL1ABC-2' } },
    {
      kind: 'presence',
      users: [
        { call: 'G4ABC', name: 'Alan', away: true },
        { call: 'DL1ABC-2', away: false },
      ],
    },
  ]);
});

test('reads each propagation frame', () => {
  const { notices } = talk([
    'PRKP|0130|3.3|',
    'PRMA|01:30|5|-2.5|410|',
    'PRSW|x|1e-1|',
    'PRWW|1797730200|150|8|2|120|',
    'PRXR||B4.2|',
    'PRAU|0130|5|',
  ]);
  expect(Object.assign({}, ...notices.map(({ figures }) => figures))).toEqual({
    kp: 3.3,
    btNt: 5,
    bzNt: -2.5,
    solarWindKms: 410,
    protonFlux: '1e-1',
    sfi: 150,
    a: 8,
    k: 2,
    sunspots: 120,
    xray: 'B4.2',
    auroraLevel: 5,
  });
});

test('a locator that it tells of refines reports, but does not contradict them', () => {
  expect(talk(['MA|0|1797730200|g4abc|PA0XYZ|IO91WM|JO22DB|', 'LOC|1|F5ABC|JN18|']).located).toEqual([
    ['G4ABC', 'IO91WM'],
    ['PA0XYZ', 'JO22DB'],
    ['F5ABC', 'JN18'],
  ]);
  const locators = new Locators();
  const early = locators.complete(report({ source: 'kst', grid: 'PM95' }), Date.now());
  expect(locators.learn('JA1XYZ', 'PM95AB', Date.now())).toEqual([early]);
  expect([undefined, 'PM95', 'QM05'].map((grid) => locators.complete(report({ grid }), Date.now()).grid)).toEqual([
    'PM95AB',
    'PM95AB',
    'QM05',
  ]);
});
