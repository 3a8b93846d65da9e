import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { openFlrig } from '../../edge-agent/local/rig/flrig.ts';
import { openRigctld } from '../../edge-agent/local/rig/rigctld.ts';
import { tune } from '../../edge-agent/local/rig/tune.ts';
import { freeTcpPort } from '../support/peers.ts';
import { until } from '../support/processes.ts';
import { later, scratch } from '../support/scratch.ts';
import { desktop } from './desktop.ts';
import { realRigctld } from './rigs.ts';

const tuned = (link, frequencyHz, mode, qsxHz) => tune(link, { frequencyHz, mode, qsxHz }, () => undefined);

test.each([[[]], [['--vfo']]])('the real rigctld %j', async (flags) => {
  const link = await openRigctld((await realRigctld(...flags)).address);
  later(() => link.close());
  expect([await tuned(link, 7_160_000, 'SSB', 7_165_000), await tuned(link, 21_075_300, 'FT8')]).toEqual([
    'The rig is on 7160.0 kHz LSB, and would transmit on 7165.0.',
    'The rig is on 21074.0 kHz PKTUSB.',
  ]);
});

test('the real rigctld is not tuned while its dummy rig transmits', async () => {
  const rig = await realRigctld('-P', 'RIG');
  const link = await openRigctld(rig.address);
  later(() => link.close());
  await rig.ask('T 1');
  await expect(tuned(link, 7_010_000, 'CW')).rejects.toThrow('transmitting');
  expect(await rig.ask('f')).not.toBe('7010000');
});

test('the real flrig, without a rig', async () => {
  const [folder, address] = [scratch(), { host: '127.0.0.1', port: await freeTcpPort() }];
  // It ignores the preferences of any other version.
  const version = /\d+(?:\.\d+)+/.exec(execFileSync('flrig', ['--version']))[0];
  writeFileSync(
    join(folder, 'NONE.prefs'),
    `; FLTK preferences file format 1.0\n\n[.]\n\nversion:${version}\nxmlport:${address.port}\n`,
  );
  (await desktop()).start('flrig', '--test', '--config-dir', folder);
  const link = await openFlrig(address);
  await until(() => link.frequencyHz().catch(() => false), 'flrig');
  expect(await tuned(link, 7_160_000, 'SSB')).toBe('The rig is on 7160.0 kHz LSB.');
  // Its stand-in for a rig has no split.
  await expect(tuned(link, 14_195_000, 'SSB', 14_200_000)).rejects.toThrow(
    'The rig is on 14195.0 kHz USB. It did not set split on 14200.0.',
  );
});
