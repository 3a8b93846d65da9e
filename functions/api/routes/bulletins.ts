import * as z from 'zod';
import { DAY, iso } from '../../../shared/base/time.ts';
import { roomName } from '../../../shared/radio/chat-rooms.ts';
import { chatUser, type Notice, type NoticeOf, propagationFigures } from '../../../shared/wire/notice.ts';
import {
  ANNOUNCEMENTS,
  chatPartition,
  newestFirst,
  type PageRequest,
  PROPAGATION,
  readPresence,
} from '../../store/bulletins.ts';
import type { Table } from '../../store/table.ts';
import { nextField, pageQuery } from '../parameters.ts';
import type { Router } from '../router.ts';

const time = z.iso.datetime();

export function bulletinRoutes(router: Router): void {
  const { runtime } = router;
  const query = pageQuery(runtime.now);

  async function read<T extends Notice>(table: Table, pk: string, request: PageRequest) {
    const { items, next } = await newestFirst<{ notice: T }>(table, pk, request, runtime.now());
    return { next, notices: items.map(({ notice: { kind, time, ...rest } }) => ({ time: iso(time), ...rest })) };
  }

  router.add(
    {
      at: 'GET /v1/propagation',
      access: 'public',
      summary: 'Solar and propagation figures, newest first',
      query,
      answer: z.object({
        latest: propagationFigures.describe(
          'The newest value of each figure on this page, if it is under two days old.',
        ),
        history: z.array(
          z.object({
            time,
            origin: z.string().meta({ example: 'wwv' }),
            figures: propagationFigures.meta({ example: { sfi: 150, a: 8, k: 2 } }),
          }),
        ),
        next: nextField,
      }),
      maxAgeSeconds: 30,
    },
    async (call) => {
      const { notices, next } = await read<NoticeOf<'propagation'>>(runtime.spots, PROPAGATION, call.query);
      const recent = notices.filter((notice) => notice.time > iso(runtime.now() - 2 * DAY));
      return { latest: Object.assign({}, ...recent.map(({ figures }) => figures).reverse()), history: notices, next };
    },
  );

  router.add(
    {
      at: 'GET /v1/announcements',
      access: 'public',
      summary: 'Cluster announcements, newest first',
      query,
      answer: z.object({
        announcements: z.array(
          z.object({ time, from: z.string(), to: z.string().meta({ example: 'ALL' }), text: z.string() }),
        ),
        next: nextField,
      }),
      maxAgeSeconds: 10,
    },
    async (call) => {
      const { notices, next } = await read<NoticeOf<'announcement'>>(runtime.spots, ANNOUNCEMENTS, call.query);
      return { announcements: notices, next };
    },
  );

  const message = z.object({
    time,
    room: z.number(),
    from: z.string(),
    name: z.string().optional(),
    to: z.string().optional(),
    text: z.string(),
    private: z.boolean().optional(),
    toMe: z.boolean().optional(),
  });
  router.add(
    {
      at: 'GET /v1/chat',
      access: 'account',
      summary: 'ON4KST chat that your stations fed, newest first',
      query,
      answer: z.object({ messages: z.array(message), next: nextField }),
    },
    async (call) => {
      const { notices, next } = await read<NoticeOf<'chat'>>(
        runtime.state,
        chatPartition(call.caller.profile.id),
        call.query,
      );
      return { messages: notices, next };
    },
  );

  router.add(
    {
      at: 'GET /v1/presence',
      access: 'account',
      summary: 'Who is in the ON4KST chats that your stations are in',
      answer: z.object({
        rooms: z.array(z.object({ room: z.number(), name: z.string(), time, users: z.array(chatUser) })),
      }),
    },
    async ({ caller }) => {
      const rooms = await readPresence(runtime, caller.profile.id);
      return { rooms: rooms.map(({ room, time, users }) => ({ room, name: roomName(room), time: iso(time), users })) };
    },
  );
}
