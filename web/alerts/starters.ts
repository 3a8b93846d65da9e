import type { Term } from '../../shared/filter/words.ts';
import { PARKS } from '../filter/pickers.tsx';

export interface Starter {
  name: string;
  terms: Term[];
}

/** Rules that most people want. `circle` is what "near me" means, such as `me:300`. */
export const startersFor = (circle: string): Starter[] => [
  {
    name: 'A new entity that I can work',
    terms: [
      ['needed', 'entity'],
      ['near', circle],
    ],
  },
  {
    name: 'A new one on the band, open both ways',
    terms: [
      ['needed', 'band'],
      ['twoWay', circle],
    ],
  },
  { name: 'A park that I have not hunted', terms: [['needed', 'reference'], ...PARKS] },
  {
    name: 'A new grid on 6m',
    terms: [
      ['needed', 'gridOnBand'],
      ['band', '6m'],
      ['near', circle],
    ],
  },
  {
    name: 'A state that I still need',
    terms: [
      ['needed', 'state'],
      ['near', circle],
    ],
  },
];
