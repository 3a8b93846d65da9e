import * as z from 'zod';
import { buttonsOf, canBeButton, clip, defineChannel, httpUrl, json, under } from './channel.ts';

/** Without a parse mode, so that no text can be taken for markup. */
export const telegram = defineChannel({
  fields: {
    botToken: z
      .string()
      .trim()
      .regex(/^\d{1,20}:[\w-]{1,100}$/, 'expected a bot token such as 123456:ABC-DEF'),
    chatId: z.union([
      z.int(),
      z
        .string()
        .trim()
        .regex(/^(?:-?\d{1,20}|@\w{1,64})$/, 'expected a chat id or @name'),
    ]),
    server: httpUrl.default('https://api.telegram.org').describe('Another Bot API server.'),
  },
  url: ({ server, botToken }) => under(server, `/bot${botToken}/sendMessage`),
  request({ chatId }, parcel) {
    const links = buttonsOf(parcel);
    const hasButtons = links.length > 0 && links.every(canBeButton);
    const lines = hasButtons ? [] : links.map(({ label, url }) => `${label}: ${url}`);
    return json({
      chat_id: chatId,
      text: [clip(`${parcel.title}\n${parcel.body}`, 3400), ...lines].join('\n'),
      link_preview_options: { is_disabled: true },
      reply_markup: hasButtons
        ? { inline_keyboard: [links.map(({ label, url }) => ({ text: label, url }))] }
        : undefined,
    });
  },
  isDead: ({ status, body }) => [401, 403, 404].includes(status) || (status === 400 && body.includes('chat not found')),
  retryAfter: (body) => (body.parameters as { retry_after?: number } | undefined)?.retry_after,
});
