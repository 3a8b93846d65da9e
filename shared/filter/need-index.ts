/**
 * The rules that ask for what their logs lack. Nearly every log has Japan, so it remembers for each credit the few
 * rules that lack it. A rule must therefore be added anew whenever its log changes.
 */
import { entryIn } from '../base/collections.ts';
import type { Need } from '../log/needs.ts';
import { type By, type Kind, kindOf, offeredBy, type Worked } from '../log/worked.ts';
import type { Spot } from '../spot/spot.ts';
import type { Marks } from './circle-index.ts';

/** References to rules, in all the lists together. */
const MAX_REMEMBERED = 2_000_000;

const ANYWHERE = -1;

/** The rules that lack one credit. Each one's only circle stands beside it, so that most are passed over without being read. */
interface Lacking<T> {
  entries: T[];
  circles: number[];
  /** So many of the shelf's members have been asked. */
  asked: number;
}

interface Shelf<T> {
  need: Need;
  by?: By;
  /** Only added to, until half of them are gone. */
  members: [entry: T, worked: Worked | undefined][];
  gone: number;
  lacking: Map<number, Lacking<T>>;
}

export class NeedIndex<T extends { isGone: boolean; circles: number[] }> {
  private readonly shelves = new Map<Kind, Shelf<T>>();
  private remembered = 0;

  add(entry: T, need: Need, by: By | undefined, worked: Worked | undefined): Kind {
    const kind = kindOf(need, by);
    entryIn(this.shelves, kind, () => ({ need, by, members: [], gone: 0, lacking: new Map() })).members.push([
      entry,
      worked,
    ]);
    return kind;
  }

  /** Call it once an entry of this kind is marked as gone. */
  noteGone(kind: Kind): void {
    const shelf = this.shelves.get(kind);
    if (!shelf || ++shelf.gone * 2 < shelf.members.length) return;
    shelf.members = shelf.members.filter(([entry]) => !entry.isGone);
    shelf.gone = 0;
    shelf.lacking.clear();
  }

  /** Leaves out the rules whose only circle is not among those that hear the spot. It may hold entries that are gone. */
  lacking(spot: Spot, heard: () => Marks): T[] {
    const found: T[] = [];
    let marks: Marks | undefined;
    if (this.remembered > MAX_REMEMBERED) {
      for (const { lacking } of this.shelves.values()) lacking.clear();
      this.remembered = 0;
    }
    for (const [kind, { need, by, members, lacking }] of this.shelves)
      for (const hash of offeredBy(spot, need, by)) {
        const list = entryIn(lacking, hash, (): Lacking<T> => ({ entries: [], circles: [], asked: 0 }));
        if (!list.asked) this.remembered += 20;
        for (; list.asked < members.length; list.asked++) {
          const [entry, worked] = members[list.asked] as (typeof members)[number];
          if (entry.isGone || worked?.has(hash, kind)) continue;
          list.entries.push(entry);
          list.circles.push(entry.circles.length === 1 ? (entry.circles[0] as number) : ANYWHERE);
          this.remembered++;
        }
        for (let n = 0; n < list.circles.length; n++) {
          const circle = list.circles[n] as number;
          if (circle !== ANYWHERE) marks ??= heard();
          if (circle === ANYWHERE || marks?.has(circle)) found.push(list.entries[n] as T);
        }
      }
    return found;
  }
}
