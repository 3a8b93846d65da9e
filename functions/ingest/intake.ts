import { BoundedMap } from '../../shared/base/collections.ts';
import { RateLimit } from '../../shared/base/rate-limit.ts';
import { MINUTE } from '../../shared/base/time.ts';
import { type Normalized, normalize } from '../../shared/spot/normalize.ts';
import { BadBatch, decodeBody, readEnvelope, STATION_RATE, weightOfItems } from '../../shared/wire/batch.ts';
import { type Notice, noticeSchema } from '../../shared/wire/notice.ts';
import type { Runtime } from '../runtime/runtime.ts';
import type { SetAside } from '../store/set-aside.ts';
import type { RefusalCounts, Station, Verifier } from '../store/stations.ts';

/** A verified record. */
export interface Batch {
  sequence: string;
  raw: Omit<SetAside, 'reason'>;
  station: Station;
  reports: Normalized[];
  notices: Notice[];
  refused: RefusalCounts;
}

/** Verifies, limits and normalizes records. */
export class Intake {
  /** Looser than the rate that agents and the API keep to, so that it stops only a station that bypasses them. */
  private readonly limit = new RateLimit(STATION_RATE.perSecond * 2, STATION_RATE.burst * 4);
  private readonly admitted = new BoundedMap<string, true>(20_000);

  constructor(
    private readonly runtime: Runtime,
    private readonly verifier: Verifier,
  ) {}

  async open({ sequence, raw }: Pick<Batch, 'sequence' | 'raw'>): Promise<Batch> {
    const envelope = readEnvelope(raw.data as Buffer);
    const { stationId } = envelope;
    const station = await this.verifier.verify(envelope);
    const content = decodeBody(envelope.body);
    this.admit(stationId, sequence, weightOfItems(content), raw.arrivedAt);

    const batch: Batch = { sequence, raw, station, reports: [], notices: [], refused: {} };
    const refuse = (reason: string): void => {
      batch.refused[reason] = (batch.refused[reason] ?? 0) + 1;
    };
    const arrival = {
      stationId,
      at: raw.arrivedAt,
      retentionMs: this.runtime.settings.retentionMs,
      countries: await this.runtime.reference.countries(),
      skimmers: await this.runtime.reference.skimmers(),
    };
    for (const report of content.reports) {
      const result = report ? normalize(report, arrival) : 'malformed';
      if (typeof result === 'string') refuse(result);
      else batch.reports.push(result);
    }
    for (const input of content.notices) {
      const notice = noticeSchema.safeParse(input).data;
      if (!notice) refuse('unknown notice');
      else if (notice.kind === 'status' || notice.kind === 'log')
        batch.notices.push({ ...notice, time: Math.min(notice.time, raw.arrivedAt) });
      else if (notice.kind !== 'qso' && notice.time > raw.arrivedAt + 15 * MINUTE) refuse('in the future');
      else batch.notices.push(notice);
    }
    return batch;
  }

  /** By arrival time, so that catching up on a backlog is no flood. A redelivered record is not charged again. */
  private admit(station: string, sequence: string, items: number, arrivedAt: number): void {
    if (this.admitted.has(sequence)) return;
    if (this.limit.take(station, items, arrivedAt) > 0) throw new BadBatch('the station is over its rate limit');
    this.admitted.set(sequence, true);
  }
}
