import { statSync } from 'node:fs';
import type { AgentOptions, AgentStatus } from '../agent.ts';
import { checkFlags, configFileIn, readConfig, type StationFlags, withFlags } from '../config/load.ts';
import { loadStationKeys } from '../config/station-keys.ts';

/** The config and key of a paired station. */
export function loadStation(home: string, flags: StationFlags = {}): Pick<AgentOptions, 'config' | 'keys'> {
  const raw = readConfig(home);
  const keys = loadStationKeys(home);
  if (!raw || !keys?.token) throw new Error(`There is no paired station in ${home}. Run \`earshot-agent init\` first.`);
  const { server, ...config } = checkFlags(withFlags(raw, flags));
  if (!server) throw new Error(`${configFileIn(home)}: add a line server = "https://…" above the first [section].`);
  return { config: { ...config, server }, keys };
}

export const HOW_TO_RESTART = 'Restart the agent: stop it and run it again, or repeat `earshot-agent service install`.';

/** The running agent read its config and key at its start. */
export function hasChangedSince(home: string, { startedAt }: AgentStatus): boolean {
  return (statSync(configFileIn(home), { throwIfNoEntry: false })?.mtimeMs ?? 0) > startedAt + 1;
}
