/** The owner's commands for other people's accounts. */

import { join } from 'node:path';
import { table } from '../../edge-agent/cli/program.ts';
import { askAgent } from '../../edge-agent/local/control.ts';
import { ago } from '../../shared/base/ago.ts';
import type { Member } from '../../shared/wire/account.ts';
import { addressForOthers, type Connection, NOT_REACHABLE } from './connect.ts';

async function allMembers({ call }: Connection): Promise<Member[]> {
  const members: Member[] = [];
  for (let query: string | null = ''; query !== null; ) {
    const page: { accounts: Member[]; next: string | null } = await call(`/v1/accounts${query}`);
    members.push(...page.accounts);
    query = page.next && `?cursor=${page.next}`;
  }
  return members;
}

/** By its id, or by its call if only one has that. */
async function find(service: Connection, name: string): Promise<Member & { path: string; title: string }> {
  const all = await allMembers(service);
  const found = all.filter(({ id, call }) => id === name || call === name.toUpperCase());
  const [member] = found;
  if (!member) throw new Error(`No account has the id or call ${name}. \`earshot accounts\` lists them.`);
  if (found.length > 1)
    throw new Error(`Several accounts have that call. Give an id: ${found.map(({ id }) => id).join(', ')}`);
  return {
    ...member,
    path: `/v1/accounts/${member.id}`,
    title: `Account ${member.id}${member.call ? ` (${member.call})` : ''}`,
  };
}

export async function list(service: Connection): Promise<void> {
  const rows = (await allMembers(service)).map(({ id, call, stations, lastSeen, suspended }) => [
    id,
    call ?? '',
    String(stations),
    suspended ? 'suspended' : ago(lastSeen, Date.now()),
  ]);
  console.log(table([['Account', 'Call', 'Stations', 'Last seen'], ...rows]));
}

export async function link(service: Connection, name?: string): Promise<void> {
  // The station's own link also unlocks its desk. An agent of an earlier release has none.
  const own =
    !name &&
    service.dataDir &&
    (await askAgent<string>(join(service.dataDir, 'agent'), { target: 'desk' }).catch(() => {}));
  if (own) return console.log(own);
  const route = name ? (await find(service, name)).path : '/v1';
  const { path } = await service.call<{ path: string }>(`${route}/codes`, { method: 'POST' });
  const address = name ? await addressForOthers(service) : service.server;
  console.log((address ?? 'ADDRESS') + path);
  if (!address) console.error(NOT_REACHABLE);
}

const suspension =
  (suspended: boolean) =>
  async (service: Connection, name = ''): Promise<void> => {
    const { path, title } = await find(service, name);
    await service.call(path, { method: 'PATCH', body: { suspended } });
    console.log(`${title} ${suspended ? 'is suspended' : 'works again'}.`);
  };

export const suspend = suspension(true);
export const resume = suspension(false);

export async function remove(service: Connection, name = ''): Promise<void> {
  const { path, title, suspended } = await find(service, name);
  if (!suspended)
    throw new Error(`${title} is in use, and removing it cannot be undone. Run \`earshot suspend\` first.`);
  await service.call(path, { method: 'DELETE' });
  console.log(`${title} is removed.`);
}
