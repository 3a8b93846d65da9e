import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
import type { Log } from '../../functions/runtime/runtime.ts';
import { messageOf } from '../../shared/base/text.ts';

/** Work that nobody waits for: what asynchronous invocation and the scheduler do on AWS. */
export class Background {
  private readonly tasks = new Set<Promise<unknown>>();
  private readonly schedules: Promise<void>[] = [];

  constructor(
    private readonly log: Log,
    private readonly stopping: AbortSignal,
  ) {}

  /** Undefined if it fails, or if the service is stopping. */
  run<T>(name: string, work: () => Promise<T>, delayMs = 0): Promise<T | undefined> {
    // A timer may fire a little early.
    const start = delayMs ? sleep(delayMs + 5, undefined, { signal: this.stopping }).catch(() => {}) : nextTurn();
    const task = start
      .then(() => (this.stopping.aborted ? undefined : work()))
      .catch((error) => void this.log.error(`The ${name} function failed`, { error: messageOf(error) }))
      .finally(() => this.tasks.delete(task));
    this.tasks.add(task);
    return task;
  }

  /** Runs one at a time: all that is asked for during a run becomes one more run. */
  coalesced(name: string, work: () => Promise<unknown>): () => void {
    let last: Promise<unknown> = Promise.resolve();
    let isQueued = false;
    return () => {
      if (isQueued) return;
      isQueued = true;
      const before = last;
      last = this.run(name, async () => {
        await before;
        isQueued = false;
        await work();
      });
    };
  }

  /** Now, and again each time that `restMs` has passed since the last run ended. */
  every(restMs: number, name: string, work: () => Promise<unknown>): void {
    const repeat = async (): Promise<void> => {
      while (!this.stopping.aborted) {
        await this.run(name, work);
        await sleep(restMs, undefined, { signal: this.stopping }).catch(() => {});
      }
    };
    this.schedules.push(repeat());
  }

  async idle(): Promise<void> {
    while (this.tasks.size) await Promise.all(this.tasks);
  }

  /** Call it once `stopping` is aborted. */
  async stop(): Promise<void> {
    await Promise.all([this.idle(), ...this.schedules]);
  }
}
