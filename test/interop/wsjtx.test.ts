/** Debian's real WSJT-X, hearing a simulated signal through a virtual sound card. It has no radio, and reports to nobody else. */
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { decodeMessage } from '../../edge-agent/sources/wsjtx/codec.ts';
import { freeUdpPort, udpSocket } from '../support/peers.ts';
import { AGENT, run, serve, until } from '../support/processes.ts';
import { desktop } from './desktop.ts';

const HIGHLIGHT = 'c2185b';

test('a real decode is found through the API, highlighted in the real window, and Configure is obeyed', async () => {
  const [{ home, start, execute, pixelsOf }, tracker, udpPort] = [
    await desktop(),
    await udpSocket(),
    await freeUdpPort(),
  ];
  const agentHome = join(home, 'earshot', 'agent');
  execute('mkdir', '-p', agentHome);
  writeFileSync(join(agentHome, 'agent.toml'), `[wsjtx]\nhighlight = true\nforward = [${tracker.port}]\n`);
  const service = await serve(['--want', 'W9*'], { data: join(home, 'earshot'), udpPort });
  const request = (...words) => run([...AGENT, 'wsjtx', ...words, '--home', agentHome]);
  const last = (type) => tracker.received.map(decodeMessage).findLast((message) => message.type === type);

  const settings = {
    MyCall: 'K1ABC',
    MyGrid: 'FN42',
    Rig: 'None',
    SoundInName: 'rx.monitor',
    SoundOutName: 'tx',
    UDPServer: '127.0.0.1',
    UDPServerPort: udpPort,
    AcceptUDPRequests: true,
    PSKReporter: false,
  };
  const ini = [
    '[Configuration]',
    ...Object.entries(settings).map((pair) => pair.join('=')),
    '[Common]',
    'Mode=FT8',
    'UploadSpots=false',
    '[WideGraph]',
    'BinsPerPixel=5',
    '',
  ];
  writeFileSync(join(home, '.config/WSJT-X.ini'), ini.join('\n'));
  const modules = [
    `module-native-protocol-unix socket=${home}/pulse.sock auth-anonymous=1`,
    ...['rx', 'tx'].map((name) => `module-null-sink sink_name=${name} rate=48000 channels=1`),
  ];
  start(
    'pulseaudio',
    '-n',
    '--daemonize=no',
    '--exit-idle-time=-1',
    '--disable-shm',
    ...modules.flatMap((module) => ['-L', module]),
  );
  await until(async () => (await start('pactl', 'info').exited) === 0, 'the sound server');
  execute('ft8sim', 'CQ W9XYZ EN37', '1200', '0', '0', '0', '1', '-5');
  const wsjtx = start('wsjtx');
  await until(() => last('status')?.dialHz === 14_074_000, 'WSJT-X to start', 60_000);
  await sleep(5000);
  // With no window manager, the waterfall and the splash screen lie over the main window.
  execute('xdotool', 'search', '--onlyvisible', '--name', 'by K1JT', 'windowraise');
  expect(pixelsOf(HIGHLIGHT)).toBe(0);

  for (let tries = 0; tries < 3 && !last('decode'); tries++) {
    await sleep(15_000 - (Date.now() % 15_000));
    await start('paplay', '-d', 'rx', '--latency-msec=60', '000000_000001.wav').exited;
  }
  await expect
    .poll(() => service.anyone.spots('call=W9XYZ'))
    .toMatchObject([
      {
        band: '20m',
        mode: 'FT8',
        grid: 'EN37',
        frequencyHz: expect.closeTo(14_075_200, -1),
        dxcc: { id: 291 },
        spotters: [{ call: 'K1ABC', grid: 'FN42' }],
      },
    ]);
  expect(last('decode').schema).toBe(3);
  await expect.poll(() => pixelsOf(HIGHLIGHT), { interval: 500 }).toBeGreaterThan(100);
  await request('highlight', 'W9XYZ', '--off');
  await expect.poll(() => pixelsOf(HIGHLIGHT), { interval: 500 }).toBe(0);

  await request('configure', '--mode', 'FT4', '--rx-offset', '777', '--dx-call', 'g4abc');
  await expect.poll(() => last('status')).toMatchObject({ mode: 'FT4', rxOffsetHz: 777, dxCall: 'G4ABC' });
  await request('close');
  await wsjtx.exited;
  expect(tracker.received.map(decodeMessage).filter(({ transmitting }) => transmitting)).toEqual([]);
});
