/** dynalite and kinesalite, on a thread of their own so that they use a second core. */
import { join } from 'node:path';
import { promisify } from 'node:util';
import { parentPort, workerData } from 'node:worker_threads';
import dynaliteDb from 'dynalite/db/index.js';
import kinesaliteDb from 'kinesalite/db/index.js';
import { messageOf } from '../../shared/base/text.ts';
import { writeBackup } from './backup-file.ts';
import { Disk, refusal } from './disk.ts';
import { groupedPuts, type Put, streamActions, tableActions } from './engine-actions.ts';
import type { Answer, Call } from './engine-calls.ts';
import {
  closeIterators,
  dateByArrival,
  forgetIfUnfinished,
  keepUntilTrimmed,
  shortenWays,
  streamOn,
  tablesOn,
} from './engine-repairs.ts';
import type { EngineSettings, FromEngines, Job, ToEngines } from './engines.ts';

/** Both engines' keys lie between these. */
const ALL_KEYS = ['!', '~'] as const;

const { folder, streamName, tableNames }: EngineSettings = workerData;
const tell = (message: FromEngines): void => parentPort?.postMessage(message);
const disk = new Disk(folder, (fault) => tell({ type: 'fault', fault }));

function failureOf(error: unknown): [status: number, json: string] {
  const known = error as Partial<ReturnType<typeof refusal>>;
  const { statusCode = 400, body } = known.body ? known : refusal(messageOf(error));
  return [statusCode, JSON.stringify(body)];
}

async function main(): Promise<void> {
  const [tablesFolder, streamFolder] = [join(folder, 'tables'), join(folder, 'stream')];
  const tables = dynaliteDb.create({ path: tablesFolder, createTableMs: 0 });
  await tables.db.open();
  closeIterators(tables);
  shortenWays(tables);
  const stream = kinesaliteDb.create({ path: streamFolder, createStreamMs: 0, updateStreamMs: 0 });
  await Promise.all([
    forgetIfUnfinished(stream.metaDb, streamName),
    ...tableNames.map((name) => forgetIfUnfinished(tables.tableDb, name)),
  ]);
  keepUntilTrimmed(stream);
  dateByArrival(stream, streamName);
  const databases = [tablesOn(disk, tables, tablesFolder), streamOn(disk, stream, streamName, streamFolder)] as const;
  disk.databases.push(...databases);
  const [syncTables, syncStream] = [disk.syncer(databases[0]), disk.syncer(databases[1])];
  const actions = { tables: tableActions(tables), stream: streamActions(stream) };
  const put = groupedPuts(actions.stream);
  const unsent: Answer[] = [];

  async function act([, service, operation, json]: Call): Promise<object> {
    const input = JSON.parse(json);
    if (!operation.startsWith('PutRecord')) return actions[service](operation, input);
    const output = await (operation === 'PutRecords' ? put(input as Put) : actions.stream(operation, input));
    tell({ type: 'put' });
    // The station deletes what has been acknowledged, so the answer waits until the record is on the disk.
    await syncStream();
    return output;
  }

  async function answer(call: Call): Promise<void> {
    const [status, json] = await disk
      .use(() => act(call))
      .then((output) => [200, JSON.stringify(output)] as const, failureOf);
    if (unsent.push([call[0], status, json]) === 1)
      process.nextTick(() => tell({ type: 'answers', answers: unsent.splice(0) }));
  }

  async function perform(job: Job): Promise<unknown> {
    const { db } = stream.db;
    if (job.type === 'sync') return syncTables();
    if (job.type === 'compact')
      return Promise.allSettled([
        tables.db.compactRange(...ALL_KEYS),
        promisify(db.compactRange).call(db, ...ALL_KEYS),
      ]);
    if (job.type === 'trim') {
      await syncTables();
      const [records, shard] = [
        stream.getStreamDb(streamName),
        kinesaliteDb.shardIxToHex(Number(job.shard.split('-')[1])),
      ];
      return promisify(records.clear).call(records, {
        gte: `${shard}/${job.after ?? ''}`,
        lte: `${shard}/${job.through}`,
      });
    }
    const entries = {
      stream: db.iterator(),
      tables: tables.db.iterator({ keyEncoding: 'buffer', valueEncoding: 'buffer' }),
    };
    return writeBackup(job.file, folder, entries).finally(() => {
      entries.stream.end(() => {});
      return entries.tables.close();
    });
  }

  const jobs = new Set<Promise<unknown>>();
  function track(job: Promise<unknown>): void {
    jobs.add(job);
    void job.then(() => jobs.delete(job));
  }

  parentPort?.on('message', async (message: ToEngines) => {
    if (message.type === 'calls') for (const call of message.calls) track(answer(call));
    else if (message.type !== 'stop')
      track(
        disk
          .use(() => perform(message))
          .then(() => undefined, messageOf)
          .then((error) => tell({ type: 'done', id: message.id, error })),
      );
    else {
      await Promise.all(jobs);
      await disk.use(syncTables).catch(() => {});
      await Promise.allSettled(databases.map((database) => database.close()));
      parentPort?.close();
    }
  });
  tell({ type: 'ready' });
}

void main();
