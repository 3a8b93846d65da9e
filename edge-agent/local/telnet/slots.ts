import { compileFilter } from '../../../shared/filter/match.ts';
import type { Spot } from '../../../shared/spot/spot.ts';
import { readAlternatives } from './filters.ts';

export type Verdict = 'accept' | 'reject';

interface Slot {
  verdict: Verdict;
  number: string;
  text: string;
  matches(spot: Spot): boolean;
}

export const isSlotNumber = (word = ''): boolean => /^\d$/.test(word);

/** DXSpider's `accept/spots` and `reject/spots`: ten numbered slots of each, of which 1 is meant if none is named. */
export class Slots {
  private slots: Slot[] = [];

  get isEmpty(): boolean {
    return !this.slots.length;
  }

  set(verdict: Verdict, words: string[]): void {
    const [number = '', ...rest] = isSlotNumber(words[0]) ? words : ['1', ...words];
    const tests = readAlternatives(rest).map((filter) => compileFilter(filter));
    const slot = { verdict, number, text: rest.join(' '), matches: (spot: Spot) => tests.some((test) => test(spot)) };
    this.slots = [...this.slots.filter((old) => old.verdict !== verdict || old.number !== number), slot].sort(
      (a, b) => a.number.localeCompare(b.number) || b.verdict.localeCompare(a.verdict),
    );
  }

  /** One number's slots, or else all. */
  clear(number?: string): void {
    this.slots = this.slots.filter((slot) => isSlotNumber(number) && slot.number !== number);
  }

  /** The first slot that matches decides. If none does, a spot passes unless there is an `accept`. */
  passes(spot: Spot): boolean {
    const verdict = this.slots.find((slot) => slot.matches(spot))?.verdict;
    return verdict ? verdict === 'accept' : this.slots.every((slot) => slot.verdict === 'reject');
  }

  describe(): string[] {
    return this.slots.map(({ verdict, number, text }) => `filter${number} ${verdict} ${text}`);
  }
}
