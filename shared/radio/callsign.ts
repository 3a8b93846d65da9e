const MAX_CALL_LENGTH = 24;

const ORDINARY = /^(?!Q)[1-9]?[A-Z]{1,2}\d[A-Z0-9]{0,11}?[A-Z]$/;
/** Special events that end in a year or an anniversary (LM1814), and two calls that follow no rule. */
const ODD = /^(?:(?!Q)[1-9]?[A-Z]{1,2}\d{3,5}|RAEM|JY1)$/;
/** Suffixes that say how a station works, not where, although most are also some country's prefix. */
const MANNER = /^(?:[ABDEJLMNPRSTX]|AE|AG|KT|LH|LT|YL|FF|JOTA|YOTA|QRPP?|BCN)$/;

export interface CallParts {
  /** The licensed call: K1ABC in VP2E/K1ABC/P. */
  base: string;
  /** The prefix of the place it works from, if not at home. */
  location?: string;
  /** A lone digit: another call area of the same country. */
  area?: string;
  /** Maritime or aeronautical mobile, which counts for no entity. */
  offshore: boolean;
}

/** Upper case, with the slashed zero that operators like to type turned into a digit. */
export const cleanCall = (text: string): string => text.trim().toUpperCase().replace(/[Ø∅]/g, '0');

export const isOrdinaryCall = (text: string): boolean => ORDINARY.test(text);

/** Splits an upper-case call, or returns undefined if the text is not a callsign. */
export function parseCall(call: string): CallParts | undefined {
  if (call.length > MAX_CALL_LENGTH) return undefined;
  if (ORDINARY.test(call)) return { base: call, offshore: false };
  if (!/^[A-Z0-9]+(?:\/[A-Z0-9]+){0,3}$/.test(call)) return undefined;
  const parts = call.split('/');
  const baseIndex = indexOfBase(parts);
  const base = parts[baseIndex];
  if (base === undefined) return undefined;
  const suffixes = parts.slice(baseIndex + 1);
  const isPlace = (part: string): boolean => /^(?:[A-Z]{1,2}|\d[A-Z]|\d?[A-Z]{1,2}\d{1,2}[A-Z]?)$/.test(part);
  return {
    base,
    location: baseIndex > 0 ? parts[0] : suffixes.find((part) => isPlace(part) && !MANNER.test(part)),
    area: suffixes.find((part) => /^\d$/.test(part)),
    offshore: suffixes.includes('MM') || suffixes.includes('AM'),
  };
}

/** The longest part that looks like a call. A tie (VP2E/K1LH) goes against the one shaped like a prefix. */
function indexOfBase(parts: string[]): number {
  const weights = parts.map((part) => {
    if (!ORDINARY.test(part)) return ODD.test(part) ? 1 : 0;
    return part.length - (/^(?:VP2|VP6|VK9|VK0|CE0|FT5|PY0|KH7|KH8)[A-Z]$/.test(part) ? 1.5 : 0);
  });
  const best = Math.max(...weights);
  return best > 0 ? weights.lastIndexOf(best) : -1;
}

export const isCall = (text: string): boolean => parseCall(text) !== undefined;

export const baseCall = (call: string): string => parseCall(call)?.base ?? call;

export const isSkimmer = (spotter: string): boolean => spotter.endsWith('-#');

/** A login or spotter without the SSID and skimmer mark, which relays add and drop at will. */
export const withoutSsid = (name: string): string => name.replace(/(?:-\d{0,4}|-#)+$/, '');
