import { expect, test } from 'vitest';
import { openFlrig } from '../../../edge-agent/local/rig/flrig.ts';
import { planFor } from '../../../edge-agent/local/rig/plan.ts';
import { openRigctld } from '../../../edge-agent/local/rig/rigctld.ts';
import { tune } from '../../../edge-agent/local/rig/tune.ts';
import { flrigPeer, rigctldPeer } from '../../support/rig.ts';

async function tuned({ address }, target, open = openRigctld, hold = () => undefined) {
  const link = await open(address);
  return tune(link, target, hold)
    .catch(({ message }) => `fault: ${message}`)
    .finally(() => link.close());
}

test.each([
  [14_025_300, 'CW', 14_025_300, 'CW'],
  [7_188_000, 'SSB', 7_188_000, 'LSB'],
  [5_403_500, 'SSB', 5_403_500, 'USB'],
  [14_195_000, 'SSB', 14_195_000, 'USB'],
  [14_075_837, 'FT8', 14_074_000, 'PKTUSB'],
  [3_576_100, 'FT8', 3_573_000, 'PKTUSB'],
  [3_576_100, 'FT4', 3_575_000, 'PKTUSB'],
  [7_048_900, 'FT4', 7_047_500, 'PKTUSB'],
  [14_090_000, 'FT8', 14_090_000, 'PKTUSB'],
  [21_091_480, 'FT8', 21_091_000, 'PKTUSB'],
  [18_097_230, 'FT8', 18_095_000, 'PKTUSB'],
  [145_500_000, 'FM', 145_500_000, 'FM'],
  [14_075_000, undefined, 14_075_000, 'PKTUSB'],
])('%i Hz in %s, with the rig on 18095', (frequencyHz, mode, dialHz, rigMode) => {
  const plan = planFor({ frequencyHz, mode }, 18_095_000);
  expect([plan.frequencyHz, plan.modes[0]]).toEqual([dialHz, rigMode]);
});

test('nothing outside the bands is tuned to, for receiving or for transmitting', () => {
  expect(() => planFor({ frequencyHz: 121_500_000 }, 0)).toThrow('no amateur band');
  expect(planFor({ frequencyHz: 14_345_000, mode: 'SSB', qsxHz: 14_355_000 }, 0).splitHz).toBeUndefined();
});

test('split is set, read back, and taken off again; the rig is never keyed', async () => {
  const rig = await rigctldPeer();
  expect(await tuned(rig, { frequencyHz: 14_195_000, mode: 'SSB', qsxHz: 14_200_000 })).toBe(
    'The rig is on 14195.0 kHz USB, and would transmit on 14200.0.',
  );
  expect(await tuned(rig, { frequencyHz: 14_025_000, mode: 'CW' })).toBe('The rig is on 14025.0 kHz CW.');
  expect(rig.writes()).toEqual([
    '+F 14195000',
    '+M USB 0',
    '+S 1 VFOB',
    '+I 14200000',
    '+X USB 0',
    '+F 14025000',
    '+M CW 0',
    '+S 0 VFOA',
  ]);
});

test('what the rig did not do is said, although it answered yes; without a data mode it gets USB', async () => {
  const rig = await rigctldPeer({ modes: ['USB'], ptt: -11 });
  expect(await tuned(rig, { frequencyHz: 14_075_500, mode: 'FT8' })).toBe('The rig is on 14074.0 kHz USB.');
  rig.onChange = () => ({ hz: 14_074_000 });
  expect(await tuned(rig, { frequencyHz: 145_500_000, mode: 'FM' })).toBe(
    'fault: The rig is on 14074.0 kHz USB. It did not go to 145500.0 or change to FM.',
  );
});

test('it is not tuned while it transmits, or when that cannot be read, and tuning stops when it begins to', async () => {
  const target = { frequencyHz: 14_195_000, mode: 'SSB' };
  const [sending, silent, held, begins] = await Promise.all(
    [{ ptt: 1 }, { ptt: -5 }, {}, { onChange: () => ({ ptt: 1 }) }].map(rigctldPeer),
  );
  expect([
    await tuned(sending, target),
    await tuned(silent, target),
    await tuned(held, target, openRigctld, () => 'WSJT-X is transmitting'),
    await tuned(begins, target),
  ]).toEqual([
    'fault: The rig is transmitting, so the rig was not tuned.',
    'fault: rigctld gets no answer from the rig. Is it switched on?',
    'fault: WSJT-X is transmitting, so the rig was not tuned.',
    'fault: The rig is transmitting, so the tuning was broken off.',
  ]);
  expect([sending, silent, held, begins].map((rig) => rig.writes().length)).toEqual([0, 0, 0, 1]);
});

test.each([
  [['LSB', 'USB', 'CW-L', 'CW-U', 'DATA-L', 'DATA-U'], 'CW-U', 'DATA-U'],
  [['LSB', 'USB', 'CW', 'CW-R', 'LSB-D', 'USB-D'], 'CW', 'USB-D'],
  [['LSB', 'USB', 'CW'], 'CW', 'USB'],
])("flrig is given the rig's own names: %j", async (modes, cw, data) => {
  const rig = await flrigPeer(modes);
  expect(await tuned(rig, { frequencyHz: 14_025_000, mode: 'CW', qsxHz: 14_026_000 }, openFlrig)).toBe(
    `The rig is on 14025.0 kHz ${cw}, and would transmit on 14026.0.`,
  );
  expect(await tuned(rig, { frequencyHz: 21_075_100, mode: 'FT8' }, openFlrig)).toBe(
    `The rig is on 21074.0 kHz ${data}.`,
  );
  rig.ptt = 1;
  expect([await tuned(rig, { frequencyHz: 7_010_000 }, openFlrig), rig.vfo]).toEqual([
    expect.stringContaining('transmitting'),
    '21074000',
  ]);
});
