/** Spots as a cluster prints them. */

import { formatClusterDate, formatHhmm } from '../../../shared/base/time.ts';
import { formatKhz } from '../../../shared/radio/bands.ts';
import type { Spot } from '../../../shared/spot/spot.ts';

/** Loggers count columns in bytes and guess at encodings, so only printable ASCII goes out. */
export const ascii = (text: string): string =>
  text
    .normalize('NFKD')
    .replace(/\p{M}/gu, '')
    .replace(/[^ -~]/g, '?');

function partsOf(spot: Spot) {
  const time = Date.parse(spot.lastHeard);
  const [spotter] = spot.spotters;
  const said = spot.comment ?? '';
  // Loggers read the mode from the comment.
  const lead =
    spot.modeInferred || said.toUpperCase().startsWith(spot.mode)
      ? []
      : [spot.mode, spotter?.snr === undefined || /\ddB|\d dB/i.test(said) ? '' : `${spotter.snr} dB`];
  const comment = ascii([spot.demo ? 'DEMO' : '', ...lead, said].filter(Boolean).join(' '));
  return {
    spotter,
    name: spotter?.call ?? 'EARSHOT',
    khz: formatKhz(spot.frequencyHz),
    comment,
    date: formatClusterDate(time),
    hhmm: formatHhmm(time),
  };
}

/** The frequency ends in column 24, the call starts in 27, the comment in 40 and the time in 71. */
export function spotLine(spot: Spot): string {
  const { name, khz, comment, hhmm } = partsOf(spot);
  const from = `DX de ${name}:`;
  const head = `${`${from} ${khz.padStart(23 - from.length)}  ${spot.call}`.padEnd(38)} `;
  return `${(head + comment).slice(0, Math.max(69, head.length)).padEnd(69)} ${hhmm}`;
}

export function historyLine(spot: Spot): string {
  const { name, khz, comment, date, hhmm } = partsOf(spot);
  return `${khz.padStart(9)} ${spot.call.padEnd(11)} ${date.padStart(11)} ${hhmm} ${comment.slice(0, 29).padEnd(29)} <${name}>`;
}

/** DXSpider's layout. Its country numbers are its own and not ADIF's, so they are left at 0. */
export function cc11Line(spot: Spot): string {
  const { spotter, name, khz, comment, date, hhmm } = partsOf(spot);
  const { dxcc } = spot;
  const fields = [
    khz,
    spot.call,
    date,
    hhmm,
    comment,
    name,
    0,
    0,
    'EARSHOT',
    dxcc?.ituZone,
    dxcc?.cqZone,
    '',
    spotter?.cqZone,
    '',
    '',
    dxcc?.name,
    '',
    spot.grid,
    spotter?.grid,
  ];
  return ['CC11', ...fields.map((field) => ascii(String(field ?? '')).replaceAll('^', '~'))].join('^');
}
