/** PSK Reporter's MQTT feed: its topics, and its messages of one report each. */
import { baseCall, cleanCall } from '../../../shared/radio/callsign.ts';
import { gridCentre, parseGrid, squaresWithin } from '../../../shared/radio/locator.ts';
import type { Report } from '../../../shared/spot/report.ts';
import type { Operator } from '../source.ts';

export const MAX_MESSAGE_BYTES = 4096;
/** Near a pole, a small circle has very many squares. */
const MAX_SQUARES = 300;

/** A wildcard stands only for a whole level of a topic, so there are two subscriptions for each square. */
export function topicsFor({ call, grid }: Operator, radiusKm: number): string[] {
  const squares = grid ? squaresWithin(gridCentre(grid), radiusKm).slice(0, MAX_SQUARES) : [];
  const calls = call ? new Set([call, baseCall(call), `${baseCall(call)}/P`]) : [];
  return [
    ...[...calls].map((one) => `+/+/${one.replaceAll('/', '.')}`),
    ...squares.flatMap((square) => [`+/+/+/+/+/${square}`, `+/+/+/+/${square}`]),
  ].map((levels) => `pskr/filter/v2/${levels}/#`);
}

/** A slash is a dot in topics, and often in messages too. */
const callIn = (value: unknown): string =>
  typeof value === 'string' ? cleanCall(value.slice(0, 40)).replaceAll('.', '/') : '';

/** Locators have up to ten characters, and AA00 means none. */
function gridIn(value: unknown): string | undefined {
  const text = typeof value === 'string' ? value.trim() : '';
  const grid = parseGrid(text.slice(0, 8)) ?? parseGrid(text.slice(0, 6)) ?? parseGrid(text.slice(0, 4));
  return grid?.startsWith('AA00') ? undefined : grid;
}

const numberIn = (value: unknown): number | undefined =>
  typeof value === 'number' && Math.abs(value) < 1e13 ? value : undefined;

/** The report, or why the message is none. */
export function decodeMessage(bytes: Buffer): Report | string {
  if (bytes.length > MAX_MESSAGE_BYTES) return `it is over ${MAX_MESSAGE_BYTES} bytes`;
  let fields: Record<string, unknown>;
  try {
    fields = JSON.parse(bytes.toString()) ?? {};
  } catch {
    return 'it is not JSON';
  }
  const [call, spotter, frequencyHz] = [callIn(fields.sc), callIn(fields.rc), numberIn(fields.f)];
  // `t_tx` is the start of the transmission, and is the same for every receiver.
  const seconds = numberIn(fields.t_tx) || numberIn(fields.t);
  if (!call || !spotter || !frequencyHz || !seconds || seconds < 0 || seconds > 8e9)
    return 'it lacks a call, a receiver, a frequency or a time';
  return {
    call,
    // A listener's name may have any character in it.
    spotter: spotter.replace(/[^A-Z0-9/#-]+/g, '').slice(0, 24),
    frequencyHz,
    time: Math.floor(seconds) * 1000,
    source: 'pskreporter',
    mode: typeof fields.md === 'string' ? fields.md.slice(0, 16) || undefined : undefined,
    snr: numberIn(fields.rp),
    grid: gridIn(fields.sl),
    spotterGrid: gridIn(fields.rl),
  };
}
