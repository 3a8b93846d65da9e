import { NOBODY, type Viewer } from '../../shared/filter/match.ts';
import { needsOf } from '../../shared/log/worked.ts';
import type { Spot } from '../../shared/spot/spot.ts';
import { type Account, viewerOf } from '../store/accounts.ts';
import { loadWorked } from '../store/logs.ts';
import type { Runtime } from './runtime.ts';

export async function loadViewer(runtime: Runtime, account: Account | undefined): Promise<Viewer> {
  return account ? { ...viewerOf(account), worked: await loadWorked(runtime, account.profile.id) } : NOBODY;
}

/** A spot with the marks that depend on who is looking, and where. */
export function present(runtime: Runtime, spot: Spot, { worked }: Viewer, neededBy?: 'worked' | 'confirmed'): Spot {
  return { ...spot, needed: worked && needsOf(spot, worked, neededBy), demo: runtime.settings.demo || undefined };
}
