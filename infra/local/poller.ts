/** What Lambda's event source mapping does on AWS: brings the stream's records to ingest. */
import { setTimeout as sleep } from 'node:timers/promises';
import { ListShardsCommand } from '@aws-sdk/client-kinesis';
import type { Runtime } from '../../functions/runtime/runtime.ts';
import { mapConcurrent } from '../../shared/base/collections.ts';
import { messageOf } from '../../shared/base/text.ts';
import { backoffMs, SECOND } from '../../shared/base/time.ts';
import { type Engines, STREAM_NAME } from './engines.ts';
import { type Ingest, ShardReader } from './shard-reader.ts';

const IDLE_MS = 2 * SECOND;

export class Poller {
  private readonly readers = new Map<string, ShardReader>();
  private running?: Promise<void>;
  private isWanted = false;
  private timer?: NodeJS.Timeout;

  /** `ingestSlowly` takes the records of stations that send a great deal. */
  constructor(
    private readonly engines: Engines,
    private readonly runtime: Runtime,
    private readonly ingest: Ingest,
    private readonly ingestSlowly = ingest,
  ) {}

  start(): void {
    this.engines.onPut(() => void this.wake());
    this.timer = setInterval(() => void this.wake(), IDLE_MS);
    void this.wake();
  }

  /** Resolves once all that was on the stream has been handled. */
  async drain(): Promise<void> {
    await this.wake();
    for (const reader of this.readers.values()) await reader.idle();
  }

  /** Call it once `runtime.stopping` is aborted. */
  async stop(): Promise<void> {
    clearInterval(this.timer);
    await this.running;
    for (const reader of this.readers.values()) await reader.stop();
  }

  private wake(): Promise<void> {
    this.isWanted = true;
    this.running ??= this.run();
    return this.running;
  }

  private async run(): Promise<void> {
    const { stopping: signal, log } = this.runtime;
    await Promise.resolve();
    for (let failures = 0; this.isWanted && !signal.aborted; ) {
      this.isWanted = false;
      try {
        const { Shards = [] } = await this.engines.kinesis.send(new ListShardsCommand({ StreamName: STREAM_NAME }));
        const more = await mapConcurrent(Shards, Shards.length, ({ ShardId = '' }) => this.readerOf(ShardId).poll());
        if (more.includes(true)) this.isWanted = true;
      } catch (error) {
        if (!this.engines.fault) log.error('Reading the stream failed', { error: messageOf(error) });
        this.isWanted = true;
        await sleep(backoffMs(failures++, 20, 5 * SECOND), undefined, { signal }).catch(() => {});
      }
    }
    this.running = undefined;
  }

  private readerOf(shard: string): ShardReader {
    const reader =
      this.readers.get(shard) ?? new ShardReader(shard, this.engines, this.runtime, this.ingest, this.ingestSlowly);
    this.readers.set(shard, reader);
    return reader;
  }
}
