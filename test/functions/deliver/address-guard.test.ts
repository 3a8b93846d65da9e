import { expect, test } from 'vitest';
import { attempt } from '../../../functions/deliver/attempt.ts';
import { guardedLookup, isPlainlyPrivate, PrivateAddress, post } from '../../../functions/deliver/http.ts';
import { endpoint } from '../../support/peers.ts';
import { startWorld } from '../../support/world.ts';

/** Asks the guard alone. Nothing here connects to these addresses. */
const verdict = (...addresses) =>
  new Promise((resolve) =>
    guardedLookup(async () => addresses.map((address) => ({ address, family: address.includes(':') ? 6 : 4 })))(
      'hook.example',
      { all: true },
      (error) => resolve(error),
    ),
  );

test.each([
  '127.0.0.1',
  '10.1.2.3',
  '172.16.0.1',
  '192.168.1.1',
  '169.254.169.254',
  '100.64.0.1',
  '0.0.0.0',
  '224.0.0.1',
  '::1',
  '::',
  'fe80::1',
  'fd00::1',
  '::ffff:10.0.0.1',
  '64:ff9b::a00:1',
  '2002:a00:1::',
  '::a00:1',
])('a name that resolves to %s is refused, also beside a public address', async (address) => {
  expect(await verdict(address)).toBeInstanceOf(PrivateAddress);
  expect(await verdict('93.184.216.34', address)).toBeInstanceOf(PrivateAddress);
});

test('public addresses pass, and no spelling hides a private one', async () => {
  expect(await verdict('93.184.216.34', '2606:2800:220:1::1')).toBeNull();
  expect(
    [
      'http://2130706433/',
      'http://0x7f.1/',
      'http://[::ffff:7f00:1]/',
      'http://a.localhost./',
      'https://example.org/',
    ].map(isPlainlyPrivate),
  ).toEqual([true, true, true, true, false]);
});

test('the check is made as the request connects', async () => {
  const hook = await endpoint();
  const request = { url: hook.url.replace('127.0.0.1', 'hook.example'), headers: {}, body: '' };
  await expect(post(request, false, async () => [{ address: '127.0.0.1', family: 4 }])).rejects.toBeInstanceOf(
    PrivateAddress,
  );
  await expect(post({ ...request, url: hook.url }, false)).rejects.toBeInstanceOf(PrivateAddress);
  expect(hook.requests).toEqual([]);
});

test('a redirect is not followed', async () => {
  const hook = await endpoint(() => [307, { location: '/next' }]);
  const runtime = { now: Date.now, settings: { allowPrivateWebhooks: true } };
  expect(
    await attempt(runtime, { type: 'webhook', config: { url: hook.url } }, { id: 'a', queuedAt: 0 }),
  ).toMatchObject({ result: 'rejected', reason: expect.stringContaining('redirects') });
  expect(hook.requests).toHaveLength(1);
});

test('by default, a channel to a private address cannot even be made', async () => {
  const { owner } = await startWorld({ allowPrivateWebhooks: false });
  for (const channel of [
    { type: 'webhook', url: 'http://127.0.0.1:9/' },
    { type: 'ntfy', topic: 'a', server: 'http://localhost:9' },
  ]) {
    expect((await owner.send('POST', '/v1/channels', channel)).body.detail).toContain('--allow-private-webhooks');
  }
  expect((await owner.send('POST', '/v1/channels', { type: 'webhook', url: 'file:///etc/hosts' })).body.field).toBe(
    'url',
  );
});
