import { allFinished } from '../../shared/base/collections.ts';
import { decodeFile, messageOf, plainText } from '../../shared/base/text.ts';
import { backoffMs, HOUR, MINUTE } from '../../shared/base/time.ts';
import { FEED_NAMES, type FeedName } from '../../shared/wire/feeds.ts';
import type { Runtime } from '../runtime/runtime.ts';
import { newId, pack, shortHash } from '../store/codec.ts';
import { writePieces } from '../store/pieces.ts';
import { type Copies, copyPartition, type FeedItem, feedKey, readCopy } from '../store/reference.ts';
import { IS_NEW } from '../store/table.ts';
import { DOWNLOAD_MS, DownloadFailed, download } from './download.ts';
import { FEED_TYPES, type FeedType } from './types.ts';

const LEASE_MS = DOWNLOAD_MS + MINUTE;
/** A download with fewer entries than this share of the last one has probably been cut off. */
const LEAST_SHARE = 0.8;

/** Fetches each feed that is on and due, once for the whole service. */
export function createFeeds(runtime: Runtime): () => Promise<void> {
  return () =>
    allFinished(FEED_NAMES.filter((name) => name in runtime.settings.feeds).map((name) => refresh(runtime, name)));
}

async function refresh(runtime: Runtime, name: FeedName): Promise<void> {
  const { state } = runtime;
  const { everyMs, url: usual } = FEED_TYPES[name];
  const url = runtime.settings.feeds[name] || usual;
  const [key, origin, now] = [feedKey(name), shortHash(url), runtime.now()];
  const stored = await state.get<FeedItem>(key);
  // A time that is further ahead than any wait was set by a clock that was wrong.
  if (stored?.origin === origin && stored.dueAt > now && stored.dueAt <= now + everyMs) return;
  // Of another address's item only the copy is kept, to serve until there is a new one.
  const old = stored?.origin === origin ? stored : { copy: stored?.copy, fetchedAt: stored?.fetchedAt };
  const isUnchanged = stored ? { condition: '#dueAt = :dueAt', values: { dueAt: stored.dueAt } } : IS_NEW;
  if (!(await state.put({ ...old, ...key, origin, dueAt: now + LEASE_MS }, isUnchanged))) return;
  const item: FeedItem = { ...old, origin, dueAt: now + everyMs };
  try {
    Object.assign(item, await fetchCopy(runtime, name, url, item), { fetchedAt: now, failures: 0, error: undefined });
  } catch (error) {
    if (runtime.stopping.aborted) return void (await state.put({ ...item, ...key, dueAt: now }));
    const askedMs = error instanceof DownloadFailed ? error.retryAfterMs : 0;
    const { failures = 0 } = item;
    const waitMs = Math.min(everyMs, Math.max(askedMs, backoffMs(failures, 10 * MINUTE, 12 * HOUR)));
    Object.assign(item, {
      failures: failures + 1,
      error: plainText(messageOf(error), 200),
      dueAt: Math.round(now + waitMs),
    });
    runtime.log.warn(`The ${name} feed failed, and the last good data stays in use`, { error: item.error });
  }
  await state.put({ ...item, ...key });
  runtime.reference.forget();
  if (item.copy === old.copy) return;
  // The copy before stays too, for a function that is just reading it.
  const pieces = await state.list(copyPartition(name));
  await state.deleteMany(pieces.filter(({ sk }) => ![item.copy, old.copy].includes(sk.split('#')[0])));
}

async function fetchCopy<Name extends FeedName>(
  runtime: Runtime,
  name: Name,
  url: string,
  old: FeedItem,
): Promise<Partial<FeedItem>> {
  const type: FeedType<Copies[Name]> = FEED_TYPES[name];
  const answer = await download(url, old, type.maxBytes, runtime.stopping);
  if (!answer) return {};
  const { bytes, ...validators } = answer;
  const { copy, entries } = await type.read(decodeFile(bytes), runtime.now(), async () =>
    old.copy ? readCopy(runtime.state, name, old.copy) : undefined,
  );
  if (!type.isPartial && entries < (old.entries ?? 0) * LEAST_SHARE)
    throw new Error(`it has only ${entries} entries, where the last copy has ${old.entries}`);
  const id = newId();
  await writePieces(runtime.state, copyPartition(name), id, pack(copy));
  return { ...validators, copy: id, entries };
}
