import * as z from 'zod';
import { addresses, flag } from '../../config/fields.ts';

export const DEFAULT_WSJTX = '127.0.0.1:2237';

export const schema = z
  .strictObject({
    listen: addresses(DEFAULT_WSJTX).prefault(DEFAULT_WSJTX),
    forward: addresses('127.0.0.1:2238').prefault([]),
    highlight: flag,
    answer: flag,
  })
  .refine(
    ({ listen, forward }) =>
      !forward.some((to) =>
        listen.some(({ host, port }) => to.port === port && (to.host === host || /^(?:127\.|localhost)/.test(to.host))),
      ),
    {
      path: ['forward'],
      error: 'it would forward to Earshot itself; choose another port',
    },
  )
  .prefault({});

export const example = {
  comment:
    'WSJT-X, JTDX or MSHV. `listen` is the UDP Server in its Reporting settings, or "off".\nAdd forward = ["127.0.0.1:2238"] to pass its datagrams on to GridTracker or JTAlert,\nand highlight = true to mark the calls that your rules want in its window.',
  value: { listen: DEFAULT_WSJTX },
};
