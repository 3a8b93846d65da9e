import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { expect, test } from 'vitest';
import { floorTo, MINUTE } from '../../shared/base/time.ts';
import { serve } from '../support/processes.ts';
import { callOf } from '../support/random.ts';
import { report } from '../support/spots.ts';
import { startWorld } from '../support/world.ts';
import { openPage } from './browser.ts';
import { realRigctld } from './rigs.ts';

const WIDE = { width: 1440, height: 900 };
const PHONE = { width: 390, height: 844 };

async function busyList(options) {
  const world = await startWorld();
  const station = await world.station();
  await world.owner.patch('/v1/account', { call: 'K1ABC', grid: 'FN42' });
  await station.hear(...Array.from({ length: 40 }, (_, n) => report({ call: callOf(n), spotterGrid: 'FN42' })));
  const browser = await openPage(world.url, { viewport: WIDE, ...options });
  await browser.page.goto(world.url + (await world.owner.post('/v1/codes')).path);
  await browser.page.locator('.live.on').waitFor();
  return { world, station, ...browser };
}

test('25 rows show; what is new comes first, but not under the pointer; it sorts, ignores, and keeps a view', async () => {
  const { world, station, page, calls, press, sees, search, faults } = await busyList({
    locale: 'en-US',
    timezoneId: 'Asia/Tokyo',
  });
  expect(await world.owner.get('/v1/account')).toMatchObject({ timeZone: 'Asia/Tokyo', distanceUnit: 'mi' });
  const bottoms = await page
    .locator('.row')
    .evaluateAll((rows) => rows.map((row) => row.getBoundingClientRect().bottom));
  expect(bottoms.filter((bottom) => bottom <= WIDE.height).length).toBeGreaterThanOrEqual(25);

  const spotted = (call, grid) =>
    report({ call, grid, source: 'cluster', spotter: 'G4ABC', time: floorTo(Date.now() - 30_000, MINUTE) });
  await station.hear(spotted('3Y0K', 'JD15'));
  await expect.poll(async () => (await calls())[0]).toBe('3Y0K');
  await page.locator('.row').nth(3).hover();
  const before = await calls();
  await station.hear(spotted('VK6AAA', 'OF78'));
  await sees('↑ 1 new');
  expect(await calls()).toEqual(before);
  await page.mouse.move(5, 5);
  await expect.poll(async () => (await calls())[0]).toBe('VK6AAA');

  await press('Call');
  await expect.poll(async () => (await calls())[0]).toBe('3Y0K');
  await press('Distance');
  await expect.poll(() => page.locator('.row').first().innerText()).toMatch(/VK6AAA.*11,\d{3} mi/s);
  await page.locator('.row').first().click();
  await press('Ignore');
  await sees('1 ignored');
  expect(await calls()).not.toContain('VK6AAA');

  await search('Africa 20m');
  await expect.poll(async () => (await calls()).filter((call) => !call.startsWith('ZS'))).toEqual(['3Y0K']);
  page.once('dialog', (dialog) => dialog.accept('South'));
  await press('Save this view');
  await press('Remove Africa');
  await page.reload();
  await press('★ South');
  expect([new URL(page.url()).search, faults]).toEqual(['?continent=AF&band=20m', []]);
});

test('a wanted station, and one that calls me, stand out and sound', async () => {
  const { world, station, page, press } = await busyList();
  await world.owner.post('/v1/rules', { filter: { call: '3Y0*' } });
  await page.addInitScript(() => {
    window.tones = 0;
    OscillatorNode.prototype.start = () => window.tones++;
    OscillatorNode.prototype.stop = () => {};
  });
  await page.reload();
  await page.locator('.live.on').waitFor();
  await press('Sound');
  const tones = () => page.evaluate(() => window.tones);
  const first = await tones();
  await station.hear(report({ call: 'G4AAA' }));
  await page.getByText('G4AAA').waitFor();
  expect(await tones()).toBe(first);
  await station.hear(report({ call: '3Y0K' }));
  await expect.poll(tones).toBe(first + 2);
  await station.hear(report({ call: 'JA1XYZ', isToSpotter: true }));
  await expect.poll(tones).toBe(first + 5);
  expect([
    await page.locator('.row.wanted .call').allInnerTexts(),
    await page.locator('.row.calling .call').allInnerTexts(),
  ]).toEqual([['3Y0K'], ['JA1XYZ']]);
});

test('the map zooms by wheel and by pinch, tells stacked spots apart, and can be resized and hidden', async () => {
  const { station, page, press, sees } = await busyList({ hasTouch: true });
  await station.hear(...['W1AAA', 'W1BBB'].map((call) => report({ call, grid: 'FN42' })));
  await sees('W1BBB');
  const map = page.getByRole('img', { name: 'The listed spots' });
  const { x, y, width, height } = await map.boundingBox();
  const [midX, midY] = [x + width / 2, y + height / 2];
  const zoom = async () => Number(await map.getAttribute('data-zoom'));
  await page.mouse.move(midX, midY);
  await page.mouse.wheel(0, -300);
  await expect.poll(zoom).toBe(2);
  const touch = await page.context().newCDPSession(page);
  for (const [type, gap] of [['touchStart', 30], ['touchMove', 60], ['touchMove', 90], ['touchEnd']])
    await touch.send('Input.dispatchTouchEvent', {
      type,
      touchPoints: gap ? [-1, 1].map((side, id) => ({ id, x: midX + side * gap, y: midY })) : [],
    });
  await expect.poll(zoom).toBeCloseTo(6, 0);
  await page.mouse.click(midX, midY);
  await page.locator('.stack').getByRole('button', { name: 'W1BBB' }).click();
  await page.getByRole('region', { name: 'Spot of W1BBB' }).waitFor();
  await page.keyboard.press('Escape');
  await page.getByRole('separator').press('ArrowLeft');
  await expect.poll(async () => (await map.boundingBox()).width).toBeGreaterThan(width + 50);
  await press('Map');
  await map.waitFor({ state: 'detached' });
});

test('on a phone the list begins in the top third, and nothing scrolls sideways', async () => {
  const { page, press } = await busyList({ viewport: PHONE, isMobile: true });
  expect((await page.locator('.row').first().boundingBox()).y).toBeLessThan(PHONE.height / 3);
  await press('Filters ▾');
  const beyond = await page
    .locator('a, button, select')
    .evaluateAll((all) =>
      all.filter((one) => one.getBoundingClientRect().right > innerWidth).map((one) => one.textContent),
    );
  expect(beyond).toEqual([]);
});

test('axe finds nothing in any view, in either theme, wide or narrow', async () => {
  const service = await serve(['--demo', '--rig', (await realRigctld()).url]);
  const { page, faults } = await openPage(service.url, { bypassCSP: true });
  const axe = readFileSync(createRequire(import.meta.url).resolve('axe-core/axe.min.js'), 'utf8');
  await page.addInitScript(axe);
  const found = [];
  async function check(name) {
    await page.waitForTimeout(400);
    for (const colorScheme of ['light', 'dark']) {
      await page.emulateMedia({ colorScheme });
      const { violations } = await page.evaluate(() => window.axe.run());
      found.push(
        ...violations.map(
          ({ id, nodes }) =>
            `${name} ${colorScheme}: ${id} ${nodes[0].html.slice(0, 150)} ${nodes[0].any[0]?.message ?? ''}`,
        ),
      );
    }
  }
  await page.goto(`${service.url}/#sign-in`);
  await check('sign-in');
  await page.goto((await service.says(/Sign in +(\S+)/))[1]);
  await page.locator('.row').first().waitFor();
  const token = await page.evaluate(() => localStorage.getItem('token'));
  const send = (method, path, body) =>
    fetch(service.url + path, { method, body, headers: { authorization: `Bearer ${token}` } });
  await send(
    'PUT',
    '/v1/log',
    '<call:5>G4ABC<band:3>20m<mode:2>CW<qsl_rcvd:1>Y<eor><call:5>F5ABC<band:3>40m<mode:2>CW<eor>',
  );
  await send('POST', '/v1/rules', JSON.stringify({ filter: { band: '20m' } }));
  for (const viewport of [WIDE, PHONE]) {
    await page.setViewportSize(viewport);
    for (const view of [
      'conditions',
      'rules',
      'rules=new',
      'alerts',
      'channels',
      'log',
      'chat',
      'setup',
      'account',
      'stations',
      'spots',
    ]) {
      await page.goto(`${service.url}/#${view}`);
      await check(`${view} ${viewport.width}`);
    }
    await page.locator('.row .call').first().click();
    await check(`detail ${viewport.width}`);
    await page.goto(`${service.url}/docs`);
    await check(`docs ${viewport.width}`);
  }
  expect([found, faults]).toEqual([[], []]);
});
