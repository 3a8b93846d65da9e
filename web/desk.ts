/** The station's own agent, which only a browser on the station's computer can reach. */
import { useEffect, useState } from 'preact/hooks';
import { isLoopback } from '../shared/base/hosts.ts';
import { SECOND } from '../shared/base/time.ts';
import type { DeskSettings, DeskState } from '../shared/wire/desk.ts';
import { send } from './api.ts';

const READ_EVERY_MS = 2 * SECOND;

export async function askDesk<T>(path: string, method = 'GET', body?: object): Promise<T> {
  return (await send(`/desk${path}`, method, { 'earshot-desk': localStorage.getItem('desk') ?? '' }, body)).json();
}

async function access(): Promise<Desk['access']> {
  return isLoopback(location.hostname)
    ? askDesk<{ desk: Desk['access'] }>('').then(
        ({ desk }) => desk,
        () => 'none',
      )
    : 'none';
}

/** True if the code was the desk's. */
export async function unlockDesk(code: string): Promise<boolean> {
  if ((await access()) === 'none') return false;
  const { secret } = await askDesk<{ secret?: string }>('/unlock', 'POST', { code });
  if (secret) localStorage.setItem('desk', secret);
  return secret !== undefined;
}

export interface Desk {
  /** Undefined until it is known. */
  access?: 'none' | 'locked' | 'open';
  state?: DeskState;
  save(changes: { [Name in keyof DeskSettings]?: DeskSettings[Name] | null }): Promise<void>;
  setNetwork(isOpen: boolean): Promise<void>;
}

/** It is looked for again whenever `round` changes. */
export function useDesk(round: number): Desk {
  const [known, setKnown] = useState<Desk['access']>();
  const [state, setState] = useState<DeskState>();
  useEffect(() => void access().then(setKnown), [round]);
  useEffect(() => {
    if (known !== 'open') return setState(undefined);
    const read = (): void => void askDesk<DeskState>('/state').then(setState, () => {});
    const timer = setInterval(() => document.hidden || read(), READ_EVERY_MS);
    read();
    return () => clearInterval(timer);
  }, [known]);
  return {
    access: known,
    state,
    save: (changes) => askDesk<DeskState>('/settings', 'PATCH', changes).then(setState),
    setNetwork: (isOpen) => askDesk<DeskState>('/network', 'PUT', { isOpen }).then(setState),
  };
}
