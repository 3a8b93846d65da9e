import type { Filter } from '../../shared/filter/schema.ts';
import type { Runtime } from '../runtime/runtime.ts';
import type { TokenRef } from './credentials.ts';
import type { Key } from './table.ts';

export const CONNECTIONS = 'connections';
const SHARED_CURSOR = { pk: 'service', sk: 'fan-out-cursor' };

export interface Connection {
  id: string;
  /** Changes with each subscription, so that work begun for an earlier one cannot move the cursor. */
  subscription: string;
  filter: Filter;
  cursor: number;
  /** The shared cursor stands for its own. Those that keep up thus cost one write together. */
  isInStep?: boolean;
  since: number;
  token?: TokenRef;
  /** A page, which could poll instead. */
  mayPoll?: boolean;
  /** How many frames in a row could not be sent, and when to try again. */
  failures?: number;
  retryAt?: number;
}

export const connectionKey = (id: string): Key => ({ pk: CONNECTIONS, sk: id });

export async function sharedCursor({ state }: Runtime): Promise<number> {
  return (await state.get<{ cursor: number }>(SHARED_CURSOR))?.cursor ?? 0;
}

export async function saveSharedCursor({ state }: Runtime, cursor: number): Promise<void> {
  await state.put({ ...SHARED_CURSOR, cursor });
}
