/**
 * An account's log: one upload, and the QSOs that its stations have logged besides. An upload is written in pieces
 * under a new id, and counts only once the head item names it, so a failed one leaves the old log as it was.
 */

import { BoundedMap } from '../../shared/base/collections.ts';
import { iso } from '../../shared/base/time.ts';
import { type Qso, qsoKey, tally, type Worked, workedFrom } from '../../shared/log/worked.ts';
import type { LogSummary } from '../../shared/wire/account.ts';
import type { Runtime } from '../runtime/runtime.ts';
import { announce } from './changes.ts';
import { newId, pack, unpack } from './codec.ts';
import { readPieces, writePieces } from './pieces.ts';
import type { Key } from './table.ts';

interface Head {
  upload: string;
  qsos: number;
  /** How many of them a station had logged too. Those are kept, since the next upload may lack them. */
  alsoLive?: number;
  at: number;
}

export const logPartition = (account: string): string => `log#${account}`;
const headKey = (account: string): Key => ({ pk: logPartition(account), sk: 'head' });
const liveKey = (account: string, qso: Qso): Key => ({ pk: logPartition(account), sk: `live#${qsoKey(qso)}` });

async function liveQsos({ state }: Runtime, account: string): Promise<Qso[]> {
  return (await state.list<{ qso: Qso }>(logPartition(account), { prefix: 'live#' })).map(({ qso }) => qso);
}

function notAmong(uploaded: Qso[], live: Qso[]): Qso[] {
  const keys = new Set(live.length ? uploaded.map(qsoKey) : []);
  return live.filter((qso) => !keys.has(qsoKey(qso)));
}

export async function uploadedCount(runtime: Runtime, account: string): Promise<number> {
  return (await runtime.state.get<Head>(headKey(account)))?.qsos ?? 0;
}

export async function replaceUpload(runtime: Runtime, account: string, qsos: Qso[]): Promise<void> {
  const upload = newId();
  await writePieces(runtime.state, logPartition(account), `upload#${upload}#qsos`, pack(qsos));
  await writePieces(runtime.state, logPartition(account), `upload#${upload}#credits`, pack([...tally(qsos)]));
  const old = await runtime.state.get<Head>(headKey(account));
  const live = await liveQsos(runtime, account);
  const alsoLive = live.length - notAmong(qsos, live).length;
  await runtime.state.put({ ...headKey(account), upload, qsos: qsos.length, alsoLive, at: runtime.now() });
  await announce(runtime, { account });
  if (old) await runtime.state.clear(logPartition(account), { prefix: `upload#${old.upload}#` });
}

export async function addLiveQsos(runtime: Runtime, account: string, qsos: Qso[]): Promise<void> {
  await runtime.state.putMany(qsos.map((qso) => ({ ...liveKey(account, qso), qso })));
  await announce(runtime, { account });
}

export async function deleteLog(runtime: Runtime, account: string): Promise<void> {
  await runtime.state.delete(headKey(account));
  await runtime.state.clear(logPartition(account));
  await announce(runtime, { account });
}

export async function allQsos(runtime: Runtime, account: string): Promise<Qso[]> {
  const head = await runtime.state.get<Head>(headKey(account));
  const uploaded = head
    ? unpack<Qso[]>(await readPieces(runtime.state, logPartition(account), `upload#${head.upload}#qsos`))
    : [];
  return [...uploaded, ...notAmong(uploaded, await liveQsos(runtime, account))];
}

/** Uploads never change, so a warm function keeps their credits. */
const creditsByUpload = new BoundedMap<string, Map<string, boolean>>(20);

async function loadTallies(
  runtime: Runtime,
  account: string,
  retries = 2,
): Promise<{ head?: Head; live: Qso[]; tallies: Map<string, boolean>[] }> {
  const [head, live] = await Promise.all([runtime.state.get<Head>(headKey(account)), liveQsos(runtime, account)]);
  if (!head) return { live, tallies: [tally(live)] };
  try {
    const credits =
      creditsByUpload.get(head.upload) ??
      new Map(
        unpack<[string, boolean][]>(
          await readPieces(runtime.state, logPartition(account), `upload#${head.upload}#credits`),
        ),
      );
    creditsByUpload.set(head.upload, credits);
    return { head, live, tallies: [credits, tally(live)] };
  } catch (error) {
    // A newer upload may have replaced this one while it was being read.
    if (retries > 0) return loadTallies(runtime, account, retries - 1);
    throw error;
  }
}

/** Undefined if the account has no log at all. */
export async function loadWorked(runtime: Runtime, account: string): Promise<Worked | undefined> {
  const { head, live, tallies } = await loadTallies(runtime, account);
  return head || live.length ? workedFrom(...tallies) : undefined;
}

export async function summarizeLog(runtime: Runtime, account: string): Promise<LogSummary> {
  const { head, live, tallies } = await loadTallies(runtime, account);
  const entities = tallies.flatMap((credits) => [...credits].filter(([credit]) => credit.startsWith('e')));
  return {
    qsos: (head?.qsos ?? 0) + live.length - (head?.alsoLive ?? 0),
    entities: new Map(entities).size,
    confirmedEntities: new Map(entities.filter(([, confirmed]) => confirmed)).size,
    uploadedAt: head && iso(head.at),
  };
}
