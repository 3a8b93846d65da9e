/** From a datagram to each channel's request, at endpoints that hold it to their service's documented rules. */
import assert from 'node:assert/strict';
import { createECDH, createPublicKey, randomBytes, verify } from 'node:crypto';
import ece from 'http_ece';
import { Webhook } from 'standardwebhooks';
import { expect, test } from 'vitest';
import { attempt } from '../../functions/deliver/attempt.ts';
import { channelFromUrl } from '../../infra/local/owner.ts';
import { endpoint, freeUdpPort, radio } from '../support/peers.ts';
import { startWorld } from '../support/world.ts';

const browser = createECDH('prime256v1');
const keys = { p256dh: browser.generateKeys('base64url'), auth: randomBytes(16).toString('base64url') };

/** Links are tested beside the other ways to act on an alert. */
const withoutLinks = (text) => text.replace(/\n(?:Open spot|Mute 3Y0J): <?http:\S+/g, '');

/** For each: its settings, and a reader that throws if a rule is broken, or else gives the text shown. */
const SERVICES = {
  webhook: [
    (url) => ({ url }),
    ({ text, headers }, { secret }) => {
      const { title, text: body } = new Webhook(secret).verify(text, headers);
      return `${title}\n${body}`;
    },
  ],
  ntfy: [
    (server) => ({ server, topic: 'my_dx', token: 'tk_1' }),
    ({ url, headers, json }) => {
      const { topic, title, message, priority } = json();
      assert.deepEqual([url, topic, headers.authorization], ['/', 'my_dx', 'Bearer tk_1']);
      assert(Buffer.byteLength(message) <= 4096 && priority >= 1 && priority <= 5);
      return `${title}\n${message}`;
    },
  ],
  telegram: [
    (server) => ({ server, botToken: '12:ab-C', chatId: '-100' }),
    ({ url, json }) => {
      const { chat_id, text, parse_mode } = json();
      assert.deepEqual([url, chat_id, parse_mode], ['/bot12:ab-C/sendMessage', '-100', undefined]);
      assert(text.length >= 1 && text.length <= 4096);
      return text;
    },
  ],
  discord: [
    (url) => ({ url: `${url}/api/webhooks/1/x` }),
    ({ url, json }) => {
      const { content, allowed_mentions } = json();
      assert.deepEqual([url, allowed_mentions], ['/api/webhooks/1/x?wait=true&with_components=true', { parse: [] }]);
      assert(content.length <= 2000);
      const inner = withoutLinks(content).replace(/^\*\*(.*)\*\*$/m, '$1');
      assert.doesNotMatch(inner.replace(/\\./g, ''), /[*_<[]/);
      return inner.replace(/\\(.)/g, '$1');
    },
  ],
  pushover: [
    (server) => ({ server, token: 'app', user: 'me' }),
    ({ url, text, headers }) => {
      const { token, user, title, message } = Object.fromEntries(new URLSearchParams(text));
      assert.deepEqual(
        [url, token, user, headers['content-type']],
        ['/1/messages.json', 'app', 'me', 'application/x-www-form-urlencoded'],
      );
      assert(title.length <= 250 && message.length <= 1024);
      return `${title}\n${message}`;
    },
  ],
  webpush: [
    (url) => ({ endpoint: `${url}/push/1`, keys }),
    ({ bytes, headers }, { publicKey }) => {
      const [, head, claims, signature, key] = /^vapid t=(.+)\.(.+)\.(.+), k=(.+)$/.exec(headers.authorization);
      const [x, y] = [1, 33].map((at) =>
        Buffer.from(key, 'base64url')
          .subarray(at, at + 32)
          .toString('base64url'),
      );
      const signer = {
        key: createPublicKey({ key: { kty: 'EC', crv: 'P-256', x, y }, format: 'jwk' }),
        dsaEncoding: 'ieee-p1363',
      };
      const { aud, exp, sub } = JSON.parse(Buffer.from(claims, 'base64url'));
      assert(
        key === publicKey &&
          verify('sha256', Buffer.from(`${head}.${claims}`), signer, Buffer.from(signature, 'base64url')),
      );
      assert(aud === `http://${headers.host}` && exp < Date.now() / 1000 + 86_400 && !sub.includes('localhost'));
      assert(
        headers.ttl <= 600 &&
          /^[\w-]{1,32}$/.test(headers.topic) &&
          bytes.length < 3000 &&
          headers['content-encoding'] === 'aes128gcm',
      );
      const { title, body } = JSON.parse(
        ece.decrypt(bytes, { version: 'aes128gcm', privateKey: browser, authSecret: keys.auth }),
      );
      return `${title}\n${body}`;
    },
  ],
};

test('every channel gets its test, and then the alert', async () => {
  const world = await startWorld();
  const port = await freeUdpPort();
  await world.agent({ wsjtx: { listen: port } });
  const { publicKey } = await world.owner.get('/v1/push-key');
  const shown = {};
  for (const [type, [settings, read]] of Object.entries(SERVICES)) {
    shown[type] = [];
    const hook = await endpoint((request) => {
      try {
        shown[type].push(withoutLinks(read(request, { ...channel, publicKey })));
        return 200;
      } catch (error) {
        shown[type].push(`broke a rule: ${error.message}`);
        return 400;
      }
    });
    const channel = await world.owner.post('/v1/channels', { type, name: 'é', ...settings(hook.url) });
    await world.owner.post(`/v1/channels/${channel.id}/test`);
  }
  await world.owner.post('/v1/rules', {
    name: '<b>*x*</b> @everyone [a](b)',
    filter: { call: ['3Y0*'], heardByMe: true },
  });
  await (await radio(port)).hear('CQ 3Y0J JD15');
  await expect.poll(async () => (await world.owner.get('/v1/alerts')).alerts).toHaveLength(1);
  const texts = [
    'Earshot test\nAlerts for “é” will arrive like this.',
    '3Y0J (Bouvet) 14075.2 FT8\nHeard by you (-10 dB)\nBearing 142°, 12,854 km\nWanted: <b>*x*</b> @everyone [a](b)\n“CQ”',
  ];
  expect(shown).toEqual(Object.fromEntries(Object.keys(SERVICES).map((type) => [type, texts])));
});

test.each([
  ['telegram', { parameters: { retry_after: 9000 } }],
  ['discord', { retry_after: 9000.5 }],
])("%s's own way of saying wait is obeyed", async (type, body) => {
  const hook = await endpoint(() => [429, {}, JSON.stringify(body)]);
  const { waitMs } = await attempt(
    { now: Date.now, settings: { allowPrivateWebhooks: true } },
    { type, config: SERVICES[type][0](hook.url) },
    { title: 'a', body: 'b' },
  );
  expect(Math.floor(waitMs / 1000)).toBe(9000);
});

test('--notify tells the kind of channel from its address', () => {
  const urls = [
    'https://ntfy.sh/my_dx',
    'https://discord.com/api/webhooks/1/x',
    'https://api.telegram.org/bot1:a/sendMessage?chat_id=5',
    'https://example.org/hook',
  ];
  expect(urls.map(channelFromUrl)).toMatchObject([
    { type: 'ntfy', topic: 'my_dx' },
    { type: 'discord' },
    { type: 'telegram', botToken: '1:a', chatId: '5' },
    { type: 'webhook' },
  ]);
});
