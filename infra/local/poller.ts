/** What Lambda's event source mapping does on AWS: reads each shard, invokes ingest, retries, and keeps its place. */
import { setTimeout as sleep } from 'node:timers/promises';
import { type _Record, GetRecordsCommand, GetShardIteratorCommand, ListShardsCommand } from '@aws-sdk/client-kinesis';
import type { KinesisStreamBatchResponse, KinesisStreamEvent, KinesisStreamRecord } from 'aws-lambda';
import type { Runtime } from '../../functions/runtime/runtime.ts';
import { rawRecord, setAside } from '../../functions/store/set-aside.ts';
import { allFinished } from '../../shared/base/collections.ts';
import { messageOf } from '../../shared/base/text.ts';
import { backoffMs, SECOND } from '../../shared/base/time.ts';
import { BATCH_SIZE, MAX_RETRIES } from '../stream-mapping.ts';
import { type Engines, STREAM_NAME } from './engines.ts';

const IDLE_MS = 2 * SECOND;

type Ingest = (event: KinesisStreamEvent) => Promise<KinesisStreamBatchResponse>;

interface Checkpoint {
  sequence?: string;
  iterator?: string;
}

export function toEventRecord(record: _Record, shard: string): KinesisStreamRecord {
  return {
    kinesis: {
      kinesisSchemaVersion: '1.0',
      partitionKey: record.PartitionKey ?? '',
      sequenceNumber: record.SequenceNumber ?? '',
      data: Buffer.from(record.Data ?? []).toString('base64'),
      approximateArrivalTimestamp: (record.ApproximateArrivalTimestamp?.getTime() ?? 0) / 1000,
    },
    eventSource: 'aws:kinesis',
    eventVersion: '1.0',
    eventID: `${shard}:${record.SequenceNumber}`,
    eventName: 'aws:kinesis:record',
    invokeIdentityArn: 'arn:aws:iam::000000000000:role/local',
    awsRegion: 'us-east-1',
    eventSourceARN: `arn:aws:kinesis:us-east-1:000000000000:stream/${STREAM_NAME}`,
  };
}

export class Poller {
  private readonly checkpoints = new Map<string, Checkpoint>();
  private running?: Promise<void>;
  private isWanted = false;
  private timer?: NodeJS.Timeout;

  constructor(
    private readonly engines: Engines,
    private readonly runtime: Runtime,
    private readonly ingest: Ingest,
  ) {}

  start(): void {
    this.engines.onPut(() => void this.drain());
    this.timer = setInterval(() => void this.drain(), IDLE_MS);
    void this.drain();
  }

  /** Resolves once all that was on the stream has been handled. */
  drain(): Promise<void> {
    this.isWanted = true;
    this.running ??= this.run();
    return this.running;
  }

  /** Call it once `runtime.stopping` is aborted. */
  async stop(): Promise<void> {
    clearInterval(this.timer);
    await this.running;
  }

  private async run(): Promise<void> {
    await Promise.resolve();
    for (let failures = 0; this.isWanted && !this.runtime.stopping.aborted; ) {
      this.isWanted = false;
      try {
        const { Shards = [] } = await this.engines.kinesis.send(new ListShardsCommand({ StreamName: STREAM_NAME }));
        await allFinished(Shards.map(({ ShardId }) => this.poll(ShardId as string)));
      } catch (error) {
        this.runtime.log.error('Reading the stream failed', { error: messageOf(error) });
        this.isWanted = true;
        await this.pause(failures++);
      }
    }
    this.running = undefined;
  }

  private async poll(shard: string): Promise<void> {
    const { kinesis } = this.engines;
    const key = { pk: 'service', sk: `checkpoint#${shard}` };
    const checkpoint = this.checkpoints.get(shard) ?? {
      sequence: (await this.runtime.state.get<Checkpoint>(key))?.sequence,
    };
    this.checkpoints.set(shard, checkpoint);
    const start = {
      ShardIteratorType: checkpoint.sequence ? 'AFTER_SEQUENCE_NUMBER' : 'TRIM_HORIZON',
      StartingSequenceNumber: checkpoint.sequence,
    } as const;
    const ShardIterator =
      checkpoint.iterator ??
      (await kinesis.send(new GetShardIteratorCommand({ StreamName: STREAM_NAME, ShardId: shard, ...start })))
        .ShardIterator;
    // Whatever goes wrong from here, the next read starts from the checkpoint.
    checkpoint.iterator = undefined;
    const page = await kinesis
      .send(new GetRecordsCommand({ ShardIterator, Limit: BATCH_SIZE }))
      .catch((error: Error) => {
        if (error.name !== 'ExpiredIteratorException') throw error;
        this.isWanted = true;
      });
    const sequence = page?.Records?.at(-1)?.SequenceNumber;
    if (page?.Records && sequence) {
      await this.invoke(
        page.Records.map((record) => toEventRecord(record, shard)),
        0,
      );
      await this.runtime.state.put({ ...key, sequence });
      this.engines.trim(shard, checkpoint.sequence, sequence);
      checkpoint.sequence = sequence;
      this.isWanted ||= page.Records.length === BATCH_SIZE;
    }
    // After an empty read the old iterator is kept: kinesalite's next one is dated, and could pass a write in flight.
    if (page) checkpoint.iterator = sequence ? page.NextShardIterator : ShardIterator;
  }

  /** Retries from the first record that failed, halves a batch that fails whole, and at last sets a lone record aside. */
  private async invoke(records: KinesisStreamRecord[], retries: number): Promise<void> {
    let failedAt = 0;
    try {
      const [failure] = (await this.ingest({ Records: records })).batchItemFailures;
      if (!failure) return;
      failedAt = records.findIndex(({ kinesis }) => kinesis.sequenceNumber === failure.itemIdentifier);
    } catch (error) {
      this.runtime.log.error('Ingest failed and will be retried', { error: messageOf(error) });
    }
    if (this.runtime.stopping.aborted) throw new Error('stopped; the records stay on the stream');
    if (failedAt > 0) return this.invoke(records.slice(failedAt), 0);
    await this.pause(retries);
    if (records.length > 1) {
      await this.invoke(records.slice(0, records.length >> 1), 0);
      return this.invoke(records.slice(records.length >> 1), 0);
    }
    if (retries < MAX_RETRIES) return this.invoke(records, retries + 1);
    await setAside(
      this.runtime,
      records.map((record) => ({ ...rawRecord(record), reason: 'ingest kept failing' })),
    );
  }

  private pause(failures: number): Promise<void> {
    return sleep(backoffMs(failures, 20, 5 * SECOND), undefined, { signal: this.runtime.stopping }).catch(() => {});
  }
}
