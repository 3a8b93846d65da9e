/**
 * Brings each connection from its own cursor to the end of the feed. Since it always sends on from the stored
 * cursor, a lost or doubled invocation can delay or repeat spots, but never skip one.
 */

import { setTimeout as sleep } from 'node:timers/promises';
import { BoundedMap, groupBy, mapConcurrent } from '../../shared/base/collections.ts';
import { SECOND } from '../../shared/base/time.ts';
import { takingTurns } from '../../shared/base/turns.ts';
import { compileFilter, compileIndexed, NOBODY, type Viewer } from '../../shared/filter/match.ts';
import type { Spot } from '../../shared/spot/spot.ts';
import { areasOf, loadViewer, presenter, withPaths } from '../runtime/present.ts';
import type { Runtime } from '../runtime/runtime.ts';
import { ttlAt } from '../store/codec.ts';
import { CONNECTIONS, type Connection, connectionKey } from '../store/connections.ts';
import { authenticate } from '../store/credentials.ts';
import { type Changes, readChanges } from '../store/live-feed.ts';

/** API Gateway's frames end at 32 KB. */
const FRAME_BYTES = 30_000;
const WORK_MS = 20 * SECOND;
/** API Gateway calls a connection gone until its handshake has finished. */
const HANDSHAKE_MS = 3 * SECOND;
const VIEWER_MS = 5 * SECOND;

/** Only the last frame carries the new cursor, so a client that is cut off between frames misses nothing. */
function framesOf(spots: Spot[], from: number, { cursor, gap }: Pick<Changes, 'cursor' | 'gap'>): string[] {
  const groups: string[][] = spots.length || gap ? [[]] : [];
  let bytes = 0;
  for (const json of spots.map((spot) => JSON.stringify(spot))) {
    const size = Buffer.byteLength(json) + 1;
    if (bytes > 0 && bytes + size > FRAME_BYTES) {
      groups.push([]);
      bytes = 0;
    }
    groups.at(-1)?.push(json);
    bytes += size;
  }
  return groups.map(
    (group, n) =>
      `{"type":"spots","cursor":"${n === groups.length - 1 ? cursor : from}",${gap ? '"gap":true,' : ''}"spots":[${group}]}`,
  );
}

export function createFanOut(runtime: Runtime): () => Promise<void> {
  const viewers = new BoundedMap<string, { at: number; viewer?: Viewer }>(1000);
  const giveWay = takingTurns();

  /** Undefined once the token has been revoked. */
  async function viewerFor({ token }: Connection): Promise<Viewer | undefined> {
    if (!token) return NOBODY;
    const known = viewers.get(token.hash);
    if (known && runtime.steady() - known.at < VIEWER_MS) return known.viewer;
    const caller = await authenticate(runtime, token);
    const viewer = caller && (await loadViewer(runtime, caller));
    viewers.set(token.hash, { at: runtime.steady(), viewer });
    return viewer;
  }

  async function drop({ id }: Connection): Promise<void> {
    await runtime.state.delete(connectionKey(id));
    await runtime.disconnect(id).catch(() => {});
  }

  /** True if the connection should be tried again. */
  async function serve(connection: Connection, changes: Changes): Promise<boolean> {
    const { id, filter, subscription } = connection;
    const known = await viewerFor(connection);
    if (!known) return drop(connection).then(() => false);
    const viewer = await withPaths(runtime, known, filter);
    await giveWay();
    const spots = changes.spots.filter(compileFilter(filter, viewer)).map(presenter(runtime, viewer, filter));
    for (const frame of framesOf(spots, connection.cursor, changes)) {
      // One that cannot take a frame is dropped; it can come back with its cursor.
      if (await runtime.post(id, frame).catch(() => false)) continue;
      const isNew = Math.abs(runtime.now() - connection.since) < HANDSHAKE_MS;
      await (isNew ? sleep(50) : drop(connection));
      return isNew;
    }
    await runtime.state.update(connectionKey(id), 'SET #cursor = :cursor', {
      condition: '#subscription = :subscription AND #cursor < :cursor',
      values: { cursor: changes.cursor, subscription },
    });
    return changes.more;
  }

  /** One step for everyone, so that a client far behind holds the others up by one step at most. */
  async function step(): Promise<boolean> {
    const all = await runtime.state.list<Connection>(CONNECTIONS, { pageSize: 100 });
    const connections = all.filter(({ ttl = 0 }) => ttl > ttlAt(runtime.now()));
    // After a sleep or a step of the clock, one that has had its time is still open. It must not stay so in silence.
    await mapConcurrent(
      all.filter((one) => !connections.includes(one)),
      8,
      drop,
    );
    const groups = [...groupBy(connections, ({ cursor }) => cursor)].sort(([a], [b]) => b - a);
    const again = await mapConcurrent(groups, 8, async ([cursor, group]) => {
      const tests = group.map(({ filter }) => compileIndexed(filter));
      const areas = await mapConcurrent(
        group.filter(({ filter }) => filter.twoWay),
        8,
        async (connection) => areasOf(connection.filter, (await viewerFor(connection)) ?? NOBODY),
      );
      const changes = await readChanges(runtime, cursor, (spot) => tests.some((test) => test(spot)), areas.flat());
      return changes.cursor === cursor ? [] : mapConcurrent(group, 50, (connection) => serve(connection, changes));
    });
    return again.flat().includes(true);
  }

  return async () => {
    const endAt = runtime.steady() + WORK_MS;
    while ((await step()) && !runtime.stopping.aborted) if (runtime.steady() > endAt) return runtime.invoke('live', {});
  };
}
