/** Puts a park feed's new rows on the stream, signed as a station's would be, so that ingest treats them as any other. */
import { createPrivateKey, generateKeyPairSync, type KeyObject } from 'node:crypto';
import { chunks, groupBy } from '../../shared/base/collections.ts';
import { crc32 } from '../../shared/base/crc32.ts';
import { SILENCE_MS } from '../../shared/spot/evidence.ts';
import { MAX_AHEAD_MS, type Report } from '../../shared/spot/report.ts';
import { encodeBody, exportPublicKey, seal, stationIdOf } from '../../shared/wire/batch.ts';
import type { FeedName } from '../../shared/wire/feeds.ts';
import type { Runtime } from '../runtime/runtime.ts';
import { copyPartition, type FeedItem } from '../store/reference.ts';
import { SERVICE_ACCOUNT, stationKey } from '../store/stations.ts';
import { putBatches } from '../store/stream.ts';
import { IS_NEW } from '../store/table.ts';
import type { Skip } from './parks.ts';

const OWN_KEY = { pk: 'service', sk: 'feed-station' };
const REPORTS_PER_BATCH = 250;

/** The service's own station. It is made on first use. */
async function ownStation({ state }: Runtime): Promise<{ id: string; privateKey: KeyObject }> {
  for (;;) {
    const known = await state.get<{ id: string; pem: string }>(OWN_KEY);
    if (known) return { id: known.id, privateKey: createPrivateKey(known.pem) };
    const { privateKey } = generateKeyPairSync('ed25519');
    const publicKey = exportPublicKey(privateKey);
    const id = stationIdOf(publicKey);
    await state.put({ ...stationKey(id), id, account: SERVICE_ACCOUNT, publicKey });
    await state.put({ ...OWN_KEY, id, pem: privateKey.export({ type: 'pkcs8', format: 'pem' }) }, IS_NEW);
  }
}

export async function relay(runtime: Runtime, name: FeedName, rows: (Report | Skip)[]): Promise<Partial<FeedItem>> {
  const now = runtime.now();
  const judged = rows.map((row) => (typeof row !== 'string' && row.time > now + MAX_AHEAD_MS ? 'in the future' : row));
  const current = judged.filter((row): row is Report => typeof row !== 'string' && row.time > now - SILENCE_MS);
  // A row keeps its id when its time or comment changes, and ids come out of order. So it is known by all that it says.
  const hashes = current.map((report) => crc32(JSON.stringify(report)));
  const seenKey = { pk: copyPartition(name), sk: 'seen' };
  const seen = new Set((await runtime.state.get<{ hashes: number[] }>(seenKey))?.hashes);
  const news = current.filter((_, n) => !seen.has(hashes[n] as number));
  if (news.length) {
    const { id, privateKey } = await ownStation(runtime);
    const batches = chunks(news, REPORTS_PER_BATCH).map((some) => ({
      station: id,
      data: seal(encodeBody(some, []), id, privateKey),
    }));
    if ((await putBatches(runtime, batches)).includes(false)) throw new Error('the stream did not take its spots');
    await runtime.state.put({ ...seenKey, hashes });
  }
  const reasons = groupBy(
    judged.filter((row) => typeof row === 'string'),
    (reason) => reason,
  );
  return {
    entries: current.length,
    skipped: [...reasons].map(([reason, same]) => `${same.length} ${reason}`).join(', ') || undefined,
  };
}
