import { existsSync, readFileSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import type { AgentOptions, AgentStatus } from '../agent.ts';
import { checkFlags, configFileIn, readConfig, type StationFlags, userFolder, withFlags } from '../config/load.ts';
import { writePrivate } from '../config/private-file.ts';
import type { RawConfig } from '../config/schema.ts';
import { loadStationKeys } from '../config/station-keys.ts';
import { askAgent } from '../local/control.ts';

/** The config and key of a paired station. */
export function loadStation(
  home: string,
  flags: StationFlags = {},
): Pick<AgentOptions, 'config' | 'keys'> & { raw: RawConfig } {
  const raw = readConfig(home);
  const keys = loadStationKeys(home);
  if (!raw || !keys?.token) throw new Error(`There is no paired station in ${home}. Run \`earshot-agent init\` first.`);
  const { server, ...config } = checkFlags(withFlags(raw, flags));
  if (!server) throw new Error(`${configFileIn(home)}: add a line server = "https://…" above the first [section].`);
  return { config: { ...config, server }, keys, raw: withFlags(raw, flags) };
}

export const HOW_TO_RESTART = 'Restart the agent: stop it and run it again, or repeat `earshot-agent service install`.';

/** The running agent read its key at its start, and its config then or when the page last changed it. */
export function hasChangedSince(home: string, { startedAt, configuredAt = startedAt }: AgentStatus): boolean {
  return (statSync(configFileIn(home), { throwIfNoEntry: false })?.mtimeMs ?? 0) > configuredAt + 1;
}

const pointerFile = (): string => join(userFolder('earshot'), 'running');

/** Notes where `earshot serve` has its agent, for `findHome`. Returns a function that takes the note back. */
export function advertise(home: string): () => void {
  const attempt = (work: () => void): void => {
    try {
      work();
    } catch {
      // Without it, the commands need --home.
    }
  };
  attempt(() => writePrivate(pointerFile(), home));
  return () => attempt(() => readFileSync(pointerFile(), 'utf8') === home && rmSync(pointerFile()));
}

/** The folder of the agent that a command means: the one that is running, be it on its own or within `earshot serve`. */
export async function findHome(given: string | undefined): Promise<string> {
  const pointed = !given && existsSync(pointerFile()) ? [readFileSync(pointerFile(), 'utf8')] : [];
  const homes = given
    ? [given, join(given, 'agent')]
    : [userFolder('earshot-agent'), ...pointed, join(userFolder('earshot'), 'agent')];
  for (const home of homes) if (await askAgent(home, { target: 'ping' })) return home;
  return homes.find((home) => existsSync(configFileIn(home))) ?? (homes[0] as string);
}
