/** Both commands, as real processes. */

import { appendFileSync, existsSync, mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Webhook } from 'standardwebhooks';
import { expect, test } from 'vitest';
import { clusterPeer, endpoint, radio, spotLine } from '../support/peers.ts';
import { AGENT, EARSHOT, launch, pair, run, serve } from '../support/processes.ts';
import { jsonLines } from '../support/recordings.ts';
import { scratch } from '../support/scratch.ts';
import { startWorld } from '../support/world.ts';

// On Windows, a signal from another process ends it at once, and files have no modes.
const isPosix = process.platform !== 'win32';

test('serve: a datagram becomes a spot and an alert; Ctrl-C flushes; all survives a restart', async () => {
  const hook = await endpoint();
  const flags = ['--want', '3y0*', '--notify', hook.url, '--allow-private-webhooks'];
  const first = await serve(flags);
  const wsjtx = await radio(first.udpPort);
  await wsjtx.hear('CQ 3Y0J JD15', { snr: -20 });
  await expect.poll(hook.calls).toEqual(['3Y0J']);
  const secret = readFileSync(join(first.data, 'webhook.secret'), 'utf8').trim();
  expect(new Webhook(secret).verify(hook.requests[0].text, hook.requests[0].headers).spot.spotters).toMatchObject([
    { call: 'K1ABC', grid: 'FN42' },
  ]);
  expect((await run([...EARSHOT, 'serve', '--data', first.data, '--port', '0', '--no-agent'])).output).toMatch(
    /^Another Earshot is using/,
  );
  expect(
    (await run([...EARSHOT, 'serve', '--data', scratch(), '--port', new URL(first.url).port, '--no-agent'])).output,
  ).toMatch(/^Port \d+ is in use/);

  await wsjtx.hear('CQ 3Y0J JD15', { snr: 4 });
  await wsjtx.hear('CQ G4ABC IO91');
  await expect.poll(() => first.anyone.calls('call=G4ABC')).toHaveLength(1);
  const code = await first.stop();
  if (isPosix)
    expect([
      code,
      statSync(join(first.data, 'owner.token')).mode & 0o777,
      readdirSync(join(first.data, 'agent/spool')),
    ]).toEqual([0, 0o600, []]);
  for (const hidden of [first.owner.token, secret])
    expect(first.output + readFileSync(join(first.data, 'earshot.log'))).not.toContain(hidden);

  const second = await serve(flags, { data: first.data });
  await expect.poll(() => second.anyone.spots('call=3Y0J')).toMatchObject([{ snr: 4 }]);
  expect([second.owner.token, (await second.owner.get('/v1/rules')).rules.length, hook.calls().length]).toEqual([
    first.owner.token,
    1,
    1,
  ]);
});

test('serve --demo: marked spots from both sources, in a folder that is thrown away', async () => {
  const demo = await serve(['--demo']);
  await expect.poll(() => demo.anyone.calls('source=wsjtx')).not.toEqual([]);
  await expect.poll(async () => (await demo.anyone.calls()).length).toBeGreaterThan(100);
  const spots = await demo.anyone.spots();
  expect(spots.filter((spot) => !spot.demo || !spot.call.endsWith('DEMO'))).toEqual([]);
  const [, folder] = await demo.says(/Data +(.*) \(deleted/);
  await demo.stop();
  expect([readdirSync(demo.data), isPosix && existsSync(folder)]).toEqual([[], false]);
});

test("a station's life: init, run, record, decode, status, doctor, the owner's commands, and revocation", async () => {
  const [service, node, record] = [await serve(['--no-agent']), await clusterPeer(), scratch()];
  const earshot = (...words) => run([...EARSHOT, ...words, '--data', service.data]);
  const station = await pair(service.owner, ['--call', 'k1abc', '--grid', 'fn42', '--cluster', node.address]);
  const config = join(station.home, 'agent.toml');
  if (isPosix)
    expect(
      ['agent.toml', 'station.json', 'account.token'].map((name) => statSync(join(station.home, name)).mode & 0o777),
    ).toEqual([0o600, 0o600, 0o600]);
  const agent = await station.start(['--record', record]);
  expect(await station.command('run')).toMatchObject({
    code: 1,
    output: expect.stringContaining('Another agent is already running'),
  });

  const following = launch([...EARSHOT, 'spots', '--follow', 'band=20m', '--data', service.data]);
  await (await radio(station.udpPort)).hear('CQ JA1XYZ PM95');
  await following.says(/14075\.2 +JA1XYZ +FT8 +Japan +K1ABC/);
  node.say(spotLine('G4ABC', '14025.0', 'VK2ABC', 'up 2') + spotLine('G4ABC', '5353.0', '60M'));
  await following.says(/VK2ABC +CW/);
  for (const [protocol, calls] of [
    ['wsjtx', ['JA1XYZ']],
    ['cluster', ['VK2ABC', '60M']],
  ]) {
    const file = join(
      record,
      readdirSync(record).find((name) => name.startsWith(protocol)),
    );
    expect(
      jsonLines((await run([...AGENT, 'decode', '--protocol', protocol, file])).stdout).map(({ call }) => call),
    ).toEqual(calls);
  }
  expect((await station.command('status')).output).toMatch(
    /K1ABC in FN42[\s\S]*wsjtx \S+ +up +\d+ s ago +1[\s\S]*Uplink +up/,
  );
  expect(await station.command('doctor')).toMatchObject({
    code: 0,
    output: expect.stringContaining('The clock is right'),
  });

  const [, id] = /^([0-9a-f]{16}) +K1ABC +FN42 .* 1 not a callsign$/m.exec((await earshot('stations')).output);
  expect((await earshot('invite')).output).toMatch(/#code=[\w-]{19}/);
  await earshot('revoke', id);
  node.say(spotLine('G4ABC', '14030.0', 'ZL1ABC'));
  await agent.says(/uplink: refused, the station is revoked/);
  expect(await station.command('doctor')).toMatchObject({
    code: 1,
    output: expect.stringMatching(/FAULT +This station is revoked/),
  });

  await agent.stop();
  await station.command('init', '--invite', service.url + (await service.owner.post('/v1/invites')).path);
  const again = await station.start();
  await expect.poll(() => service.anyone.calls('call=ZL1ABC')).toEqual(['ZL1ABC']);
  await again.stop();
  appendFileSync(config, 'colour = red\n');
  expect(await station.command('run')).toMatchObject({
    code: 1,
    output: expect.stringMatching(/agent\.toml, line \d+: put the value in double quotes/),
  });
});

test('decode reads plain text as Windows saves it, and goes on after a bad line', async () => {
  const file = join(scratch(), 'spots.txt');
  writeFileSync(
    file,
    `\ufeffDX de nonsense\r\n${spotLine('KM3T-2-#', '14074.00', 'N5XZ', 'FT8 -7 dB EL29 CQ').trim()}`,
    'utf16le',
  );
  const { code, stdout, output } = await run([...AGENT, 'decode', '--protocol', 'cluster', file]);
  expect([code, output]).toEqual([0, expect.stringContaining('line 1: skipped')]);
  expect(jsonLines(stdout)).toEqual([
    {
      call: 'N5XZ',
      spotter: 'KM3T-2-#',
      frequencyHz: 14_074_000,
      time: expect.stringMatching(/:00\.000Z$/),
      source: 'cluster',
      mode: 'FT8',
      snr: -7,
      grid: 'EL29',
      comment: 'FT8 -7 dB EL29 CQ',
    },
  ]);
});

test.each([
  [[...EARSHOT, 'serve', '--grid', 'XX'], /--grid: .*expected a locator/],
  [[...EARSHOT, 'serve', '--no-agent', '--port', '0', '--want', 'a b!'], /--want: .*not a call/],
  [[...AGENT, 'init'], /--invite/],
  [[...AGENT, 'run'], /earshot-agent init/],
])('a mistake on the command line is one clear line (%#)', async (command, message) => {
  const { code, output } = await run([...command, command[1].endsWith('agent.js') ? '--home' : '--data', scratch()]);
  expect([code, output.trim().split('\n')]).toEqual([1, [expect.stringMatching(message)]]);
});

test('doctor finds a wrong clock', async () => {
  const world = await startWorld();
  const station = await pair(world.owner, ['--wsjtx', 'off']);
  world.clock.offsetMs = -90_000;
  expect((await station.command('doctor')).output).toMatch(/FAULT +This computer's clock is \d\d s ahead/);
});

test.each(['utf8', 'latin1'])('decode reads lines pasted from a terminal or a page, in %s', async (encoding) => {
  const line = spotLine('G4ABC', '14025.0', 'JA1XYZ', 'très fort');
  const input = Buffer.from(
    [line, line.replaceAll(' ', '\u00a0'), `\x1b[1;32m${line.replace('JA1XYZ', '\x1b[0mJA1XYZ\x1b[K')}`].join(''),
    encoding,
  );
  const [clean, ...pasted] = jsonLines(
    (await run([...AGENT, 'decode', '--protocol', 'cluster', '-'], { input })).stdout,
  );
  expect([clean.comment, pasted]).toEqual(['très fort', [clean, clean]]);
});

test('a password in a legacy code page gets a warning, and its bytes stay as they are', async () => {
  const data = scratch();
  const file = join(data, 'agent', 'agent.toml');
  const config =
    '# Stra\xdfe\nserver = "http://127.0.0.1:1"\n[[cluster]]\naddress = "127.0.0.1:1"\npassword = "#\xef\xe0\xf0"\n';
  mkdirSync(join(data, 'agent'));
  writeFileSync(file, config, 'latin1');
  const service = await serve([], { data });
  expect(service.output).toMatch(/agent.toml, line 5: the file is not saved as UTF-8/);
  expect(readFileSync(file, 'latin1')).toBe(config.replace('http://127.0.0.1:1', service.url));
});
