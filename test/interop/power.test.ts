/** Real processes on a disk that forgets what was not synced, or that fills up. The second needs root. */
import { execFileSync } from 'node:child_process';
import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { askAgent } from '../../edge-agent/local/control.ts';
import { machine } from '../support/machine.ts';
import { freeTcpPort, radio } from '../support/peers.ts';
import { AGENT, launch, pair, serve } from '../support/processes.ts';
import { callOf } from '../support/random.ts';
import { later, scratch } from '../support/scratch.ts';

const FLAGS = ['--no-agent'];
const status = (station) => askAgent(station.home, { target: 'status' });

test('what the service has acknowledged outlasts a power cut', async () => {
  const [pc, port] = [machine(), await freeTcpPort()];
  let service = await serve(FLAGS, { port, env: pc.env });
  const station = await pair(service.owner);
  const agent = await station.start();
  await service.owner.post('/v1/rules', { filter: {} });
  await (await radio(station.udpPort)).hear('CQ JA1XYZ PM95');
  await expect
    .poll(async () => [await service.anyone.calls(), (await status(station)).spool.bytes])
    .toEqual([['JA1XYZ'], 0]);
  await Promise.all([service.stop('SIGKILL'), agent.stop('SIGKILL')]);
  expect(pc.dropUnsynced(service.data)).toBeGreaterThan(0);
  service = await serve(FLAGS, { port, data: service.data });
  await expect.poll(service.anyone.calls).toEqual(['JA1XYZ']);
  expect((await service.owner.get('/v1/rules')).rules).toHaveLength(1);
});

test("so does the agent's spool, a second after the decode", async () => {
  const [pc, port] = [machine(), await freeTcpPort()];
  let service = await serve(FLAGS, { port });
  const station = await pair(service.owner);
  await service.stop();
  const agent = launch([...AGENT, 'run', '--home', station.home], { env: pc.env });
  await agent.says(/wsjtx \S+: up/);
  const wsjtx = await radio(station.udpPort);
  for (const snr of [-20, -3]) await wsjtx.hear('CQ JA1XYZ PM95', { snr });
  await wsjtx.hear('CQ G4ABC IO91');
  await sleep(3000);
  await agent.stop('SIGKILL');
  pc.dropUnsynced(join(station.home, 'spool'));
  service = await serve(FLAGS, { port, data: service.data });
  await station.start();
  await expect
    .poll(async () => (await service.anyone.spots()).map(({ call, snr }) => `${call} ${snr}`).sort())
    .toEqual(['G4ABC -10', 'JA1XYZ -3']);
});

test('on a full disk it says so, answers reads, refuses writes, and goes on when there is room', async () => {
  const disk = scratch();
  execFileSync('mount', ['-t', 'tmpfs', '-o', 'size=16m', 'tmpfs', disk]);
  later(() => execFileSync('umount', ['--lazy', disk]));
  const port = await freeTcpPort();
  let service = await serve(FLAGS, { port, data: join(disk, 'data') });
  const station = await pair(service.owner);
  await station.start();
  const wsjtx = await radio(station.udpPort);
  let count = 0;
  const hear = () => wsjtx.hear(`K1AAA ${callOf(count++)} -10`);
  await hear();
  await expect.poll(service.anyone.calls).toHaveLength(1);
  for (const _ of [1, 2]) {
    expect(() => writeFileSync(join(disk, 'filler'), Buffer.alloc(17 << 20))).toThrow('ENOSPC');
    await expect
      .poll(() => hear().then(async () => (await status(station)).uplink.detail), { interval: 100 })
      .toContain('the disk is full');
    const refused = await service.owner.send('POST', '/v1/rules', { filter: {} });
    expect([refused.status, refused.body.detail, service.output]).toEqual([
      503,
      expect.stringContaining('the disk is full'),
      expect.stringContaining('the disk is full'),
    ]);
    expect(await service.anyone.calls()).toContain(callOf(0));
    rmSync(join(disk, 'filler'));
    await expect.poll(service.anyone.calls, { timeout: 40_000 }).toHaveLength(count);
  }
  await service.stop('SIGKILL');
  service = await serve(FLAGS, { port, data: service.data });
  expect([(await service.anyone.calls()).length, (await service.owner.get('/v1/set-aside')).records]).toEqual([
    count,
    [],
  ]);
});
