import { awaitsCompany, COMPANY_WAIT_MS } from '../../../shared/spot/quality.ts';
import type { Spot } from '../../../shared/spot/spot.ts';

/** A line cannot be taken back. So a lone skimmer's spot waits here until others confirm or contradict it, or time is up. */
export class WaitingRoom {
  private readonly waiting = new Map<string, { spot: Spot; timer: NodeJS.Timeout }>();

  constructor(private readonly release: (spot: Spot) => void) {}

  take(spot: Spot): void {
    const key = `${spot.call} ${spot.band} ${spot.mode}`;
    const known = this.waiting.get(key);
    const leave = (last: Spot): void => {
      clearTimeout(this.waiting.get(key)?.timer);
      this.waiting.delete(key);
      this.release(last);
    };
    if (!awaitsCompany(spot)) return leave(spot);
    const timer = known?.timer ?? setTimeout(() => leave(this.waiting.get(key)?.spot ?? spot), COMPANY_WAIT_MS);
    this.waiting.set(key, { spot, timer });
  }

  close(): void {
    for (const { timer } of this.waiting.values()) clearTimeout(timer);
    this.waiting.clear();
  }
}
