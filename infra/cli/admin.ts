import { setTimeout as sleep } from 'node:timers/promises';
import { table } from '../../edge-agent/cli/program.ts';
import { ago } from '../../shared/base/ago.ts';
import { plural } from '../../shared/base/text.ts';
import type { StationView } from '../../shared/wire/account.ts';
import { addressForOthers, type Connection, NOT_REACHABLE } from './connect.ts';

type Code = { code: string; path: string };

export async function invite(service: Connection): Promise<void> {
  const { code, path } = await service.call<Code>('/v1/invites', { method: 'POST' });
  const address = await addressForOthers(service);
  const server = address ?? 'ADDRESS';
  console.log(
    `This invite makes one account, within 7 days. Use it in one of two ways:\n\n  in a browser:  ${server}${path}\n  at a station:  earshot-agent init --server ${server} --invite ${code}`,
  );
  if (!address) console.log(`\n${NOT_REACHABLE}`);
}

export async function stations({ call }: Connection): Promise<void> {
  const all = (await call<{ stations: StationView[] }>('/v1/stations?all=true')).stations;
  const rows = all.map(({ id, call = '', grid = '', account, revoked, lastSeen, refused }) => [
    id,
    call,
    grid,
    account,
    revoked ? 'revoked' : ago(lastSeen, Date.now()),
    Object.entries(refused)
      .map(([reason, count]) => `${count} ${reason}`)
      .join(', '),
  ]);
  console.log(
    rows.length
      ? table([['Station', 'Call', 'Grid', 'Account', 'Last seen', 'Refused in a day'], ...rows])
      : 'No station is enrolled.',
  );
}

export async function revoke({ call }: Connection, id = ''): Promise<void> {
  await call(`/v1/stations/${encodeURIComponent(id)}`, { method: 'DELETE' });
  console.log(`Station ${id} is revoked.`);
}

export async function correct({ call: ask }: Connection, call: string, wanted?: string): Promise<void> {
  const path = `/v1/corrections/${encodeURIComponent(call)}`;
  if (!wanted) {
    await ask(path, { method: 'DELETE' });
    return console.log(`${call.toUpperCase()} goes by the country data again.`);
  }
  const { entities } = await ask<{ entities: { id: number; name: string; prefix: string }[] }>('/v1/entities');
  const entity = entities.find((one) =>
    [one.id, one.name, one.prefix].some((text) => String(text).toLowerCase() === wanted.toLowerCase()),
  );
  if (!entity) throw new Error(`No entity has the name, prefix or number "${wanted}". /v1/entities lists them.`);
  await ask(path, { method: 'PUT', body: { entity: entity.id } });
  console.log(`${call.toUpperCase()} is in ${entity.name}, from its next report on.`);
}

export async function listSetAside({ call }: Connection): Promise<void> {
  const { records, next } = await call<{
    records: Record<'id' | 'time' | 'station' | 'reason', string>[];
    next: string | null;
  }>('/v1/set-aside');
  const rows = records.map(({ id, time, station, reason }) => [id, time, station, reason]);
  console.log(rows.length ? table([['Record', 'Arrived', 'Station', 'Reason'], ...rows]) : 'Nothing is set aside.');
  if (next) console.log('These are the newest 100.');
}

export async function redrive({ call }: Connection, id?: string): Promise<void> {
  let total = 0;
  for (let before: string | undefined; ; await sleep(1000)) {
    const answer = await call<{ redriven: number; more: boolean; before: string }>('/v1/set-aside/redrive', {
      body: { id, before },
    });
    total += answer.redriven;
    before = answer.before;
    if (!answer.more) break;
  }
  if (id && !total) throw new Error(`No record ${id} is set aside. \`earshot set-aside\` lists them.`);
  console.log(`Put ${plural(total, 'record')} back on the stream. Any that is still bad will be set aside again.`);
}
