import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { chromium } from 'playwright-core';
import { later } from '../support/scratch.ts';

const QUIET = [
  '--disable-gpu',
  '--disable-quic',
  '--no-first-run',
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-sync',
];

export const CHROMIUM =
  process.env.CHROMIUM ??
  process.env.PATH.split(delimiter)
    .map((folder) => join(folder, 'chromium'))
    .find(existsSync);

/** A page that notes every script error, policy violation and request to anywhere but `origin`. */
export async function openPage(origin, options = {}) {
  const browser = await chromium.launch({ executablePath: CHROMIUM, args: QUIET });
  later(() => browser.close());
  const page = await (
    await browser.newContext({ viewport: { width: 1360, height: 820 }, locale: 'de-DE', ...options })
  ).newPage();
  page.setDefaultTimeout(20_000);
  const faults = [];
  page.on('pageerror', (error) => faults.push(error.message));
  page.on('console', (message) => message.type() === 'error' && faults.push(message.text()));
  page.on(
    'request',
    (request) =>
      request
        .url()
        .replace(/^blob:/, '')
        .startsWith(origin) || faults.push(request.url()),
  );
  return {
    page,
    faults,
    go: (name) => page.getByRole('navigation').getByRole('link', { name, exact: true }).click(),
    press: (name, within = page) => within.getByRole('button', { name, exact: true }).click(),
    sees: (text) => page.getByText(text).first().waitFor(),
    card: (name) => page.getByRole('region', { name, exact: true }),
    calls: () => page.locator('.row .call').allInnerTexts(),
    async search(text) {
      await page.getByRole('searchbox').fill(text);
      await page.keyboard.press('Enter');
    },
  };
}
