import { NOBODY, type Viewer } from '../../shared/filter/match.ts';
import { FIRST_NEEDS, FURTHER_NEEDS, type Need } from '../../shared/log/needs.ts';
import { isNeeded } from '../../shared/log/worked.ts';
import type { Spot } from '../../shared/spot/spot.ts';
import { type Account, viewerOf } from '../store/accounts.ts';
import { loadWorked } from '../store/log-tally.ts';
import type { Runtime } from './runtime.ts';

export async function loadViewer(runtime: Runtime, account: Account | undefined): Promise<Viewer> {
  return account ? { ...viewerOf(account), worked: await loadWorked(runtime, account.profile.id) } : NOBODY;
}

/** A spot with the marks that depend on who is looking, and where. */
export function present(runtime: Runtime, spot: Spot, { worked }: Viewer, neededBy?: 'worked' | 'confirmed'): Spot {
  const isNew = (need: Need): boolean => isNeeded(need, spot, worked, neededBy);
  return {
    ...spot,
    needed: worked && FIRST_NEEDS.filter(isNew),
    alsoNeeded: worked && FURTHER_NEEDS.filter(isNew),
    demo: runtime.settings.demo || undefined,
  };
}
