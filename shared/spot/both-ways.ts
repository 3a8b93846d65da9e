/** The evidence for a path that is open both ways, in the words of the alert and of the page. */
import { plural } from '../base/text.ts';
import { MINUTE } from '../base/time.ts';
import type { Spot } from './spot.ts';

export const formatSnr = (snr: number): string => `${snr < 0 ? `−${-snr}` : snr} dB`;

/** Such as "Your area is heard in Japan: 3 reports in 10 min". */
export function describeReturnPath({ call, dxcc, returnPath }: Spot, now: number): string | undefined {
  if (!returnPath) return undefined;
  const { reports, firstHeard, byDx, inEntity } = returnPath;
  const where = byDx
    ? `by ${call}${reports > 1 ? ' or near it' : ' itself'}`
    : inEntity && dxcc
      ? `in ${dxcc.name}`
      : `near ${dxcc?.name ?? call}`;
  const minutes = Math.max(1, Math.ceil((now - Date.parse(firstHeard)) / MINUTE));
  return `Your area is heard ${where}: ${plural(reports, 'report')} in ${minutes} min`;
}
