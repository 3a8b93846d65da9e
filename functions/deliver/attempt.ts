import { codeOf, messageOf } from '../../shared/base/text.ts';
import { retryAfterMs } from '../../shared/base/time.ts';
import type { Runtime } from '../runtime/runtime.ts';
import type { Channel } from '../store/accounts.ts';
import type { ChannelType, Parcel } from './channels/channel.ts';
import { CHANNEL_TYPES } from './channels/index.ts';
import { type Answer, PrivateAddress, post } from './http.ts';

export interface Attempt {
  /** `rejected` ends this delivery; `dead` also switches the channel off. */
  result: 'sent' | 'retry' | 'rejected' | 'dead';
  /** Never holds the address or the answer's text, since either may contain a secret. */
  reason?: string;
  waitMs?: number;
}

function waitNamedIn(type: ChannelType, answer: Answer, now: number): number | undefined {
  let seconds: unknown;
  try {
    seconds = type.retryAfter?.(JSON.parse(answer.body));
  } catch {
    // Not JSON: a proxy's error page.
  }
  return Math.max(
    typeof seconds === 'number' ? seconds * 1000 : 0,
    retryAfterMs(answer.headers['retry-after'], now) ?? 0,
  );
}

/** Sends a message to a channel once. */
export async function attempt(runtime: Runtime, channel: Channel, parcel: Parcel): Promise<Attempt> {
  const type = CHANNEL_TYPES[channel.type];
  if (!type) return { result: 'rejected', reason: `this service does not know ${channel.type} channels` };
  try {
    const request = { url: type.url(channel.config), ...(await type.request(channel.config, parcel, runtime)) };
    const answer = await post(request, runtime.settings.allowPrivateWebhooks);
    const { status } = answer;
    const reason = `the endpoint answered HTTP ${status}`;
    if (status >= 200 && status < 300) return { result: 'sent' };
    if (status >= 300 && status < 400)
      return { result: 'rejected', reason: `${reason}, and redirects are not followed` };
    if (type.isDead(answer)) return { result: 'dead', reason };
    if (status < 500 && ![408, 425, 429].includes(status)) return { result: 'rejected', reason };
    return { result: 'retry', reason, waitMs: waitNamedIn(type, answer, runtime.now()) };
  } catch (error) {
    if (error instanceof PrivateAddress) return { result: 'rejected', reason: error.message };
    return { result: 'retry', reason: `the request failed: ${codeOf(error) ?? messageOf(error)}` };
  }
}
