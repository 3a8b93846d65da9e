import * as z from 'zod';
import type { Runtime } from '../../runtime/runtime.ts';
import { IS_NEW } from '../../store/table.ts';
import { clip, defineChannel, httpUrl } from './channel.ts';

const VAPID_KEY = { pk: 'service', sk: 'vapid' };
/** Push services want a contact, and Apple's refuses localhost. */
const NO_CONTACT = 'mailto:earshot@example.org';

interface Vapid {
  publicKey: string;
  privateKey: string;
}

/** Made on first use. Browsers bind their subscriptions to it, so it never changes. */
export async function vapidKeys(runtime: Runtime): Promise<Vapid> {
  const stored = await runtime.state.get<Vapid>(VAPID_KEY);
  if (stored) return stored;
  const { generateVAPIDKeys } = await import('web-push');
  await runtime.state.put({ ...VAPID_KEY, ...generateVAPIDKeys() }, IS_NEW);
  return vapidKeys(runtime);
}

const keyOf = (bytes: number) =>
  z
    .string()
    .max(100)
    .refine((text) => Buffer.from(text, 'base64url').length === bytes, `expected ${bytes} bytes in base64url`);

export const webPush = defineChannel({
  fields: {
    endpoint: httpUrl,
    keys: z.object({ p256dh: keyOf(65), auth: keyOf(16) }),
    contact: z
      .url({ protocol: /^(?:https|mailto)$/ })
      .max(200)
      .optional()
      .describe('Where the push service can reach the sender.'),
  },
  url: ({ endpoint }) => endpoint,
  async request({ endpoint, keys, contact }, { id, title, body, spot, staleAt }, runtime) {
    const { generateRequestDetails } = await import('web-push');
    const { publicKey, privateKey } = await vapidKeys(runtime);
    const payload = JSON.stringify({ id, title: clip(title, 250), body: clip(body, 1200), spotId: spot?.id });
    const details = generateRequestDetails({ endpoint, keys }, payload, {
      vapidDetails: { subject: contact ?? NO_CONTACT, publicKey, privateKey },
      TTL: Math.max(60, Math.round((staleAt - runtime.now()) / 1000)),
      urgency: 'high',
      topic: id.slice(0, 32),
    });
    const headers = Object.entries(details.headers).map(([name, value]) => [name.toLowerCase(), String(value)]);
    return { headers: Object.fromEntries(headers), body: details.body ?? '' };
  },
  isDead: ({ status }) => status === 404 || status === 410,
});
