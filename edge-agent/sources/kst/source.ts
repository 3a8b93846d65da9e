import { plainText } from '../../../shared/base/text.ts';
import { formatHhmm } from '../../../shared/base/time.ts';
import { bandOf, parseKhz } from '../../../shared/radio/bands.ts';
import { cleanCall, isCall } from '../../../shared/radio/callsign.ts';
import { formatAddress } from '../../net/address.ts';
import { Link } from '../../net/link.ts';
import { passivePeer } from '../../net/session.ts';
import { without } from '../recorder.ts';
import type { SourceType } from '../source.ts';
import { example, schema } from './config.ts';
import { KstMemory, KstSession } from './session.ts';

/** A successful LOGSTAT holds the session key, the operator's name and their email address. */
const withoutSession = (text: string): string => text.replace(/^(LOGSTAT\|100\|[^|]*\||SES\|[^|]*\|).*$/gm, '$1***|');

/** What to type into the chat for the operator's command. */
function chatLine([action, ...words]: string[], options: Record<string, string>): string {
  const text = plainText(words.join(' '), 400);
  if (action === 'say' && text) return options.to ? `/CQ ${cleanCall(options.to)} ${text}` : text;
  const [khz = '', call = '', ...comment] = words;
  if (action === 'spot' && bandOf(parseKhz(khz) ?? 0) && isCall(cleanCall(call)))
    return plainText(`/DX ${khz} ${cleanCall(call)} ${comment.join(' ')}`);
  throw new Error('Use: kst say [--to CALL] TEXT, kst spot KHZ CALL [COMMENT], or kst inbox.');
}

export const kst: SourceType<typeof schema> = {
  schema,
  example,
  start(host, settings) {
    if (!settings) return [];
    const name = formatAddress(settings.address);
    const memory = new KstMemory();
    const port = host.port('kst', name, (text) => withoutSession(without(settings.password)(text)));
    const link = new Link(settings.address, port, (peer) => new KstSession(peer, settings, memory));
    const command = (words: string[], options: Record<string, string>): string => {
      if (words[0] === 'inbox')
        return (
          memory.inbox.map(({ time, from, text }) => `${formatHhmm(time)} ${from}: ${text}`).join('\n') ||
          'No messages for you yet.'
        );
      const chat = Number(options.chat ?? settings.chats[0]);
      if (!settings.chats.includes(chat)) throw new Error(`You are in these chats: ${settings.chats.join(', ')}.`);
      link.current().send({
        type: 'MSG',
        chat: String(chat),
        destination: '0',
        text: chatLine(words, options),
        highlight: '0',
        rest: [],
      });
      return 'Sent.';
    };
    return [{ name, command, stop: () => link.stop(), retry: () => link.retry() }];
  },
  decoder(sink) {
    const session = new KstSession(
      passivePeer(sink),
      { login: '', password: '', chats: [], share_private: false },
      new KstMemory(),
    );
    return (bytes) => session.receive(bytes);
  },
};
