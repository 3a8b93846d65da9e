/** What the page and `doctor` both say about reference data, and about spotters whose place is unknown. */
import { ago } from '../base/ago.ts';
import { isOnlySkimmer } from '../spot/report.ts';
import type { Spot } from '../spot/spot.ts';
import type { FeedStatus } from './feeds.ts';

export function describeFeed(
  { name, state, fetchedAt, entries, released, error, skipped }: FeedStatus,
  now: number,
): string {
  const dated = released && `released ${released}, ${ago(released, now)}`;
  const copy = fetchedAt && `${entries?.toLocaleString('en-US')} entries, fetched ${ago(fetchedAt, now)}`;
  const words = {
    off: [dated, `not fetched; the owner can turn on the feed ${name}`],
    waiting: [dated, 'being fetched'],
    ok: [copy, dated, skipped && `skipped ${skipped}`],
    failing: [
      `cannot be fetched: ${error}`,
      copy && (/^(?:pota|wwff)$/.test(name) ? `last fetched ${ago(fetchedAt, now)}` : `still using ${copy}`),
      dated,
    ],
  };
  return words[state].filter(Boolean).join('; ');
}

/** How many of these spots' spotters `near` cannot see, and what would mend it. Undefined if all have a locator. */
export function describeUnplaced(spots: Spot[], feeds: FeedStatus[]): { says: string; fix: string } | undefined {
  const all = spots.flatMap(({ spotters }) => spotters);
  const placed = new Set(all.filter(({ grid }) => grid).map(({ call }) => call));
  const unplaced = [...new Map(all.filter(({ call }) => !placed.has(call)).map((one) => [one.call, one])).values()];
  if (!unplaced.length) return undefined;
  const skimmers = unplaced.filter(isOnlySkimmer).length;
  const others = unplaced.length - skimmers;
  const hasList = feeds.some(({ name, fetchedAt }) => name === 'skimmers' && fetchedAt);
  const fixes = [
    skimmers &&
      `Skimmers (${skimmers}): ${hasList ? "they are not on RBN's list, so choose them by call instead." : "turn on skimmers' locators under Setup, or start the service with --feed skimmers."}`,
    others &&
      `Others (${others}): a cluster gives a locator only for users who have told it theirs, so another cluster or ON4KST may know more.`,
  ];
  return {
    says: `“Heard near me” cannot see ${unplaced.length} of ${unplaced.length + placed.size} recent spotters, whose locators are unknown.`,
    fix: fixes.filter(Boolean).join(' '),
  };
}
