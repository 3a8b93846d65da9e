/** dynalite and kinesalite, on a thread of their own so that they use a second core. */
import { once } from 'node:events';
import type { RequestListener, Server, ServerResponse } from 'node:http';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { parentPort, workerData } from 'node:worker_threads';
import dynalite from 'dynalite';
import dynaliteDb from 'dynalite/db/index.js';
import kinesalite from 'kinesalite';
import kinesaliteDb from 'kinesalite/db/index.js';
import { listen } from '../../edge-agent/net/address.ts';
import { messageOf } from '../../shared/base/text.ts';
import { writeBackup } from './backup-file.ts';
import { Disk, refusal } from './disk.ts';
import {
  closeIterators,
  dateByArrival,
  forgetIfUnfinished,
  keepUntilTrimmed,
  streamOn,
  tablesOn,
  withStore,
} from './engine-repairs.ts';
import type { EngineSettings, FromEngines, Job, ToEngines } from './engines.ts';

/** Both engines' keys lie between these. */
const ALL_KEYS = ['!', '~'] as const;

const { folder, accessKey, streamName, tableNames }: EngineSettings = workerData;
const tell = (message: FromEngines): void => parentPort?.postMessage(message);
const disk = new Disk(folder, (fault) => tell({ type: 'fault', fault }));

function refuse(response: ServerResponse, error: unknown): void {
  const { statusCode, body } = refusal(messageOf(error));
  response.removeHeader('content-length');
  response.writeHead(statusCode, { 'content-type': 'application/x-amz-json-1.1' }).end(JSON.stringify(body));
}

/** They check no signatures, and allow any origin: without this, any local program or web page could read the tables. */
function guard(server: Server, before?: RequestListener): void {
  const [handle] = server.listeners('request') as RequestListener[];
  server.keepAliveTimeout = 0;
  server.removeAllListeners('request').on('request', (request, response) => {
    if (!request.headers.authorization?.includes(`Credential=${accessKey}/`)) return void response.writeHead(403).end();
    disk
      .use(async () => {
        if (response.destroyed) return;
        before?.(request, response);
        handle?.(request, response);
        // Both engines throw from here when a client goes away in mid-request.
        request.removeAllListeners('error').on('error', () => {});
        await once(response, 'close');
      })
      .catch((error) => response.headersSent || refuse(response, error));
  });
}

/** The station deletes what has been acknowledged, so the answer to a put waits until the record is on the disk. */
const answerOnceSynced =
  (sync: () => Promise<void>): RequestListener =>
  (request, response) => {
    if (!/PutRecord/.test(String(request.headers['x-amz-target']))) return;
    const { end } = response;
    response.end = ((body: string) => {
      response.end = end;
      if (response.statusCode !== 200) return response.end(body);
      tell({ type: 'put' });
      sync().then(
        () => response.end(body),
        (error) => refuse(response, error),
      );
      return response;
    }) as typeof end;
  };

async function main(): Promise<void> {
  const [tablesFolder, streamFolder] = [join(folder, 'tables'), join(folder, 'stream')];
  const [dynamo, tables] = withStore(dynaliteDb, () => dynalite({ path: tablesFolder, createTableMs: 0 }));
  await tables.db.open();
  closeIterators(tables);
  const [kinesis, stream] = withStore(kinesaliteDb, () =>
    kinesalite({ path: streamFolder, createStreamMs: 0, updateStreamMs: 0 }),
  );
  await Promise.all([
    forgetIfUnfinished(stream.metaDb, streamName),
    ...tableNames.map((name) => forgetIfUnfinished(tables.tableDb, name)),
  ]);
  keepUntilTrimmed(stream);
  dateByArrival(stream, streamName);
  const databases = [tablesOn(disk, tables, tablesFolder), streamOn(disk, stream, streamName, streamFolder)] as const;
  disk.databases.push(...databases);
  const syncTables = disk.syncer(databases[0]);
  guard(dynamo);
  guard(kinesis, answerOnceSynced(disk.syncer(databases[1])));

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

  const loopback = { host: '127.0.0.1', port: 0 };
  tell({ type: 'ready', dynamoPort: await listen(dynamo, loopback), kinesisPort: await listen(kinesis, loopback) });

  const jobs = new Set<Promise<unknown>>();
  parentPort?.on('message', async (message: ToEngines) => {
    if (message.type !== 'stop') {
      const { id } = message;
      const job = disk.use(() => perform(message)).then(() => undefined, messageOf);
      jobs.add(job);
      tell({ type: 'done', id, error: await job });
      return void jobs.delete(job);
    }
    await Promise.all(jobs);
    await disk.use(syncTables).catch(() => {});
    await Promise.all(
      [dynamo, kinesis].map(
        (server) =>
          new Promise((resolve) => {
            server.close(resolve);
            server.closeAllConnections();
          }),
      ),
    );
    parentPort?.close();
  });
}

void main();
