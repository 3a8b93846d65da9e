import { BoundedMap } from '../../../shared/base/collections.ts';

export const SERIALS = 10_000;

/** Finds repeats among serials that wrap: one up to 5,000 ahead of an origin's newest is taken as later. */
export class SerialWindow {
  private readonly origins = new BoundedMap<string, { newest: number; seen: BoundedMap<number, true> }>(100);

  isDuplicate(origin: string, serial: number): boolean {
    const state = this.origins.get(origin) ?? { newest: serial, seen: new BoundedMap<number, true>(SERIALS / 2) };
    const unwrapped = serial + Math.round((state.newest - serial) / SERIALS) * SERIALS;
    if (state.seen.has(unwrapped)) return true;
    state.seen.set(unwrapped, true);
    state.newest = Math.max(state.newest, unwrapped);
    this.origins.set(origin, state);
    return false;
  }

  /** A peer that has restarted counts from somewhere else. */
  forget(origin: string): void {
    this.origins.delete(origin);
  }
}
