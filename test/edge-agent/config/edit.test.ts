import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { saveSetting } from '../../../edge-agent/config/edit.ts';
import { configFileIn, readConfig } from '../../../edge-agent/config/load.ts';
import { renderConfig } from '../../../edge-agent/config/template.ts';
import { fromPage, shownSettings } from '../../../edge-agent/local/desk/settings.ts';
import { scratch } from '../../support/scratch.ts';

function homeWith(bytes) {
  const home = scratch();
  writeFileSync(configFileIn(home), bytes);
  return home;
}

const OWN =
  '# Mine\nCALL = "K1ABC"\n\n# The club\n[[cluster]]\naddress = "a.example:1"\n\n[Kst]\nlogin = "K1ABC" # me\npassword = "pä#ss"\n';

test.each([
  ['UTF-8', Buffer.from(OWN)],
  ["Notepad's", Buffer.from(`\ufeff${OWN.replaceAll('\n', '\r\n')}`)],
  ['UTF-16', Buffer.from(`\ufeff${OWN}`, 'utf16le')],
])('a change to a %s file keeps its comments and its other settings', (_, bytes) => {
  const home = homeWith(bytes);
  saveSetting(home, 'cluster', [{ address: 'b.example:2' }, { address: 'c.example:3' }]);
  saveSetting(home, 'call', 'W1AW');
  saveSetting(home, 'rig', 'flrig');
  expect(readConfig(home)).toEqual({
    call: 'W1AW',
    rig: 'flrig',
    cluster: [{ address: 'b.example:2' }, { address: 'c.example:3' }],
    kst: { login: 'K1ABC', password: 'pä#ss' },
  });
  expect(readFileSync(configFileIn(home), 'utf8')).toMatch(/# Mine.*# The club.*# me/s);
});

test('a file that cannot be edited by lines is written anew, and the old one is kept', () => {
  const home = homeWith('cluster = [\n  { address = "a.example:1" },\n]\n');
  saveSetting(home, 'cluster', [{ address: 'b.example:2' }]);
  expect([readConfig(home).cluster, existsSync(`${configFileIn(home)}.old`)]).toEqual([
    [{ address: 'b.example:2' }],
    true,
  ]);
});

test('any run of changes to a new file reads back as made, by lines alone', () => {
  const values = {
    call: 'K1ABC',
    grid: 'FN42',
    rig: 'rigctld',
    wsjtx: { answer: true },
    pskreporter: {},
    cluster: [{ address: 'a:1', password: '"\\#[x]' }],
    kst: { login: 'K1ABC', password: 'x', chats: [1, 2] },
  };
  const changes = fc.array(fc.tuple(fc.constantFrom(...Object.keys(values)), fc.boolean()), { maxLength: 8 });
  fc.assert(
    fc.property(changes, (some) => {
      const home = homeWith(renderConfig({}));
      for (const [name, isSet] of some) saveSetting(home, name, isSet ? values[name] : undefined);
      const wanted = Object.fromEntries(some.map(([name, isSet]) => [name, isSet ? values[name] : undefined]));
      expect([readConfig(home), existsSync(`${configFileIn(home)}.old`)]).toEqual([{ version: 1, ...wanted }, false]);
    }),
    { seed: 1, numRuns: 25 },
  );
});

test('the page never sees a password, and cannot send a kept one to another server', () => {
  const raw = {
    cluster: { address: 'a:1', password: 'secret' },
    kst: { login: 'K1ABC', password: 'secret' },
    lotw: { password: 'secret' },
  };
  const { cluster, kst, ...rest } = shownSettings(raw);
  expect(JSON.stringify([cluster, kst, rest])).not.toContain('secret');
  expect([
    fromPage([...cluster, { ...cluster[0], address: 'b:1' }], raw.cluster),
    fromPage(kst, raw.kst),
    fromPage({ ...kst, address: 'b:1' }, raw.kst),
  ]).toEqual([[raw.cluster, { address: 'b:1' }], raw.kst, { login: 'K1ABC', address: 'b:1' }]);
});
