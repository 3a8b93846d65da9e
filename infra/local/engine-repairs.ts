/**
 * dynalite and kinesalite are test doubles by origin. What they lack for running day and night is added here, through
 * their insides, which is why their versions are pinned.
 */
import { Readable } from 'node:stream';
import { promisify } from 'node:util';
import type { Store } from 'dynalite/db/index.js';
import type { Records, Store as StreamStore } from 'kinesalite/db/index.js';
import type { Database, Disk } from './disk.ts';

/** Neither engine has this key, so deleting it is a write that changes nothing. */
const NO_KEY = 'sync';

/** dynalite hands each read and write to another thread. Here it reads at once, and the writes of a turn go together. */
export function shortenWays({ db }: Store): void {
  const { batch } = Object.getPrototypeOf(db) as { batch(writes: object[]): Promise<void> };
  const waiting: [write: object, done: (error?: unknown) => void][] = [];
  function flush(): void {
    const group = waiting.splice(0);
    const finish = (error?: unknown): void => {
      for (const [, done] of group) done(error);
    };
    batch
      .call(
        db,
        group.map(([write]) => write),
      )
      .then(() => finish(), finish);
  }
  const write = (...entry: (typeof waiting)[number]): void => void (waiting.push(entry) === 1 && setImmediate(flush));
  db.put = (key, value, done) => write({ type: 'put', key, value }, done);
  db.del = (key, done) => write({ type: 'del', key }, done);
  db.get = (key, done) => {
    try {
      process.nextTick(done, null, db.getSync(key));
    } catch (error) {
      process.nextTick(done, error);
    }
  };
}

/** dynalite never closes the iterator of a query that stops early, which pins memory and old files for good. */
export function closeIterators({ db }: Store): void {
  db.createValueStream = (range) => {
    const iterator = db.values(range);
    return new Readable({
      objectMode: true,
      read() {
        iterator.nextv(100).then(
          (values) => {
            for (const value of values.length ? values : [null]) this.push(value);
          },
          (error) => this.destroy(error),
        );
      },
      destroy: (error, done) => void iterator.close().finally(() => done(error)),
    });
  };
}

/** Records go when they have been handled, not by age: the PC may stay off for weeks after a crash. */
export function keepUntilTrimmed(store: StreamStore): void {
  const { getStream } = store;
  store.getStream = (name, done) =>
    getStream(name, (error, stream) => done(error, stream && { ...stream, RetentionPeriodHours: 1_000_000 }));
}

/** kinesalite dates no record before its stream was made, which may have been by a clock that was ahead. */
export function dateByArrival(store: StreamStore, streamName: string): void {
  const records = store.getStreamDb(streamName);
  const batch = records.batch.bind(records);
  records.batch = (writes, ...rest) => {
    for (const { value } of writes) if (value) Object.assign(value, { ApproximateArrivalTimestamp: Date.now() / 1000 });
    batch(writes, ...rest);
  };
}

/** A crash during the very first start can leave something "being created" for ever. */
export function forgetIfUnfinished(records: Records, name: string): Promise<void> {
  return new Promise((resolve) =>
    records.get(name, (_, value) =>
      (value?.TableStatus ?? value?.StreamStatus) === 'CREATING' ? records.del(name, resolve) : resolve(),
    ),
  );
}

/** Both engines end the process at a write that fails. These two send their writes through `disk` instead. */
export function tablesOn(disk: Disk, { db }: Store, folder: string): Database {
  const del = db._del.bind(db);
  for (const name of ['_put', '_del', '_batch'] as const) {
    const write = db[name].bind(db);
    db[name] = (...args) => disk.write(() => write(...args));
  }
  // dynalite's own `close` is for good.
  const close = (): Promise<void> => Object.getPrototypeOf(db).close.call(db);
  return { folder, close, writeSynced: () => del(NO_KEY, { sync: true }), reopen: () => close().then(() => db.open()) };
}

export function streamOn(disk: Disk, store: StreamStore, streamName: string, folder: string): Database {
  const { db } = store.db;
  const records = store.getStreamDb(streamName);
  const writes = [
    [store.metaDb, 'put'],
    [records, 'batch'],
    [records, 'clear'],
  ] as const;
  for (const [target, name] of writes) {
    const write = promisify(Reflect.get(target, name).bind(target)) as (...args: unknown[]) => Promise<void>;
    Reflect.set(target, name, (...args: unknown[]) => {
      const done = args.pop() as (error?: unknown) => void;
      disk
        .write(() => write(...args))
        .then(
          () => setImmediate(done),
          (error) => setImmediate(done, error),
        );
    });
  }
  let isOpen = true;
  async function close(): Promise<void> {
    if (isOpen) await promisify(db.close).call(db);
    isOpen = false;
  }
  return {
    folder,
    close,
    writeSynced: () => promisify(db.batch).call(db, [{ type: 'del', key: NO_KEY }], { sync: true }),
    async reopen() {
      await close();
      await promisify(db.open).call(db);
      isOpen = true;
    },
  };
}
