/** The rows of docs/limits.md that hold at the station, each at its edge. */
import { readdirSync, readFileSync, statSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { checkFlags, configFileIn, readConfig } from '../../edge-agent/config/load.ts';
import { newStationKeys } from '../../edge-agent/config/station-keys.ts';
import { openTelnetPort } from '../../edge-agent/local/telnet/server.ts';
import { createLog } from '../../edge-agent/log.ts';
import { LogPages, packRecord } from '../../edge-agent/outbound/log-pages.ts';
import { Spool } from '../../edge-agent/outbound/spool.ts';
import { Uploader } from '../../edge-agent/outbound/uploader.ts';
import { Presence } from '../../edge-agent/sources/kst/presence.ts';
import { recorder } from '../../edge-agent/sources/recorder.ts';
import { encodeMessage } from '../../edge-agent/sources/wsjtx/codec.ts';
import { decodeOf, dial, statusMessage } from '../support/peers.ts';
import { callOf } from '../support/random.ts';
import { decodeAll, spy } from '../support/recordings.ts';
import { bytesIn, later, scratch } from '../support/scratch.ts';
import { startWorld } from '../support/world.ts';

const synced = vi.hoisted(() => []);
vi.mock('node:fs', async (original) => {
  const fs = await original();
  return { ...fs, fdatasyncSync: (file) => synced.push(fs.fstatSync(file).size) && fs.fdatasyncSync(file) };
});

const MB = 1024 * 1024;

test.each([
  ['cluster', 4096],
  ['qx', 4096],
  ['kst', 8192],
  ['pc', 128 * 1024],
])('a line of %s may have %d bytes', (protocol, bytes) => {
  const isTooLong = (length) =>
    decodeAll(protocol, [`${'x'.repeat(length)}\r\n`]).warnings.some((text) => text.includes('a line of over'));
  expect([bytes, bytes + 1].map(isTooLong)).toEqual([false, true]);
});

test.each([
  ['size', `<a>${'x'.repeat(256 * 1024)}`, /over 262144/],
  ['depth', '<a>'.repeat(9), /nested over 8/],
])("a GlobalTuners message's %s", (_, text, fault) => {
  expect(String(decodeAll('globaltuners', [`${text}</a>\0`]).warnings)).toMatch(fault);
});

test('256 instances of WSJT-X are remembered', () => {
  const reportsWith = (count) =>
    decodeAll(
      'wsjtx',
      [
        ...Array.from({ length: count }, (_, id) => statusMessage({ id: String(id) })),
        decodeOf('CQ JA1XYZ PM95', { id: '0' }),
      ].map(encodeMessage),
    ).reports.length;
  expect([256, 257].map(reportsWith)).toEqual([1, 0]);
});

test('16 links of a kind', () => {
  const withLinks = (count) => () => checkFlags({ cluster: Array(count).fill({ address: 'dx.example.org:7300' }) });
  expect(withLinks(16)).not.toThrow();
  expect(withLinks(17)).toThrow('16');
});

test('16 loggers, with commands of 2 KB', async () => {
  const { address, close } = await openTelnetPort({ host: '127.0.0.1', port: 0 }, {});
  later(close);
  const loggers = Array.from({ length: 17 }, () => dial(address.port));
  await expect
    .poll(() => [loggers.filter(({ heard }) => heard).length, loggers.filter(({ isClosed }) => isClosed).length])
    .toEqual([16, 1]);
  const logger = loggers.find(({ heard }) => heard);
  logger.say(`${'x'.repeat(2049)}\r\n`);
  await expect.poll(() => logger.heard).toContain('over 2048 bytes');
});

test('2,000 users in a chat', () => {
  const peer = spy();
  const presence = new Presence(peer);
  for (let n = 0; n < 2001; n++) presence.set(2, { call: callOf(n) });
  presence.tick();
  expect(peer.notices[0].users.length).toBe(2000);
});

test('a config of 1 MB', () => {
  const home = scratch();
  writeFileSync(configFileIn(home), '#\n'.repeat(MB / 2 + 1));
  expect(() => readConfig(home)).toThrow('over 1 MB');
});

test.each([
  ['500,000 QSOs', 500_001, callOf],
  ['5,000 with one call', 5001, () => 'K1ABC'],
])('a followed log may have %s', async (_, count, callFor) => {
  const records = Array.from({ length: count }, (_, n) => packRecord({ call: callFor(n) }));
  await expect(new LogPages('adif 1', spy()).send(records).then(String)).rejects.toThrow('Upload it on the page');
});

test('a followed file of 256 MB', async () => {
  const file = join(scratch(), 'log.adi');
  writeFileSync(file, '');
  truncateSync(file, 256 * MB + 1);
  const agent = await (await startWorld({ isManual: true })).agent({ adif: [{ file }] });
  await expect.poll(() => String(agent.lines)).toContain('over 256 MB');
});

test('8 MB wait in memory while the disk is full', () => {
  const spool = new Spool(
    scratch(),
    200 * MB,
    () => {},
    () => {
      throw new Error('full');
    },
  );
  for (let n = 0; n < 100; n++) spool.append({ body: Buffer.alloc(MB / 10), items: 250 });
  expect(Math.round(spool.health.droppedBytes / MB)).toBe(2);
});

test('the spool is synced with all that it holds, once', () => {
  const folder = scratch();
  const spool = new Spool(folder, MB, () => {});
  synced.length = 0;
  for (const body of ['a', 'b']) spool.append({ body: Buffer.from(body), items: 1 });
  spool.sync();
  spool.sync();
  expect(synced).toEqual([bytesIn(folder)]);
});

test('the agent keeps to the rate of a station', async () => {
  const spool = new Spool(scratch(), MB, () => {});
  for (let n = 0; n < 40; n++) spool.append({ body: Buffer.from('a'), items: 250 });
  const uplink = vi.fn(async () => ({ accepted: [true] }));
  await new Uploader(spool, uplink, newStationKeys(), () => {}).stop(0);
  expect(uplink.mock.calls.length).toBeLessThan(20);
});

test('the log is two files of 1 MB', () => {
  const folder = scratch();
  const log = createLog(join(folder, 'log'), () => {});
  for (let n = 0; n < 3500; n++) log(`${n} ${'x'.repeat(990)}`);
  expect(readdirSync(folder).map((name) => statSync(join(folder, name)).size < MB + 2000)).toEqual([true, true]);
});

test('a recording stops at its limit', () => {
  const [folder, warn] = [scratch(), vi.fn()];
  const tap = recorder({ folder, protocol: 'wsjtx', name: 'a', warn, maxBytes: 100 })();
  for (let n = 0; n < 5; n++) tap.write(Buffer.alloc(20));
  expect([
    readFileSync(join(folder, readdirSync(folder)[0]), 'utf8')
      .trim()
      .split('\n').length,
    warn.mock.calls.length,
  ]).toEqual([2, 3]);
});
