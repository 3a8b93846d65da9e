import { groupBy, mapConcurrent } from '../../shared/base/collections.ts';
import { HOUR } from '../../shared/base/time.ts';
import { takingTurns } from '../../shared/base/turns.ts';
import { believable, personalCondition, type Viewer } from '../../shared/filter/match.ts';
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
  /** The rules that are in the index. */
  filed: Map<string, Rule>;
}

export interface Subscription {
  subscriber: Subscriber;
  rule: Rule;
}

/** True for a rule that asks whether I could work the station, and not only whether it is on the air. */
export const asksIfWorkable = ({ filter }: Rule): boolean => Boolean(filter.heardByMe || filter.near);

const needsLog = ({ filter }: Rule): boolean => Boolean(filter.needed ?? filter.not?.needed);

const isSame = (a: Viewer, b: Viewer): boolean =>
  a.worked === b.worked && a.grid === b.grid && String([a.calls, a.stations]) === String([b.calls, b.stations]);

/** All active rules, indexed. A warm function follows the journal of changes and reads again only what it names. */
export class RuleBook {
  spotRules = new Matcher<Subscription>();
  readonly subscribers = new Map<string, Subscriber>();
  private readonly giveWay = takingTurns();
  private cursor = 0;
  private loadedAt = -Infinity;
  private queue: Promise<void> = Promise.resolve();

  constructor(
    private readonly runtime: Runtime,
    private readonly onStationChange: (station?: string) => void,
  ) {}

  /** One at a time, in case invocations overlap. */
  refresh(): Promise<void> {
    const follow = (): Promise<void> => this.follow();
    this.queue = this.queue.then(follow, follow);
    return this.queue;
  }

  private async follow(): Promise<void> {
    if (this.runtime.steady() - this.loadedAt > RELOAD_EVERY_MS) return this.reload();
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
      await this.file(account, await this.load(account, rules));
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
    for (const subscriber of loaded) if (subscriber) await this.file(subscriber.account.profile.id, subscriber);
    this.onStationChange();
    this.cursor = cursor;
    this.loadedAt = this.runtime.steady();
  }

  private async load(id: string, rules: Map<string, Rule>): Promise<Subscriber | undefined> {
    const account = rules.size ? await loadAccount(this.runtime, id) : undefined;
    if (!account) return undefined;
    const worked = [...rules.values()].some(needsLog) ? await loadWorked(this.runtime, id) : undefined;
    return {
      account,
      rules,
      filed: new Map(),
      hasWorkableRule: [...rules.values()].some(asksIfWorkable),
      viewer: { ...viewerOf(account), worked },
    };
  }

  /** Files only what has changed: a mute touches no rule, and a new log or station only those that ask about them. */
  private async file(id: string, loaded: Subscriber | undefined): Promise<void> {
    const old = this.subscribers.get(id);
    const isSameViewer = old && loaded && isSame(old.viewer, loaded.viewer);
    const subscriber = loaded && Object.assign(old ?? loaded, { ...loaded, filed: old?.filed ?? loaded.filed });
    const wanted = subscriber?.account.isSuspended ? undefined : subscriber?.rules;
    for (const [name, rule] of old?.filed ?? []) {
      if (wanted?.get(name) === rule && (isSameViewer || !personalCondition(rule.filter))) continue;
      this.spotRules.delete(`${id}#${name}`);
      old?.filed.delete(name);
      await this.giveWay();
    }
    if (!subscriber) return void this.subscribers.delete(id);
    this.subscribers.set(id, subscriber);
    for (const rule of wanted?.values() ?? []) {
      if (!firesOnSpots(rule) || subscriber.filed.has(rule.id)) continue;
      this.spotRules.set(`${id}#${rule.id}`, believable(rule.filter), subscriber.viewer, { subscriber, rule });
      subscriber.filed.set(rule.id, rule);
      await this.giveWay();
    }
  }
}
