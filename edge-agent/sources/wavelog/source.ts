/** Follows a station location's log in Wavelog. */
import * as z from 'zod';
import { plural } from '../../../shared/base/text.ts';
import { DAY, MINUTE } from '../../../shared/base/time.ts';
import { readLargeAdif } from '../../../shared/log/adif.ts';
import { LOG_FIELDS, MAX_SYNCED_RECORDS } from '../../../shared/log/fields.ts';
import { oneLine, sections, url } from '../../config/fields.ts';
import { fetchBytes, poll, Refused } from '../../net/poll.ts';
import { ServiceError } from '../../net/service.ts';
import { idOf, LogCopy, type LogEdit } from '../../outbound/log-copy.ts';
import { sourceName } from '../../outbound/log-pages.ts';
import type { SourceType } from '../source.ts';

const EVERY_MS = 5 * MINUTE;

const schema = sections(
  z.strictObject({
    url,
    key: oneLine,
    station_id: z.int({ error: "expected the station location's number, without quotes" }).min(1).default(1),
  }),
);

type Settings = z.output<typeof schema>[number];

async function fetchAfter(
  { url: base, key, station_id }: Settings,
  fetchfromid: number,
  signal: AbortSignal,
): Promise<{ adif?: string | null; lastfetchedid?: unknown }> {
  const address = new URL(`${base.replace(/\/index\.php.*$/, '')}/index.php/api/get_contacts_adif`);
  const bytes = await fetchBytes(address, signal, { key, station_id, fetchfromid }).catch((error) => {
    if (error instanceof ServiceError && [401, 403].includes(error.status))
      throw new Refused('Wavelog refused the key, or it is not for this station_id. A read-only key will do.');
    throw error;
  });
  try {
    const answer = JSON.parse(String(bytes));
    if ('lastfetchedid' in answer || 'exported_qsos' in answer) return answer;
  } catch {
    // Not the parser's own message, which quotes the answer.
  }
  throw new Error("the answer is not Wavelog's. Check `url` in the config.");
}

/** The cursor finds only new QSOs. Confirmations, edits and deletions are found by reading everything once a day. */
async function update(copy: LogCopy, settings: Settings, now: number, signal: AbortSignal): Promise<void> {
  const isWhole = !(Math.abs(now - Number(copy.notes.wholeAt)) < DAY);
  let cursor = isWhole ? 0 : Number(copy.notes.cursor);
  const gone = new Set(isWhole ? copy.ids : []);
  for (let count = 0; count <= MAX_SYNCED_RECORDS; ) {
    const { adif, lastfetchedid } = await fetchAfter(settings, cursor, signal);
    if (!adif) break;
    const edits: LogEdit[] = [];
    for await (const some of readLargeAdif(Buffer.from(adif), LOG_FIELDS))
      for (const record of some.map(({ fields }) => Object.fromEntries(fields))) edits.push([idOf(record), record]);
    for (const [id] of edits) gone.delete(id);
    copy.save(edits);
    count += Math.max(edits.length, 100);
    if (!(Number(lastfetchedid) > cursor)) break;
    cursor = Number(lastfetchedid);
  }
  if (isWhole || String(cursor) !== copy.notes.cursor)
    copy.save(
      [...gone].map((id) => [id, null]),
      { cursor: String(cursor), wholeAt: isWhole ? String(now) : (copy.notes.wholeAt ?? '') },
    );
}

export const wavelog: SourceType<typeof schema> = {
  schema,
  example: {
    comment: 'Your log in Wavelog. A read-only key will do, and it stays on this computer.',
    value: [{ url: 'https://log.example.org', key: 'yours', station_id: 1 }],
  },
  start: (host, all) =>
    all.map((settings) => {
      const name = `${new URL(settings.url).host}#${settings.station_id}`;
      const port = host.port('wavelog', name);
      const copy = new LogCopy(host.home, sourceName('wavelog', `${settings.url} ${settings.station_id}`), port);
      return poll(name, port, EVERY_MS, async (signal) => {
        await update(copy, settings, port.now(), signal);
        port.heard();
        return plural(await copy.send(), 'QSO');
      });
    }),
};
