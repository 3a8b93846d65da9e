/**
 * Keeps the service's copy of a log equal to the station's. The log is cut into pages by call, and a page is sent whole
 * when it changes. So an edit or a deletion needs no message of its own, and a lost or repeated page does no harm.
 */

import { createHash } from 'node:crypto';
import { watchForSteps } from '../../shared/base/clock.ts';
import { DAY, MINUTE } from '../../shared/base/time.ts';
import { forEachInTurns } from '../../shared/base/turns.ts';
import { LOG_PAGES, type LogRecord, MAX_PAGE_RECORDS, MAX_SYNCED_RECORDS, pageOf } from '../../shared/log/fields.ts';
import type { Sink } from '../sources/source.ts';

const digest = (text: string): string => createHash('sha256').update(text).digest('hex');

/** A record as JSON, which takes a fraction of an object's memory. Its call comes first. */
export const packRecord = ({ call = '', ...rest }: LogRecord): string =>
  JSON.stringify({ call, ...Object.fromEntries(Object.entries(rest).filter(([, value]) => value)) });

/** A name for a log that says nothing of its path or its owner. */
export const sourceName = (kind: string, identity: string): string => `${kind} ${digest(identity).slice(0, 8)}`;

export class LogPages {
  private sent: string[] = [];
  private sentAllAt = -Infinity;
  private time = 0;
  private readonly step: () => number;

  constructor(
    private readonly source: string,
    private readonly sink: Sink,
  ) {
    this.step = watchForSteps(sink, 10 * MINUTE);
  }

  /** All pages go at the first call and then daily, in case the service has lost some, or took them for old ones by a wrong clock. */
  get isDue(): boolean {
    if (this.step()) [this.sentAllAt, this.time] = [-Infinity, 0];
    return this.sink.steady() - this.sentAllAt > DAY;
  }

  /** `records` is the whole log, from `packRecord`. Returns how many QSOs it has. */
  async send(records: Iterable<string>): Promise<number> {
    const pages = Array.from({ length: LOG_PAGES }, (): string[] => []);
    await forEachInTurns(records, (record) => pages[pageOf(record.slice(9, record.indexOf('"', 9)))]?.push(record));
    const count = pages.reduce((sum, page) => sum + page.length, 0);
    if (count > MAX_SYNCED_RECORDS || pages.some((page) => page.length > MAX_PAGE_RECORDS))
      throw new Error(
        `it has over ${MAX_SYNCED_RECORDS} QSOs, or over ${MAX_PAGE_RECORDS} with a few calls. Upload it on the page instead.`,
      );
    if (this.isDue) [this.sent, this.sentAllAt] = [[], this.sink.steady()];
    this.time = Math.max(this.time + 1, this.sink.now());
    await forEachInTurns(pages.entries(), ([page, some]) => {
      const json = `[${some.sort()}]`;
      if (this.sent[page] === digest(json)) return;
      this.sent[page] = digest(json);
      this.sink.notice({ kind: 'log', time: this.time, source: this.source, page, records: JSON.parse(json) });
    });
    return count;
  }
}
