import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { ago } from '../../shared/base/ago.ts';
import { plural } from '../../shared/base/text.ts';
import type { Member } from '../../shared/wire/account.ts';
import { api } from '../api.ts';
import { Button, Card, Entry, Outcome } from '../controls.tsx';
import { useAction, useApi } from '../hooks.ts';
import { useAddressForOthers } from '../session.ts';

export const NotReachable = (): VNode => (
  <p class="hint">
    Other devices cannot reach this service yet. Let them in under <a href="#setup">My station</a>, in the part about
    your phone.
  </p>
);

/** The other accounts of this service, for its owner. */
export function Members(): VNode | null {
  const { data, reload } = useApi<{ accounts: Member[]; next: string | null }>('/v1/accounts');
  const [action, address] = [useAction(reload), useAddressForOthers()];
  const [link, setLink] = useState<{ id: string; path: string }>();
  const members = data?.accounts.filter(({ owner }) => !owner) ?? [];
  if (!members.length) return null;

  function entryFor({ id, call, stations, lastSeen, suspended }: Member): VNode {
    const path = `/v1/accounts/${id}`;
    const makeLink = async (): Promise<void> =>
      setLink({ id, ...(await api<{ path: string }>(`${path}/codes`, 'POST')) });
    const remove = (): unknown =>
      confirm(`Delete the account of ${call ?? id}, with its rules and its log?`) &&
      action.run(() => api(path, 'DELETE'));
    const title = (
      <>
        <span class="call">{call ?? 'Call not known'}</span> {suspended && <span class="tag failed">suspended</span>}
      </>
    );
    const detail = (
      <>
        <div>
          {plural(stations, 'station')}
          {lastSeen && ` · seen ${ago(lastSeen, Date.now())}`} · <code>{id}</code>
        </div>
        {link?.id === id && (
          <div>
            It works once, within a day: <code class="copy">{address + link.path}</code>
          </div>
        )}
      </>
    );
    return (
      <Entry key={id} title={title} detail={detail}>
        {!suspended && address && <Button onClick={() => action.run(makeLink)}>Sign-in link</Button>}
        <Button onClick={() => action.run(() => api(path, 'PATCH', { suspended: !suspended }))}>
          {suspended ? 'Resume' : 'Suspend'}
        </Button>
        {suspended && (
          <Button kind="danger" onClick={remove}>
            Remove
          </Button>
        )}
      </Entry>
    );
  }

  return (
    <Card
      title="Members"
      hint={data?.next ? 'These are the first 200. The command `earshot accounts` lists all.' : undefined}
    >
      {!address && <NotReachable />}
      <ul>{members.map(entryFor)}</ul>
      <Outcome of={action} />
    </Card>
  );
}
