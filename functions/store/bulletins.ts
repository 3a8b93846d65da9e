/** Propagation figures, announcements and chat. Their keys come from their content, so a second copy replaces the first. */

import { latestAt } from '../../shared/base/clock.ts';
import { DAY, MINUTE } from '../../shared/base/time.ts';
import { withoutSsid } from '../../shared/radio/callsign.ts';
import { MAX_AHEAD_MS } from '../../shared/spot/report.ts';
import type { NoticeOf } from '../../shared/wire/notice.ts';
import type { Runtime } from '../runtime/runtime.ts';
import { pack, shortHash, sortable, ttlAt, unpack } from './codec.ts';
import { IS_NEW, LAST, type Table } from './table.ts';

export const PROPAGATION = 'propagation';
export const ANNOUNCEMENTS = 'announcements';
export const chatPartition = (account: string): string => `chat#${account}`;
export const presencePartition = (account: string): string => `presence#${account}`;

const CHAT_MS = 7 * DAY;
/** An agent repeats its list every 5 minutes, so an older one is from a station that has left. */
const PRESENCE_MS = 12 * MINUTE;
/** Announcements carry no common stamp, so the same words from the same sender this close together are one. */
const SAME_ANNOUNCEMENT_MS = 10 * MINUTE;

export async function savePropagation({ spots, settings }: Runtime, notices: NoticeOf<'propagation'>[]): Promise<void> {
  await spots.putMany(
    notices.map((notice) => ({
      pk: PROPAGATION,
      sk: `${sortable(notice.time)}#${shortHash(`${notice.origin} ${Object.keys(notice.figures)}`)}`,
      notice,
      ttl: ttlAt(notice.time + settings.retentionMs),
    })),
  );
}

export async function saveAnnouncement({ spots, settings }: Runtime, notice: NoticeOf<'announcement'>): Promise<void> {
  const hash = shortHash(withoutSsid(notice.from) + notice.text.toUpperCase().replace(/[^\p{L}\d]/gu, ''));
  const marker = { pk: `announced#${hash}`, sk: 'last', time: notice.time, ttl: ttlAt(notice.time + DAY) };
  const isFirst = await spots.put(marker, {
    condition: `${IS_NEW.condition} OR #time = :time OR #time < :before OR #time > :after`,
    values: {
      time: notice.time,
      before: notice.time - SAME_ANNOUNCEMENT_MS,
      after: notice.time + SAME_ANNOUNCEMENT_MS,
    },
  });
  if (isFirst)
    await spots.put({
      pk: ANNOUNCEMENTS,
      sk: `${sortable(notice.time)}#${hash}`,
      notice,
      ttl: ttlAt(notice.time + settings.retentionMs),
    });
}

export async function saveChat({ state }: Runtime, account: string, notices: NoticeOf<'chat'>[]): Promise<void> {
  await state.putMany(
    notices.map((notice) => ({
      pk: chatPartition(account),
      sk: `${sortable(notice.time)}#${shortHash(`${notice.room} ${notice.from} ${notice.text}`)}`,
      notice,
      ttl: ttlAt(notice.time + CHAT_MS),
    })),
  );
}

export async function savePresence(
  { state, now }: Runtime,
  account: string,
  notice: NoticeOf<'presence'>,
): Promise<void> {
  const { time, room } = notice;
  const item = { pk: presencePartition(account), sk: String(room), time, data: pack(notice), ttl: ttlAt(time + DAY) };
  await state.put(item, {
    condition: `${IS_NEW.condition} OR #time <= :time OR #time > :latest`,
    values: { time, latest: latestAt(now() + MAX_AHEAD_MS) },
  });
}

export async function readPresence({ state, now }: Runtime, account: string): Promise<NoticeOf<'presence'>[]> {
  const items = await state.list<{ time: number; data: Uint8Array }>(presencePartition(account));
  return items.filter(({ time }) => time > now() - PRESENCE_MS).map(({ data }) => unpack(data));
}

export interface PageRequest {
  limit: number;
  since?: number;
  cursor?: string;
}

/** A page of a partition whose sort keys begin with a time, newest first. */
export async function newestFirst<T>(table: Table, pk: string, { limit, since = 0, cursor }: PageRequest, now: number) {
  const to = cursor ? Buffer.from(cursor, 'base64url').toString('latin1') : LAST;
  const items = await table.list<T>(pk, { from: sortable(since), to, descending: true }, limit + 1);
  const after = items[limit];
  return {
    items: items.slice(0, limit).filter(({ ttl }) => !ttl || ttl > ttlAt(now)),
    next: after ? Buffer.from(after.sk).toString('base64url') : null,
  };
}
