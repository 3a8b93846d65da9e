import fc from 'fast-check';
import { expect, test } from 'vitest';
import { bandOf } from '../../../shared/radio/bands.ts';
import { readComment } from '../../../shared/radio/comment/index.ts';
import { spotFrom } from '../../support/spots.ts';

test.each([
  ['CW    24 dB  22 WPM  NCDXF B', { mode: 'CW', snr: 24, wpm: 22 }],
  ['15 dB  29 WPM', { mode: 'CW' }],
  ['RTT 10dB Q:3 Z:5,15', { mode: 'RTTY', snr: 10 }],
  ['FT8   -7 dB  EL29    CQ', { mode: 'FT8', snr: -7, locators: { others: ['EL29'] } }],
  ['ft-8 +6 dB', { mode: 'FT8', snr: 6 }],
  ['RTTY - 7 dB', { snr: -7 }],
  ['FT8 - 14 dB', { snr: -14 }],
  ['59+15dB Tnx!', { snr: undefined }],
  ['599 TKS(CW)QSL', { mode: 'CW' }],
  ['LSB', { mode: 'SSB' }],
  ['I am glad, pse CW', { mode: undefined }],
  ['JO01<ES>IN80 59', { locators: { left: 'JO01', right: 'IN80', propagation: 'ES' } }],
  ['EM85WH<>JO22 hrd -21db', { locators: { left: 'EM85WH', right: 'JO22' }, snr: -21 }],
  ['tnx RR73', { locators: { others: [] } }],
])('the comment %j', (comment, facts) => {
  expect(readComment(comment, 14_025_000)).toMatchObject(facts);
});

test.each(
  Object.entries({
    'up 2 tnx QSO': 14_027,
    'UP1.5': 14_026.5,
    'up 1,5': 14_026.5,
    'up .8': 14_025.8,
    'UP-1': 14_026,
    'up +3': 14_028,
    'up: 2': 14_027,
    'up 2k': 14_027,
    'up 2 kHz': 14_027,
    'up 500 Hz': 14_025.5,
    'up 5-10': 14_030,
    'up 5 to 10': 14_030,
    '5-10 up': 14_030,
    '2up': 14_027,
    '599 up 1': 14_026,
    'up 14026.5': 14_026.5,
    '5 down': 14_020,
    'dwn 1': 14_024,
    dn2: 14_023,
    'DN 12': 14_013,
    'QSX 14.030': 14_030,
    'qsx 031.5': 14_031.5,
    'qsx .031': 14_031,
    'QSX 14,027.5': 14_027.5,
    QSX14027: 14_027,
    'QSX 27': 14_027,
    'QSX 2': 14_027,
    'QSX +2': 14_027,
    'QSX 5 UP': 14_030,
    'QSX up 5': 14_030,
    'QSX 2 down': 14_023,
    'up 1 QSX 14026.3': 14_026.3,
    'split 14028': 14_028,
    'split up 3': 14_028,
    'listening on 14030': 14_030,
    'wkd 14027.2': 14_027.2,
    'lsn up 2': 14_027,
    simplex: 14_025,
    'hurry up 73': null,
    '599 up': null,
    up: null,
    'up 20 dB': null,
    'up 5w': null,
    DN17: null,
    DN17ab: null,
    '5 DN17': null,
    'rx -12': null,
    'wkd 59': null,
    'QSX 7010': null,
    'setup 2': null,
    'up in 5 min': null,
  }),
)('the split in %j', (comment, khz) => {
  expect(readComment(comment, 14_025_000).qsxHz ?? null).toBe(khz && Math.round(khz * 1000));
});

test.each([
  [14_200, 'hi fm Bob', undefined],
  [50_150, '59 fm Ohio', undefined],
  [144_300, 'tnx fm JO22', undefined],
  [29_600, 'FM', 'FM'],
  [145_500, 'FM simplex', 'FM'],
  [144_300, 'FM', 'FM'],
  [3885, 'AM net', 'AM'],
  [14_200, 'am hearing him well', undefined],
  [14_200, 'better than FT8', undefined],
  [14_200, 'worked him on FT8 today', undefined],
  [14_200, 'pse try on CW', undefined],
  [14_025, 'SSB pse', undefined],
  [14_025, 'qsy to RTTY', undefined],
  [14_025, 'was 59 on SSB', undefined],
  [14_090, 'tnx FT8 QSO', 'FT8'],
  [7045, 'cq test SSB', 'SSB'],
])('the mode at %d kHz of %j', (khz, comment, mode) => {
  expect(readComment(comment, khz * 1000).mode).toBe(mode);
});

test.each(['F/H', 'FH tnx', 'f&h', 'SuperFox', 'super fox', 'MSHV', '5 streams', '-12 dB'])(
  '%j speaks of FT8',
  (comment) => {
    expect(readComment(comment, 14_090_000).hint).toBe('FT8');
  },
);

test.each(
  Object.entries({
    'US-1044 W7A/MN-001 dlff-0123': 'SOTA:W7A/MN-001 WWFF:DLFF-0123 POTA:US-1044',
    'IOTA EU005 IC-7300': 'IOTA:EU-005',
    'G/LD-001 AF-004': 'SOTA:G/LD-001 IOTA:AF-004',
    'cq pota': 'POTA:',
    'POTA CA 5082': 'POTA:CA-5082',
    'pota us10432': 'POTA:US-10432',
    'US 4232': 'POTA:US-4232',
    'POTA DE-0123 WCA DL-01234': 'POTA:DE-0123',
    'POTA up 7200': 'POTA:',
    'POTA on 7200': 'POTA:',
    'castle SP-1234': '',
    'WCA F-04567': '',
    'B/DL-0042': '',
    'not POTA': '',
    potato: '',
  }),
)('the references in %j', (comment, references) => {
  expect(readComment(comment, 7_180_000).references.join(' ')).toBe(references);
});

test.each([
  ['K1ABC', 'JA1XYZ', 'PM95', 'PM95', undefined],
  ['K1ABC', 'JA1XYZ', 'loud in FN42', null, 'FN42'],
  ['K1ABC', 'JA1XYZ', 'PM95<>FN42', 'PM95', 'FN42'],
  ['K1ABC', 'JA1XYZ', 'PM95 FN42ab', 'PM95', 'FN42AB'],
  ['K1ABC', 'JA1XYZ', 'FN42-PM95', 'PM95', 'FN42'],
  ['K1ABC', 'JA1XYZ', 'JO62', null, undefined],
  ['K1ABC', 'W6XYZ', '59 into FN42', null, 'FN42'],
  ['K1ABC', 'W6XYZ', 'CM97', 'CM97', undefined],
  ['K1ABC', 'W1XYZ', 'FN42<TR>FN31', 'FN31', 'FN42'],
  ['G4ABC', 'DL1XYZ', 'JO62<TR>IO91', 'JO62', 'IO91'],
  ['G4ABC', 'PA1XYZ', '59 in IO91', null, 'IO91'],
  ['G4ABC', 'UT1FG/MM', 'HL45', 'HL45', undefined],
  ['VK6ABC', 'UA0FXY', 'QN16 OF78', 'QN16', 'OF78'],
])('%s spots %s with %j', (spotter, call, comment, grid, spotterGrid) => {
  const spot = spotFrom({ source: 'cluster', spotter, call, comment });
  expect([spot.grid, spot.spotters[0].grid]).toEqual([grid, spotterGrid]);
});

test('whatever is written, a split stays in the band, and a locator comes from the text', () => {
  const word = fc.constantFrom(
    'up',
    'UP',
    'dn',
    'DN17',
    'QSX',
    'down',
    'split',
    '5',
    '.5',
    '14',
    '031',
    '14030',
    '99999',
    '-',
    '+',
    ' ',
    ' ',
    'k',
    '<>',
    'FN42',
    'PM95',
  );
  fc.assert(
    fc.property(fc.array(word, { maxLength: 8 }), (words) => {
      const comment = words.join('');
      const { qsxHz = 14_100_000, grid } = spotFrom({ source: 'cluster', frequencyHz: 14_100_000, comment });
      expect([bandOf(qsxHz), comment.toUpperCase().includes(grid ?? '')]).toEqual(['20m', true]);
    }),
    { numRuns: 2000 },
  );
});

test("a summit's region is no mode", () => {
  expect(['F/AM-313', 'W7M/CW-012 SSB', 'DM/FM-001'].map((text) => readComment(text, 145_500_000).mode)).toEqual([
    undefined,
    'SSB',
    undefined,
  ]);
});
