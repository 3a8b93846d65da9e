import { existsSync, readFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { decodeFile } from '../../../shared/base/text.ts';
import { cleanCall, isCall } from '../../../shared/radio/callsign.ts';
import { parseGrid } from '../../../shared/radio/locator.ts';
import { userFolder } from '../../config/load.ts';
import { formatAddress, parseAddress } from '../../net/address.ts';

export interface ProgramSettings {
  program: string;
  call?: string;
  grid?: string;
  /** Where it sends its datagrams. */
  address?: string;
}

function iniFile(program: string): string {
  if (process.platform === 'win32') return join(userFolder(program), `${program}.ini`);
  if (process.platform === 'darwin') return join(homedir(), 'Library', 'Preferences', `${program}.ini`);
  return join(process.env.XDG_CONFIG_HOME || join(homedir(), '.config'), `${program}.ini`);
}

/** Only [Configuration] counts: other sections hold the configurations that are not in use. */
export function readSettings(program: string, bytes: Uint8Array): ProgramSettings {
  const section = /^\[Configuration\]\s*$([\s\S]*?)(?=^\[|$(?![\s\S]))/im.exec(decodeFile(bytes))?.[1] ?? '';
  const value = (key: string): string => new RegExp(`^${key} *= *"?([^"\\n]*)`, 'im').exec(section)?.[1]?.trim() ?? '';
  const call = cleanCall(value('MyCall'));
  const host = value('UDPServer').replace(/^(?:localhost)?$/i, '127.0.0.1');
  const address = parseAddress(formatAddress({ host, port: Number(value('UDPServerPort') || 2237) }));
  return {
    program,
    call: isCall(call) ? call : undefined,
    grid: parseGrid(value('MyGrid').slice(0, 8)),
    address: address && formatAddress(address),
  };
}

export function findSettings(): ProgramSettings[] {
  return ['WSJT-X', 'JTDX']
    .filter((program) => existsSync(iniFile(program)))
    .map((program) => readSettings(program, readFileSync(iniFile(program))));
}
