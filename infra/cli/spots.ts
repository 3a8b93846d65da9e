import { interrupted } from '../../edge-agent/cli/program.ts';
import { Repeats } from '../../edge-agent/local/telnet/repeats.ts';
import { followFeed } from '../../edge-agent/net/live-client.ts';
import { plainText } from '../../shared/base/text.ts';
import { formatHhmm } from '../../shared/base/time.ts';
import { filterFromQuery } from '../../shared/filter/query.ts';
import { formatKhz } from '../../shared/radio/bands.ts';
import { describeDoubt } from '../../shared/spot/quality.ts';
import type { Spot } from '../../shared/spot/spot.ts';
import type { Connection } from './connect.ts';

export interface SpotsFlags {
  follow?: boolean;
  json?: boolean;
  limit: number;
}

function line({ lastHeard, frequencyHz, call, mode, dxcc, spotters, spotterCount, comment, doubt }: Spot): string {
  const by = `${spotters[0]?.call ?? ''}${spotterCount > 1 ? ` +${spotterCount - 1}` : ''}`;
  const entity = (dxcc?.name ?? '').slice(0, 18);
  return plainText(
    `${formatHhmm(Date.parse(lastHeard))} ${formatKhz(frequencyHz).padStart(9)}  ${call.padEnd(12)} ${mode.padEnd(6)} ${entity.padEnd(18)} ${by.padEnd(13)} ${doubt ? `DOUBTFUL: ${describeDoubt(doubt)}` : (comment ?? '')}`,
  );
}

/** Oldest first, so that following carries on below. A word without `=` is a call. */
export async function spots(
  { server, token, call }: Connection,
  words: string[],
  { follow, json, limit }: SpotsFlags,
): Promise<void> {
  const query = new URLSearchParams(
    words.map((word) =>
      word.includes('=') ? [word.split('=', 1)[0] as string, word.slice(word.indexOf('=') + 1)] : ['call', word],
    ),
  );
  if (query.has('format')) throw new Error('For JSON, give --json. The API has CSV and GeoJSON.');
  const repeats = new Repeats();
  const print = (spot: Spot): void => console.log(json ? JSON.stringify(spot) : line(spot));
  const cursor = follow ? (await call<{ cursor: string }>('/v1/feed')).cursor : undefined;
  const found = (await call<{ spots: Spot[] }>(`/v1/spots?limit=${limit}&${query}`)).spots.reverse();
  for (const spot of found) {
    repeats.newsIn(spot, Date.now());
    print(spot);
  }
  if (!follow) return void (found.length || console.error('No spots.'));
  const { since, until, ...filter } = filterFromQuery(query);
  const stop = followFeed({
    server,
    token,
    filter,
    cursor,
    onSpot: (spot) => (json || repeats.newsIn(spot, Date.now()).length > 0) && print(spot),
    onTrouble: (detail) => console.error(plainText(detail)),
  });
  await interrupted();
  stop();
}
