import * as z from 'zod';
import { address, asTyped, flag, login, sections, text, when } from '../../config/fields.ts';

const phrase = text(
  'a phrase of at least 40 characters',
  when((line) => line.length >= 40, asTyped),
);

export const schema = sections(
  z
    .strictObject({
      connect: address.optional(),
      listen: address.optional(),
      node: login,
      peer: login,
      phrase,
      peer_phrase: phrase,
      send: flag,
    })
    .refine(({ connect, listen }) => !connect !== !listen, 'give either `connect` or `listen`')
    .refine((link) => link.phrase !== link.peer_phrase, {
      path: ['peer_phrase'],
      error: 'the two phrases must differ',
    }),
);
