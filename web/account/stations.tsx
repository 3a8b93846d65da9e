import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { ago } from '../../shared/base/ago.ts';
import type { StationView } from '../../shared/wire/account.ts';
import { api } from '../api.ts';
import { Button, Card, Entry, Outcome } from '../controls.tsx';
import { useAction, useApi } from '../hooks.ts';
import { QrCode } from '../qr.tsx';
import { useAddressForOthers, useMe } from '../session.ts';
import { OFFLINE_MS } from '../setup/troubles.tsx';
import { Members, NotReachable } from './members.tsx';
import { Corrections } from './reference.tsx';

function StationEntry({ station, onRevoke }: { station: StationView; onRevoke(): void }): VNode {
  const { id, call, grid, revoked, lastSeen, lastReport, sources, refused, backlogBytes } = station;
  const now = Date.now();
  const state = revoked ? 'revoked' : lastSeen && now - Date.parse(lastSeen) < OFFLINE_MS ? 'online' : 'offline';
  const refusals = Object.entries(refused)
    .map(([reason, count]) => `${count} ${reason}`)
    .join(', ');
  const detail = (
    <>
      <div>
        Seen {ago(lastSeen, now)} · last report {ago(lastReport, now)}
        {(backlogBytes ?? 0) > 65_536 && ' · has a backlog'} · <code>{id}</code>
      </div>
      {sources.map((source) => (
        <div key={source.name}>
          <code>{source.name}</code> {source.state}, {source.reportsPerMinute} a minute
          {source.detail && `: ${source.detail}`}
        </div>
      ))}
      {refusals && <div>Refused in the last day: {refusals}</div>}
    </>
  );
  return (
    <Entry
      title={
        <>
          <span class="call">{call ?? 'Call not known yet'}</span> {grid}{' '}
          <span class={state === 'online' ? 'tag sent' : 'tag failed'}>{state}</span>
        </>
      }
      detail={detail}
    >
      {!revoked && (
        <Button kind="danger" onClick={() => confirm('Refuse all that this station sends from now on?') && onRevoke()}>
          Revoke
        </Button>
      )}
    </Entry>
  );
}

function CodeCard({ title, hint, label, path }: Record<'title' | 'hint' | 'label' | 'path', string>): VNode {
  const [action, address] = [useAction(), useAddressForOthers()];
  const [made, setMade] = useState<{ code: string; path: string }>();
  return (
    <Card title={title} hint={hint}>
      {address ? (
        <Button onClick={() => action.run(async () => setMade(await api(path, 'POST')))}>{label}</Button>
      ) : (
        <NotReachable />
      )}
      {made && address && (
        <dl>
          <dt>In a browser</dt>
          <dd>
            <code class="copy">{address + made.path}</code>
            <QrCode text={address + made.path} label="That link as a QR code" />
          </dd>
          <dt>Or at a station</dt>
          <dd>
            <code class="copy">
              earshot-agent init --server {address} --invite {made.code}
            </code>
          </dd>
        </dl>
      )}
      <Outcome of={action} />
    </Card>
  );
}

export function Stations(): VNode {
  const me = useMe();
  const { data, error, reload } = useApi<{ stations: StationView[] }>(`/v1/stations?all=${me.owner}`, 15_000);
  const action = useAction(reload);
  const list = (stations: StationView[] = []): VNode => (
    <ul>
      {stations.map((station) => (
        <StationEntry
          key={station.id}
          station={station}
          onRevoke={() => action.run(() => api(`/v1/stations/${station.id}`, 'DELETE'))}
        />
      ))}
    </ul>
  );
  const mine = data?.stations.filter(({ account }) => account === me.id);
  const others = data?.stations.filter(({ account }) => account !== me.id);
  return (
    <>
      <Card title="My stations" hint={mine?.length === 0 ? 'None is paired yet.' : undefined}>
        {list(mine)}
        <Outcome of={{ error: error ?? action.error }} />
      </Card>
      <CodeCard
        title="Pair a station or another device"
        hint="The code joins it to your account. It works once, within an hour."
        label="Make a pairing code"
        path="/v1/codes"
      />
      {me.owner && (
        <CodeCard
          title="Invite someone"
          hint="An invite makes one new account, within 7 days."
          label="Make an invite"
          path="/v1/invites"
        />
      )}
      {me.owner && <Members />}
      {me.owner && <Corrections />}
      {Boolean(others?.length) && <Card title="Other people's stations">{list(others)}</Card>}
    </>
  );
}
