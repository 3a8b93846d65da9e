import { groupBy, mapConcurrent } from '../../shared/base/collections.ts';
import { HOUR } from '../../shared/base/time.ts';
import { believable, type Viewer } from '../../shared/filter/match.ts';
import { Matcher } from '../../shared/filter/matcher.ts';
import { firesOnSpots, type Rule } from '../../shared/wire/account.ts';
import type { Runtime } from '../runtime/runtime.ts';
import { type Account, loadAccount, viewerOf } from '../store/accounts.ts';
import { changesOf } from '../store/changes.ts';
import { loadWorked } from '../store/log-tally.ts';
import { allRules, getRule } from '../store/rules.ts';

/** Mends the rare change that was stored but not announced, because the API failed between the two. */
const RELOAD_EVERY_MS = 6 * HOUR;

export interface Subscriber {
  account: Account;
  viewer: Viewer;
  rules: Map<string, Rule>;
  hasWorkableRule: boolean;
}

export interface Subscription {
  subscriber: Subscriber;
  rule: Rule;
}

/** True for a rule that asks whether I could work the station, and not only whether it is on the air. */
export const asksIfWorkable = ({ filter }: Rule): boolean => Boolean(filter.heardByMe || filter.near);

const needsLog = ({ filter }: Rule): boolean => Boolean(filter.needed ?? filter.not?.needed);

/** All active rules, indexed. A warm function follows the journal of changes and reads again only what it names. */
export class RuleBook {
  spotRules = new Matcher<Subscription>();
  readonly subscribers = new Map<string, Subscriber>();
  private cursor = 0;
  private loadedAt = -Infinity;
  private queue: Promise<void> = Promise.resolve();

  constructor(
    private readonly runtime: Runtime,
    private readonly onStationChange: (station?: string) => void,
  ) {}

  /** One at a time: on one machine, shards share a book. */
  refresh(): Promise<void> {
    const follow = (): Promise<void> => this.follow();
    this.queue = this.queue.then(follow, follow);
    return this.queue;
  }

  private async follow(): Promise<void> {
    if (this.runtime.now() - this.loadedAt > RELOAD_EVERY_MS) return this.reload();
    const { entries, cursor, gap } = await changesOf(this.runtime).read(this.cursor, Infinity);
    if (gap) return this.reload();
    for (const { station } of entries) if (station) this.onStationChange(station);
    await mapConcurrent([...groupBy(entries, (change) => change.account)], 8, async ([account, changes]) => {
      const rules = new Map(this.subscribers.get(account)?.rules);
      for (const id of new Set(changes.flatMap((change) => change.rule ?? []))) {
        const rule = await getRule(this.runtime, account, id);
        if (rule && !rule.paused) rules.set(id, rule);
        else rules.delete(id);
      }
      this.file(account, await this.load(account, rules));
    });
    this.cursor = cursor;
  }

  private async reload(): Promise<void> {
    const cursor = await changesOf(this.runtime).head();
    const active = (await allRules(this.runtime)).filter(({ rule }) => !rule.paused);
    const loaded = await mapConcurrent([...groupBy(active, (owned) => owned.account)], 16, ([account, owned]) =>
      this.load(account, new Map(owned.map(({ rule }) => [rule.id, rule]))),
    );
    this.spotRules = new Matcher();
    this.subscribers.clear();
    for (const subscriber of loaded) if (subscriber) this.file(subscriber.account.profile.id, subscriber);
    this.onStationChange();
    this.cursor = cursor;
    this.loadedAt = this.runtime.now();
  }

  private async load(id: string, rules: Map<string, Rule>): Promise<Subscriber | undefined> {
    const account = rules.size ? await loadAccount(this.runtime, id) : undefined;
    if (!account) return undefined;
    const worked = [...rules.values()].some(needsLog) ? await loadWorked(this.runtime, id) : undefined;
    return {
      account,
      rules,
      hasWorkableRule: [...rules.values()].some(asksIfWorkable),
      viewer: { ...viewerOf(account), worked },
    };
  }

  private file(id: string, subscriber: Subscriber | undefined): void {
    for (const rule of this.subscribers.get(id)?.rules.keys() ?? []) this.spotRules.delete(`${id}#${rule}`);
    this.subscribers.delete(id);
    if (!subscriber) return;
    this.subscribers.set(id, subscriber);
    for (const rule of subscriber.rules.values()) {
      if (firesOnSpots(rule))
        this.spotRules.set(`${id}#${rule.id}`, believable(rule.filter), subscriber.viewer, { subscriber, rule });
    }
  }
}
