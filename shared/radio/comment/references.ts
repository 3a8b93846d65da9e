/** Awards whose numbers have the shape of a park's: castles, bunkers, mills, lighthouses, beaches and lakes. */
const OTHER_AWARDS =
  /\b(?:(?:WW|UK)?BOTA|[CML]OTA|LLOTA|WCA|WWBOTA|WLOTA|ILLW|ARLHS|CASTLES?|BUNKERS?|MILLS?|LIGHTHOUSE)\b/;
const PARK = '(?<![\\w/-])(?!(?:IC|FT|TS|TM|TH|KX|ID)\\b)(?:[A-Z]{1,2}|[A-Z]\\d|\\d[A-Z])';
const PARK_NUMBER = '(?:\\d{4}|[1-9]\\d{4})\\b(?![.,]\\d| ?HZ)';

/** Tried in order; each takes its matches out of the text, since the later patterns are looser. */
const PATTERNS: [programme: string, pattern: RegExp][] = [
  ['SOTA', /\b[A-Z0-9]{1,4}\/[A-Z]{2}-\d{3}\b/g],
  ['WWFF', /\b[A-Z0-9]{1,4}FF[- ]?\d{4}\b/g],
  ['IOTA', /\b(?:AF|AN|AS|EU|NA|OC|SA)-\d{3}\b|(?<=IOTA:? ?)(?:AF|AN|AS|EU|NA|OC|SA) ?\d{3}\b/g],
  [
    'POTA',
    new RegExp(`(?<=\\bPOTA[:@]? ?)(?!(?:UP|AT|ON|TO|IN) )${PARK}[- ]?${PARK_NUMBER}|\\bUS ?${PARK_NUMBER}`, 'g'),
  ],
];
/** Radio model numbers (IC-7300, FT-1000) have this shape too. */
const BARE_PARK = new RegExp(`${PARK}-${PARK_NUMBER}`, 'g');

/** The parks, summits and islands in a comment in upper case. A programme that is named without one gives `POTA:`. */
export function referencesIn(text: string): string[] {
  const found: string[] = [];
  let rest = text;
  const take = (programme: string, pattern: RegExp): void => {
    rest = rest.replace(pattern, (id) => {
      found.push(`${programme}:${id.includes('-') ? id : id.replace(/ ?(\d{3,5})$/, '-$1')}`);
      return ' ';
    });
  };
  for (const [programme, pattern] of PATTERNS) take(programme, pattern);
  if (!OTHER_AWARDS.test(text)) take('POTA', BARE_PARK);
  const named: string[] = text.match(/(?<!\b(?:NO|NOT) )\b(?:POTA|SOTA|WWFF)\b/g) ?? [];
  return [...found, ...named.map((name) => `${name}:`).filter((name) => !found.some((one) => one.startsWith(name)))];
}
