import { MINUTE } from '../../../shared/base/time.ts';
import { isCall } from '../../../shared/radio/callsign.ts';
import type { AnyBody } from './codec.ts';
import { highlight } from './requests.ts';

/** More slow WSJT-X's decoding down. */
const MAX_HIGHLIGHTS = 100;
/** As long as the service lists a call after it was last heard. */
const WORKED_MS = 15 * MINUTE;

/** Keeps one instance's highlights equal to the wanted list. Highlight is the only request that it can make. */
export class Highlighter {
  private readonly shown = new Set<string>();
  private readonly workedAt = new Map<string, number>();

  constructor(private readonly send: (request: AnyBody) => void) {}

  show(calls: string[], now: number): void {
    for (const [call, at] of this.workedAt) if (now - at > WORKED_MS) this.workedAt.delete(call);
    const wanted = calls.filter((call) => isCall(call) && !this.workedAt.has(call)).slice(0, MAX_HIGHLIGHTS);
    for (const call of this.shown) if (!wanted.includes(call)) this.hide(call);
    for (const call of wanted) {
      if (!this.shown.has(call)) this.send(highlight(call, '#c2185b', '#ffffff'));
      this.shown.add(call);
    }
  }

  worked(call: string, now: number): void {
    this.workedAt.set(call, now);
    this.hide(call);
  }

  private hide(call: string): void {
    if (this.shown.delete(call)) this.send(highlight(call, null, null));
  }
}
