/** What an account's log has earned. A warm function keeps it, and reads again only the pages that have changed. */
import { BoundedMap, groupBy } from '../../shared/base/collections.ts';
import { HashSet, hashOf } from '../../shared/base/hash-set.ts';
import { DAY } from '../../shared/base/time.ts';
import { forEachInTurns, takingTurns } from '../../shared/base/turns.ts';
import { pageOf } from '../../shared/log/fields.ts';
import { distinctQsos, isUploaded } from '../../shared/log/same-qso.ts';
import { hashesOf, type Qso, qsoKey, tally, type Worked } from '../../shared/log/worked.ts';
import type { Runtime } from '../runtime/runtime.ts';
import { unpack } from './codec.ts';
import {
  type Head,
  headKey,
  type LogChange,
  liveKey,
  logChangesOf,
  logPartition,
  type PageItem,
  pagedQsos,
  readOfUpload,
  uploadedQsos,
} from './logs.ts';

const KEPT_TALLIES = 100;

/** The part of a log that did not come by upload, for the calls of one page. */
interface Page {
  /** The QSOs that stations logged one at a time, by key. */
  singles: Map<string, Qso>;
  hashes: Float64Array;
  /** How many of its QSOs the upload lacks. */
  added: number;
  /** Whether a followed log has sent this page. */
  isFollowed?: boolean;
}

/** A page is counted again for each QSO that joins it, and the others in it are the same objects as before. */
const hashes = new WeakMap<Qso, number[]>();

function rememberedHashes(qso: Qso): number[] {
  const known = hashes.get(qso) ?? hashesOf(qso);
  hashes.set(qso, known);
  return known;
}

class Contents implements Worked {
  head?: Head;
  uploaded = new HashSet();
  keys?: HashSet;
  readonly pages = new Map<number, Page>();
  /** For each credit, how many pages earn it. */
  readonly counts = new Map<number, number>();

  has(hash: number): boolean {
    return this.uploaded.has(hash) || this.counts.has(hash);
  }

  page(number: number): Page {
    const page = this.pages.get(number) ?? { singles: new Map(), hashes: new Float64Array(), added: 0 };
    this.pages.set(number, page);
    return page;
  }

  get qsos(): number {
    return [...this.pages.values()].reduce((sum, { added }) => sum + added, this.head?.qsos ?? 0);
  }
}

class LogTally implements Worked {
  contents = new Contents();
  private cursor = 0;
  private readAt = -Infinity;
  private queue: Promise<void> = Promise.resolve();

  constructor(
    private readonly runtime: Runtime,
    private readonly account: string,
  ) {}

  has(hash: number): boolean {
    return this.contents.has(hash);
  }

  /** A newer upload may replace this one while it is being read, so a failure is tried once more. */
  refresh(): Promise<void> {
    const follow = (): Promise<void> => this.follow().catch(() => this.follow());
    this.queue = this.queue.then(follow, follow);
    return this.queue;
  }

  /** The QSOs of a page, and whether the upload has each. */
  async qsosOf(contents: Contents, number: number, paged?: Qso[]): Promise<{ qso: Qso; isKnown: boolean }[]> {
    const { head } = contents;
    const qsos = distinctQsos([
      ...contents.page(number).singles.values(),
      ...(paged ?? (contents.page(number).isFollowed ? await pagedQsos(this.runtime, this.account, number) : [])),
    ]);
    if (head && qsos.length)
      contents.keys ??= HashSet.fromBytes(await readOfUpload(this.runtime, this.account, head, 'keys'));
    return qsos.map((qso) => ({ qso, isKnown: contents.keys !== undefined && isUploaded(qso, contents.keys) }));
  }

  private async follow(): Promise<void> {
    const journal = logChangesOf(this.runtime, this.account);
    const now = this.runtime.steady();
    // The journal keeps two days, so within one day nothing can have come and gone.
    const stretch = now - this.readAt < DAY ? await journal.read(this.cursor, Infinity) : undefined;
    const cursor = stretch?.cursor ?? (await journal.head());
    if (!stretch || stretch.gap || stretch.entries.includes('all')) this.contents = await this.load();
    else await this.apply(stretch.entries);
    this.cursor = cursor;
    this.readAt = now;
  }

  private async apply(changes: LogChange[]): Promise<void> {
    const { contents } = this;
    const keys = changes.filter((change) => typeof change === 'string').map((key) => liveKey(this.account, key));
    const qsos = (await this.runtime.state.getMany<{ qso: Qso }>(keys)).flatMap((item) => item?.qso ?? []);
    for (const qso of qsos) contents.page(pageOf(qso.call)).singles.set(qsoKey(qso), qso);
    const followed = changes.filter((change) => typeof change === 'number');
    for (const number of followed) contents.page(number).isFollowed = true;
    const giveWay = takingTurns();
    for (const number of new Set([...followed, ...qsos.map(({ call }) => pageOf(call))])) {
      await this.count(contents, number);
      await giveWay();
    }
  }

  private async load(): Promise<Contents> {
    const { runtime, account } = this;
    const contents = new Contents();
    const head = await runtime.state.get<Head>(headKey(account));
    contents.head = head;
    if (head?.isChunked) contents.uploaded = HashSet.fromBytes(await readOfUpload(runtime, account, head, 'hashes'));
    else if (head) {
      const keys = new HashSet();
      await forEachInTurns(await uploadedQsos(runtime, account, head), (qso) => {
        tally([qso], contents.uploaded);
        keys.add(hashOf(qsoKey(qso)));
      });
      contents.keys = keys;
    }
    for await (const { qso } of runtime.state.query<{ qso: Qso }>(logPartition(account), {
      prefix: 'live#',
      pageSize: 250,
    }))
      contents.page(pageOf(qso.call)).singles.set(qsoKey(qso), qso);
    const stored = groupBy(await runtime.state.list<PageItem>(logPartition(account), { prefix: 'page#' }), ({ sk }) =>
      Number(sk.split('#')[1]),
    );
    const giveWay = takingTurns();
    for (const number of new Set([...contents.pages.keys(), ...stored.keys()])) {
      contents.page(number).isFollowed = stored.has(number);
      await this.count(contents, number, stored.get(number)?.flatMap(({ data }) => unpack<Qso[]>(data)) ?? []);
      await giveWay();
    }
    return contents;
  }

  private async count(contents: Contents, number: number, paged?: Qso[]): Promise<void> {
    const qsos = await this.qsosOf(contents, number, paged);
    const earned = new Set<number>();
    // The upload's own word on a QSO wins, except that a later confirmation is news.
    await forEachInTurns(qsos, ({ qso, isKnown }) => {
      if (!isKnown || qso.confirmed) for (const hash of rememberedHashes(qso)) earned.add(hash);
    });
    const { counts } = contents;
    const page = contents.page(number);
    for (const hash of earned) counts.set(hash, (counts.get(hash) ?? 0) + 1);
    for (const hash of page.hashes) {
      const left = (counts.get(hash) ?? 1) - 1;
      if (left) counts.set(hash, left);
      else counts.delete(hash);
    }
    page.hashes = Float64Array.from(earned);
    page.added = qsos.filter(({ isKnown }) => !isKnown).length;
  }
}

/** The latest few are kept. The others are found again for as long as something else, such as a rule, holds them. */
const caches = new WeakMap<Runtime, { latest: Map<string, LogTally>; all: Map<string, WeakRef<LogTally>> }>();

export async function tallyOf(runtime: Runtime, account: string): Promise<LogTally> {
  const cache = caches.get(runtime) ?? { latest: new BoundedMap(KEPT_TALLIES), all: new BoundedMap(100_000) };
  caches.set(runtime, cache);
  const log = cache.all.get(account)?.deref() ?? new LogTally(runtime, account);
  cache.latest.set(account, log);
  cache.all.set(account, new WeakRef(log));
  await log.refresh();
  return log;
}

/** Undefined if the account has no log at all. */
export async function loadWorked(runtime: Runtime, account: string): Promise<Worked | undefined> {
  const log = await tallyOf(runtime, account);
  return log.contents.qsos ? log : undefined;
}

/** At most `count` QSOs from `offset` on, the upload's first, and how many there are in all. */
export async function listQsos(
  runtime: Runtime,
  account: string,
  offset: number,
  count: number,
): Promise<{ qsos: Qso[]; total: number }> {
  const log = await tallyOf(runtime, account);
  const { contents } = log;
  let qsos = contents.head ? await uploadedQsos(runtime, account, contents.head, offset, count) : [];
  let passed = contents.head?.qsos ?? 0;
  for (const [number, { added }] of [...contents.pages].sort(([a], [b]) => a - b)) {
    if (qsos.length < count && added && passed + added > offset) {
      const own = (await log.qsosOf(contents, number)).filter(({ isKnown }) => !isKnown).map(({ qso }) => qso);
      qsos = qsos.concat(own.slice(Math.max(0, offset - passed)));
    }
    passed += added;
  }
  return { qsos: qsos.slice(0, count), total: contents.qsos };
}
