/** The operator's `earshot-agent wsjtx …` commands, as messages. */
import { cleanCall, isCall } from '../../../shared/radio/callsign.ts';
import { parseGrid } from '../../../shared/radio/locator.ts';
import type { AnyBody, Body } from './codec.ts';
import { senderOf } from './sender.ts';

export interface Target {
  status?: Body<'status'>;
  /** Newest last. */
  decodes: Body<'decode'>[];
}

type Request = (text: string, options: Record<string, string>, target: Target) => AnyBody;

function fail(message: string): never {
  throw new Error(message);
}

const whole = (name: string, text: string | undefined): number | null =>
  text === undefined ? null : /^\d{1,6}$/.test(text) ? Number(text) : fail(`--${name} takes a whole number.`);
const colour = (text: string): string =>
  /^#?[\da-f]{6}$/i.test(text) ? `#${text.slice(-6)}` : fail('A colour is six hex digits, such as ff0000.');

export const highlight = (call: string, background: string | null, foreground: string | null): AnyBody => ({
  type: 'highlight',
  call,
  background,
  foreground,
  lastOnly: false,
});

const REQUESTS: Record<string, Request> = {
  // WSJT-X acts only on a reply that repeats a line still on its screen, in every field.
  reply(call, _, { decodes }) {
    const decode = decodes.findLast(({ text = '' }) => senderOf(text)?.call === cleanCall(call));
    return decode
      ? { ...decode, type: 'reply', modifiers: 0 }
      : fail(`There is no recent decode of "${call}" to reply to.`);
  },
  halt: (_, options) => ({ type: 'haltTx', autoTxOnly: 'auto' in options }),
  'free-text': (text, options) => ({ type: 'freeText', text: text.toUpperCase(), send: 'send' in options }),
  location: (grid) => ({
    type: 'location',
    grid: parseGrid(grid)?.slice(0, 6) ?? fail('Give a locator, such as FN42.'),
  }),
  highlight(text, options) {
    const call = isCall(cleanCall(text)) ? cleanCall(text) : fail('Give a call.');
    return 'off' in options
      ? highlight(call, null, null)
      : highlight(call, colour(options.background ?? 'ff0000'), colour(options.foreground ?? 'ffffff'));
  },
  configure: (_, options, { status }) => ({
    type: 'configure',
    mode: options.mode?.toUpperCase() ?? '',
    toleranceHz: whole('tolerance', options.tolerance),
    subMode: options.submode?.toUpperCase() ?? '',
    // This field has no value for "leave as it is".
    fastMode: 'fast' in options || (status?.fastMode ?? false),
    periodSeconds: whole('period', options.period),
    rxOffsetHz: whole('rx-offset', options.rxOffset),
    dxCall: cleanCall(options.dxCall ?? ''),
    dxGrid: options.dxGrid?.toUpperCase() ?? '',
    generateMessages: 'generate' in options,
  }),
  'switch-configuration': (name) => ({
    type: 'switchConfiguration',
    name: name || fail("Give the configuration's name."),
  }),
  clear(which) {
    const window = ['band', 'rx', 'both'].indexOf(which || 'band');
    return window < 0 ? fail('Clear takes band, rx or both.') : { type: 'clear', window };
  },
  replay: () => ({ type: 'replay' }),
  close: () => ({ type: 'close' }),
};

export function buildRequest(
  [name = '', ...words]: string[],
  options: Record<string, string>,
  target: Target,
): AnyBody {
  const build = Object.hasOwn(REQUESTS, name) ? REQUESTS[name] : undefined;
  return build
    ? build(words.join(' '), options, target)
    : fail(`The requests are: ${Object.keys(REQUESTS).join(', ')}.`);
}
