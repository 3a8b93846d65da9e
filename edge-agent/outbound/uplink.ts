import { callService } from '../net/service.ts';

export interface Receipt {
  /** For each batch, whether it is on the stream. */
  accepted: boolean[];
  retryAfterMs?: number;
}

export type Uplink = (batches: Buffer[], stationId: string, signal: AbortSignal) => Promise<Receipt>;

export const httpsUplink =
  (server: string): Uplink =>
  (batches, _, signal) =>
    callService<Receipt>(server, '/v1/batches', {
      body: { batches: batches.map((batch) => batch.toString('base64')) },
      signal,
    });
