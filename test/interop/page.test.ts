import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { chunks } from '../../shared/base/collections.ts';
import { endpoint, freeUdpPort, radio } from '../support/peers.ts';
import { callOf, seeded } from '../support/random.ts';
import { gridNear, report } from '../support/spots.ts';
import { startWorld } from '../support/world.ts';
import { openPage } from './browser.ts';

const MARKUP = '<img src=x onerror=alert(1)>';

test('from an invite to a rule, a datagram, a new row and a delivered alert', async () => {
  const [world, hook, port] = [await startWorld(), await endpoint(), await freeUdpPort()];
  const { page, faults, go, press, sees, search, calls } = await openPage(world.url);

  await page.goto(world.url + (await world.owner.post('/v1/invites')).path);
  await sees('Nothing heard yet');
  expect(page.url()).not.toContain('code=');
  await go('Setup');
  await go('Account');
  await page.getByLabel('My locator').fill('fn31');
  await press('Save');
  await sees('Saved.');

  await go('Alerts');
  await go('Channels');
  await press('Webhook');
  await page.getByLabel('URL').fill(hook.url);
  await press('Add channel');
  await sees('whsec_');
  await press('Send a test');
  await sees('A test went to');

  await go('Log');
  await page.locator('input[type=file]').setInputFiles({
    name: 'log.adi',
    mimeType: 'text/plain',
    buffer: Buffer.from(`${'<call:6>JA2AAA<band:3>20m<mode:3>FT8<eor>\n'.repeat(20_000)}<call:2>CQ<eor>`),
  });
  await sees('Read 20000 QSOs, and skipped 1 record.');

  await go('Spots');
  await search('3y0');
  await press('Heard near me');
  expect(new URL(page.url()).search).toBe('?call=3Y0*&near=me:300');
  await page.getByRole('link', { name: 'Alert me on this' }).click();
  await press('Try on history');
  await sees('0 times');
  await press('Save rule');
  await sees('Calls starting 3Y0, heard within 300 km of me.');

  await go('Spots');
  await page.locator('.live.on').waitFor();
  await world.agent({ wsjtx: { listen: port } });
  const wsjtx = await radio(port);
  for (const text of ['CQ G4ABC IO91', 'CQ 3Y0J JD15']) await wsjtx.hear(text);
  await expect.poll(calls).toEqual(['3Y0J']);
  await page.locator('.row.wanted').getByText('new entity').waitFor();
  await expect.poll(hook.calls).toEqual([undefined, '3Y0J']);

  await (await world.station()).hear(report({ call: '3Y0J', source: 'cluster', spotter: 'G4ABC', comment: MARKUP }));
  await page.locator('.row .call').focus();
  await page.keyboard.press('Enter');
  await sees('Heard by 2 spotters');
  expect(await page.locator('.detail q').first().innerText()).toBe(MARKUP);
  await page.keyboard.press('Escape');
  await page.locator('.detail').waitFor({ state: 'detached' });
  await go('Alerts');
  await go('History and mutes');
  await page.locator('.tag.sent').waitFor();
  await page.getByRole('button', { name: 'Mute', exact: true }).first().click();
  await sees('3Y0J raises no alert');
  await press('Alert me on this call');
  await sees('Stop alerts on this call');
  await go('Log');
  await page.getByRole('row', { name: 'Japan' }).getByRole('img', { name: 'worked' }).waitFor();
  await go('Spots');
  const [file] = await Promise.all([page.waitForEvent('download'), press('CSV')]);
  expect(readFileSync(await file.path(), 'utf8')).toContain('3Y0J');
  expect(faults).toEqual([]);
});

test('on a phone no view is wider than the screen, chat stays text, and it can be installed', async () => {
  const world = await startWorld();
  const station = await world.station();
  await station.hear(report({ call: 'VP2E/W1ABCD/MM', frequencyHz: 10_368_200_000, comment: 'x'.repeat(200) }));
  await station.tell({ kind: 'chat', time: Date.now(), room: 2, from: 'G4ABC', text: MARKUP.repeat(5) });
  const { page, faults } = await openPage(world.url, { viewport: { width: 360, height: 740 }, isMobile: true });
  await page.goto(world.url + (await world.owner.post('/v1/codes')).path);
  await page.locator('.row').waitFor();
  for (const view of [
    'spots',
    'conditions',
    'rules=new',
    'channels',
    'alerts',
    'log',
    'setup',
    'stations',
    'account',
    'chat',
  ]) {
    await page.goto(`${world.url}/#${view}`);
    await page.waitForTimeout(300);
    expect(
      await page.evaluate(() =>
        Math.max(document.documentElement.scrollWidth, document.querySelector('main').scrollWidth),
      ),
      view,
    ).toBe(360);
  }
  expect(await page.locator('.chat li').innerText()).toContain(MARKUP);
  const { installabilityErrors } = await (await page.context().newCDPSession(page)).send(
    'Page.getInstallabilityErrors',
  );
  expect([installabilityErrors.filter(({ errorId }) => errorId !== 'in-incognito'), faults]).toEqual([[], []]);
});

test('with 5,000 spots, only the rows in view are in the document', async () => {
  const [world, random] = [await startWorld(), seeded(1)];
  const station = await world.station();
  const { page, faults } = await openPage(world.url);
  await page.goto(`${world.url}/?quality=good,doubtful`);
  await page.locator('.live.on').waitFor();
  for (const some of chunks(
    Array.from({ length: 5200 }, (_, n) =>
      report({ call: callOf(n), grid: gridNear(callOf(n), random), time: Date.now() - n * 1000 }),
    ),
    500,
  ))
    await station.hear(...some);
  await page.getByText('5000 spots').waitFor();
  await page.locator('.list').evaluate((list) => list.scrollTo(0, list.scrollHeight));
  await page.getByText(callOf(4990)).waitFor();
  expect([(await page.locator('.row').count()) < 60, faults]).toEqual([true, []]);
});

test('a hidden tab stops following, and a page polls when the service has many viewers', async () => {
  const world = await startWorld({ liveViewers: 1 });
  const station = await world.station();
  const [first, second] = [await openPage(world.url), await openPage(world.url)];
  for (const [{ page }, words] of [
    [first, 'Live'],
    [second, 'Every 30 s'],
  ]) {
    await page.clock.install();
    await page.goto(world.url);
    await page.locator('.live.on', { hasText: words }).waitFor();
  }
  await station.hear(report({ call: 'G4AAA' }));
  await first.sees('G4AAA');
  world.clock.offsetMs += 5000;
  await second.page.clock.runFor(31_000);
  await second.sees('G4AAA');

  const hide = (hidden) =>
    first.page.evaluate((value) => {
      Object.defineProperty(document, 'hidden', { value, configurable: true });
      document.dispatchEvent(new Event('visibilitychange'));
    }, hidden);
  await hide(true);
  await first.page.clock.runFor(31_000);
  await expect.poll(() => world.runtime.state.list('connections')).toEqual([]);
  await station.hear(report({ call: 'G4BBB' }));
  await hide(false);
  await first.sees('G4BBB');
  await first.page.locator('.live.on').waitFor();
  expect([first.faults, second.faults]).toEqual([[], []]);
});
