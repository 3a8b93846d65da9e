import { statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { checkSource, checkSpool } from '../../../edge-agent/cli/doctor.ts';
import { planService } from '../../../edge-agent/cli/service-plan.ts';
import { checkFlags, parseConfig } from '../../../edge-agent/config/load.ts';
import { renderConfig } from '../../../edge-agent/config/template.ts';
import { createLog } from '../../../edge-agent/log.ts';
import { scratch } from '../../support/scratch.ts';

const read = (file) => checkFlags(parseConfig(Buffer.from(file), 'agent.toml'));
const FILE =
  'server = "https://spots.example.org/"\ncall = "k1abc"\n\n[[cluster]]\naddress = "a.example:7300"\npassword = "pässword"\n\n[[cluster]]\naddress = "b.example 23"\n';

test.each([
  ['CRLF and a mark', Buffer.from(`\ufeff${FILE.replaceAll('\n', '\r\n')}`)],
  ['UTF-16', Buffer.from(`\ufeff${FILE}`, 'utf16le')],
  ['Windows-1252', Buffer.from(FILE, 'latin1')],
  ['capitals', Buffer.from(FILE.replace('call', 'Call').replaceAll('cluster', 'CLUSTER'))],
])('a config saved with %s reads the same', (_, file) => {
  expect(read(file)).toEqual(read(FILE));
  expect(read(file)).toMatchObject({
    server: 'https://spots.example.org',
    call: 'K1ABC',
    cluster: [{ password: 'pässword' }, { address: { host: 'b.example', port: 23 } }],
  });
});

test.each([
  [['"k1abc"', 'k1abc'], /line 2: put the value in double quotes/],
  [['"k1abc"', '“k1abc”'], /line 2: use straight quotes/],
  [['"k1abc"', '"me"'], /line 2: call: expected a callsign/],
  [['b.example 23', 'b.example'], /line 9: address: expected an address such as/],
  [['password', 'pasword'], /line 6: pasword: there is no such setting/],
  [['password', 'grid'], /line 6: grid: it belongs above the first/],
  [['pässword"', 'pässword'], /line 6: the closing quote/],
  [['call = "k1abc"', '[wsjtx]\nhighlight = True'], /line 3: write true or false/],
  [['call = "k1abc"', 'spool_mb = 200MB'], /line 2: give only the number/],
  [['call = "k1abc"', 'wsjtx = "off"'], /line 2: wsjtx: expected one \[section\]/],
  [['password', 'commands'], /line 6: commands: expected a list in brackets/],
  [['password', '# [kst]\n# login = "K1ABC"\npassword'], /line 8: remove the # before \[kst\]/],
  [['call = "k1abc"', '[wsjtx]\nforward = ["2237"]'], /line 3: forward: it would forward to Earshot itself/],
])('the mistake %j names its line and the fix, and no password', (change, message) => {
  expect(() => read(FILE.replace(...change))).toThrow(message);
  expect(() => read(FILE.replace(...change))).not.toThrow(/pässword/);
});

test('what init writes reads back, and so do its examples once uncommented', () => {
  const raw = {
    server: 'http://a.example',
    call: 'K1ABC',
    wsjtx: { highlight: true },
    cluster: [{ address: 'a.example:1', password: 'a"\\#b' }],
    kinesis: { stream: 's', region: 'r' },
  };
  expect(read(renderConfig(raw))).toEqual(checkFlags({ ...raw, version: 1 }));
  expect(read(renderConfig({}).replace(/^# (?=\[|\w+ = )/gm, '')).kst.chats).toEqual([2]);
});

test('each system gets a service that quotes its paths', () => {
  const machine = {
    userHome: '/home/op',
    user: 'op',
    uid: 1000,
    agentHome: 'C:\\A & B',
    command: ['/opt/my 100%/agent', 'run', '--home', 'A & B'],
  };
  const [linux, mac, windows] = ['linux', 'darwin', 'win32'].map((platform) => planService({ ...machine, platform }));
  expect([linux.file, String(linux.content)]).toEqual([
    '/home/op/.config/systemd/user/earshot-agent.service',
    expect.stringContaining('ExecStart="/opt/my 100%%/agent" "run" "--home" "A & B"'),
  ]);
  expect(String(mac.content)).toContain('<string>A &amp; B</string>');
  expect(windows.content.toString('utf16le')).toContain('--headless "/opt/my 100%/agent" "run" "--home" "A &amp; B"');
});

test('the doctor knows a refused login, a group not joined and a full spool', () => {
  expect(checkSource({ name: 'cluster a:1', state: 'refused', detail: 'no' }, 0).fix).toMatch(/retry/);
  expect(checkSource({ name: 'cluster a:1', state: 'waiting', detail: 'connecting' }, 0).fix).toMatch(/address/);
  expect(checkSource({ name: 'wsjtx 239.255.0.1:2237', state: 'down', cause: 'no-multicast' }, 0).fix).toMatch(
    /127.0.0.1/,
  );
  expect([100, 10].map((bytes) => checkSpool({ bytes, capBytes: 100, droppedBytes: 0 }).fix)).toEqual([
    expect.stringContaining('spool_mb'),
    undefined,
  ]);
});

test('the log is bounded, and text from a peer stays on its line', () => {
  const [file, printed] = [join(scratch(), 'agent.log'), []];
  writeFileSync(file, Buffer.alloc(1024 * 1024 + 1));
  const log = createLog(file, (line) => printed.push(line.slice(10)));
  for (const _ of [1, 2]) log('a\r\n\x1b[2Jb');
  expect([printed, statSync(file).size < 100]).toEqual([['a   [2Jb'], true]);
});
