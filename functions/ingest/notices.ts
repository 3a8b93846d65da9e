import { groupBy } from '../../shared/base/collections.ts';
import { floorTo, MINUTE } from '../../shared/base/time.ts';
import type { Qso } from '../../shared/log/worked.ts';
import { bandOf } from '../../shared/radio/bands.ts';
import { cleanCall, isCall } from '../../shared/radio/callsign.ts';
import { type Countries, placeOf } from '../../shared/radio/countries.ts';
import { parseGrid } from '../../shared/radio/locator.ts';
import { statedMode } from '../../shared/radio/modes.ts';
import type { Notice, NoticeOf } from '../../shared/wire/notice.ts';
import type { Runtime } from '../runtime/runtime.ts';
import { saveAnnouncement, saveChat, savePresence, savePropagation } from '../store/bulletins.ts';
import { addLiveQsos } from '../store/logs.ts';
import type { Batch } from './intake.ts';

export const ofKind = <Kind extends Notice['kind']>(batches: Batch[], kind: Kind): NoticeOf<Kind>[] =>
  batches.flatMap((batch) => batch.notices.filter((notice): notice is NoticeOf<Kind> => notice.kind === kind));

/** True if a log changed. */
export async function storeNotices(runtime: Runtime, batches: Batch[]): Promise<boolean> {
  const countries = await runtime.reference.countries();
  await savePropagation(runtime, ofKind(batches, 'propagation'));
  for (const notice of ofKind(batches, 'announcement')) await saveAnnouncement(runtime, notice);
  let logChanged = false;
  for (const [account, own] of groupBy(batches, (batch) => batch.station.account)) {
    await saveChat(runtime, account, ofKind(own, 'chat'));
    for (const notice of ofKind(own, 'presence')) await savePresence(runtime, account, notice);
    const qsos = ofKind(own, 'qso').flatMap((notice) => toQso(notice, countries) ?? []);
    if (qsos.length) await addLiveQsos(runtime, account, qsos);
    logChanged ||= qsos.length > 0;
  }
  return logChanged;
}

function toQso(notice: NoticeOf<'qso'>, countries: Countries): Qso | undefined {
  const call = cleanCall(notice.call);
  const band = bandOf(notice.frequencyHz);
  if (!band || !isCall(call)) return undefined;
  const place = placeOf(call, countries);
  const grid = parseGrid(notice.grid?.slice(0, 4));
  return {
    call,
    band,
    mode: statedMode(notice.mode),
    time: floorTo(notice.time, MINUTE),
    entity: place?.id,
    cqZone: place?.cqZone,
    grid,
  };
}
