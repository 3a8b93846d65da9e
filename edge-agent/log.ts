import { appendFileSync, renameSync, statSync } from 'node:fs';
import { steadyNow } from '../shared/base/clock.ts';
import { BoundedMap } from '../shared/base/collections.ts';
import { plainText } from '../shared/base/text.ts';
import { iso, MINUTE } from '../shared/base/time.ts';

const MAX_LOG_BYTES = 1024 * 1024;

export type Log = (message: string) => void;

/** To the terminal, and to a file of at most 1 MB with one older file beside it. The same line is logged once a minute. */
export function createLog(file?: string, print: Log = console.log): Log {
  const loggedAt = new BoundedMap<string, number>(200);
  return (message) => {
    const now = Date.now();
    if (steadyNow() - (loggedAt.get(message) ?? 0) < MINUTE) return;
    loggedAt.set(message, steadyNow());
    const text = plainText(message, 1000);
    print(`${iso(now).slice(11, 19)}Z ${text}`);
    if (!file) return;
    try {
      if ((statSync(file, { throwIfNoEntry: false })?.size ?? 0) > MAX_LOG_BYTES) renameSync(file, `${file}.old`);
      appendFileSync(file, `${iso(now)} ${text}\n`, { mode: 0o600 });
    } catch {
      // A full disk must not stop the station.
    }
  };
}
