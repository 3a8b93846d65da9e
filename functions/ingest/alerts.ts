/** Decides which alerts an invocation's spots and chat ask for. */

import { chunks, groupBy } from '../../shared/base/collections.ts';
import { isScheduled } from '../../shared/base/schedule.ts';
import { iso, MINUTE } from '../../shared/base/time.ts';
import { compileFilter } from '../../shared/filter/match.ts';
import { matchesWildcard } from '../../shared/filter/wildcard.ts';
import { withoutSsid } from '../../shared/radio/callsign.ts';
import type { Countries } from '../../shared/radio/countries.ts';
import { parseGrid } from '../../shared/radio/locator.ts';
import { combine, type Evidence, MAX_SPOTTERS } from '../../shared/spot/evidence.ts';
import { awaitsCompany, COMPANY_WAIT_MS } from '../../shared/spot/quality.ts';
import type { Spot } from '../../shared/spot/spot.ts';
import { parseSpotId, toSpot } from '../../shared/spot/spot-view.ts';
import type { Rule, Trigger } from '../../shared/wire/account.ts';
import type { ChatUser } from '../../shared/wire/notice.ts';
import type { Runtime } from '../runtime/runtime.ts';
import { shortHash } from '../store/codec.ts';
import { type Claim, FRESH_MS, type Message, NO_CHANNEL } from '../store/outbox.ts';
import { keyText, spotOf } from '../store/tracks.ts';
import type { Batch } from './intake.ts';
import { factsOf, type MergedSpot } from './merge.ts';
import { chatMessage, joinMessage, spotMessage } from './messages.ts';
import { ofKind } from './notices.ts';
import type { RuleBook, Subscriber } from './rule-book.ts';

interface Occasion {
  spot: Spot;
  slot: string;
  /** The slots of the same signal while its mode was wrongly guessed. */
  formerSlots?: string[];
  heardAt: number;
  message: (rules: Rule[]) => Message;
}

function holdReason({ account }: Subscriber, { call, band, mode }: Spot, now: number): string | undefined {
  const { quietHours, timeZone } = account.profile;
  const mute = account.mutes.find(
    (m) =>
      Date.parse(m.until) > now &&
      matchesWildcard(m.call ?? '*', call) &&
      (m.band ?? band) === band &&
      (m.mode ?? mode) === mode,
  );
  if (mute) return `muted until ${mute.until}`;
  return quietHours && isScheduled({ hours: quietHours }, now, timeZone) ? 'quiet hours' : undefined;
}

function claimFor(
  subscriber: Subscriber,
  matching: Rule[],
  { spot, slot, formerSlots, heardAt, message }: Occasion,
  now: number,
): Claim[] {
  const { profile, channels } = subscriber.account;
  const rules = matching.filter((rule) => isScheduled(rule, now, profile.timeZone));
  if (!rules.length) return [];
  const isWanted = (id: string): boolean => rules.some((rule) => !rule.channels?.length || rule.channels.includes(id));
  const chosen = channels.map(({ id }) => id).filter(isWanted);
  const held = chosen.length ? holdReason(subscriber, spot, now) : NO_CHANNEL;
  const alert = () => ({
    ...message(rules),
    rules: rules.slice(0, 10).map(({ id, name }) => ({ id, name })),
    channels: chosen,
    held,
  });
  // A held alert has a cooldown of its own, so that the first hearing after a mute, a night or a first channel is sent.
  return [
    {
      account: profile.id,
      slot: held ? `held#${slot}` : slot,
      coveredBy: formerSlots,
      waitMs:
        !held && awaitsCompany(spot) && rules.every(({ filter }) => !filter.quality?.includes('doubtful'))
          ? COMPANY_WAIT_MS
          : undefined,
      heardAt,
      cooldownMs: profile.cooldownMinutes * MINUTE,
      alert,
    },
  ];
}

/**
 * The spot as rules see it. "Heard near me" must mean now, not at some time in a spot that has run for hours. And a
 * huge pile-up is stored as a sample, so the spotters that have just reported are added again.
 */
function withRecentSpotters({ key, record, evidence, reported }: MergedSpot, spot: Spot, now: number): Spot {
  const listed = new Set(evidence.sampled && spot.spotters.map(({ call }) => call));
  const unlisted = evidence.sampled
    ? chunks(reported, MAX_SPOTTERS).flatMap((some) => toSpot(key, combine(some), record).spotters)
    : [];
  const freshAfter = iso(now - FRESH_MS);
  const spotters = [...spot.spotters, ...unlisted.filter(({ call }) => !listed.has(call))];
  return { ...spot, spotters: spotters.filter(({ lastHeard }) => lastHeard > freshAfter) };
}

export function spotClaims(book: RuleBook, merged: MergedSpot[], now: number): Claim[] {
  if (!book.spotRules.size) return [];
  return merged.flatMap((stored) => {
    const reportedAt = stored.reported.reduce((newest, { last }) => Math.max(newest, last), 0);
    if (reportedAt <= now - FRESH_MS) return [];
    const spot = spotOf(stored);
    const current = withRecentSpotters(stored, spot, now);
    return [...groupBy(book.spotRules.match(current), ({ subscriber }) => subscriber)].flatMap(
      ([subscriber, found]) => {
        const occasion = {
          spot,
          slot: `spot#${keyText(spot)}`,
          formerSlots: spot.replaces?.flatMap((id) => parseSpotId(id) ?? []).map((former) => `spot#${keyText(former)}`),
          heardAt: Math.min(reportedAt, now),
          message: (rules: Rule[]): Message => spotMessage(spot, current.spotters, rules, subscriber.viewer),
        };
        return claimFor(
          subscriber,
          found.map(({ rule }) => rule),
          occasion,
          now,
        );
      },
    );
  });
}

/** Someone in the chat, as a spot with no band, mode or spotter, for a rule's filter to judge. */
function asSpot(user: ChatUser, countries: Countries): Spot {
  const call = withoutSsid(user.call.toUpperCase());
  const evidence: Evidence = { first: 0, last: 0, frequencyHz: [0, 0], comments: [], references: [], hearings: [] };
  const key = { call, band: '', mode: '', ...factsOf(call, countries) };
  return toSpot(key, evidence, { anchor: 0, learntGrid: parseGrid(user.grid) });
}

/** Chat is private, so only the rules of the account whose station fed it are tried. */
export async function chatClaims(runtime: Runtime, book: RuleBook, batches: Batch[]): Promise<Claim[]> {
  const now = runtime.now();
  const countries = await runtime.reference.countries();
  return batches.flatMap((batch) => {
    const subscriber = book.subscribers.get(batch.station.account);
    if (!subscriber) return [];
    const claim = (trigger: Trigger, occasion: Occasion): Claim[] => {
      const rules = [...subscriber.rules.values()].filter(
        ({ on, filter }) => on?.includes(trigger) && compileFilter(filter, subscriber.viewer)(occasion.spot),
      );
      return occasion.heardAt > now - FRESH_MS ? claimFor(subscriber, rules, occasion, now) : [];
    };
    const joins = ofKind([batch], 'join').flatMap((notice) => {
      const spot = asSpot(notice.user, countries);
      const message = (rules: Rule[]): Message => joinMessage(spot, notice.room, rules, subscriber.viewer);
      return claim('chat-join', { spot, slot: `join#${shortHash(spot.call)}`, heardAt: notice.time, message });
    });
    const messages = ofKind([batch], 'chat')
      .filter(({ toMe }) => toMe)
      .flatMap((notice) => {
        const slot = `chat#${shortHash(`${notice.from} ${notice.text}`)}`;
        return claim('chat-message', {
          spot: asSpot({ call: notice.from }, countries),
          slot,
          heardAt: notice.time,
          message: () => chatMessage(notice),
        });
      });
    return [...joins, ...messages];
  });
}
