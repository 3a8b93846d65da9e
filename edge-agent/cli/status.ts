import { age, ago } from '../../shared/base/ago.ts';
import type { AgentStatus } from '../agent.ts';
import { askAgent } from '../local/control.ts';
import { table } from './program.ts';

export const notRunning = (home: string): Error =>
  new Error(
    `No agent is running in ${home}. Start it with \`earshot-agent run\`, or the whole service with \`earshot serve\`.`,
  );

export const size = (bytes: number): string =>
  bytes < 1024 ** 2 ? `${Math.ceil(bytes / 1024)} KB` : `${(bytes / 1024 ** 2).toFixed(1)} MB`;

export async function status({ home, json }: { home: string; json?: boolean }): Promise<void> {
  const state = await askAgent<AgentStatus>(home, { target: 'status' });
  if (!state) throw notRunning(home);
  if (json) return console.log(JSON.stringify(state));
  const { call, grid, station, sources, spool, uplink } = state;
  const now = Date.now();
  const rows = sources.map((source) => [
    source.name,
    source.state,
    ago(source.lastHeard, now),
    String(source.reportsPerMinute),
    source.detail ?? '',
  ]);
  const totals = [
    ['Uplink', `${uplink.state}, last sent ${ago(uplink.lastSent, now)}${uplink.detail ? `: ${uplink.detail}` : ''}`],
    [
      'Backlog',
      `${spool.bytes ? size(spool.bytes) : 'none'} (room for ${size(spool.capBytes)})${spool.droppedBytes ? `, ${size(spool.droppedBytes)} dropped` : ''}`,
    ],
    ['Loggers', state.telnet],
  ];
  console.log(
    `${[call, grid].filter(Boolean).join(' in ') || 'Call not known yet'}, station ${station}, running for ${age(state.startedAt, now)}\n`,
  );
  console.log(`${table([['Source', 'State', 'Last heard', 'Reports/min', ''], ...rows])}\n\n${table(totals)}`);
}
