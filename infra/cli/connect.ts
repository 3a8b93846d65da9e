/** How a command finds its service, in either home. */

import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { type CallOptions, callService } from '../../edge-agent/net/service.ts';
import { isLocalUrl } from '../../shared/base/hosts.ts';

export interface TargetFlags {
  data: string;
  server?: string;
  stack?: string;
}

export interface Connection {
  server: string;
  token?: string;
  /** Its data folder, if it is this machine's own service. */
  dataDir?: string;
  call<T>(path: string, options?: CallOptions): Promise<T>;
}

export const urlFile = (dataDir: string): string => join(dataDir, 'url');

const readIfThere = (file: string): string | undefined =>
  existsSync(file) ? readFileSync(file, 'utf8').trim() : undefined;

export async function withService(
  flags: TargetFlags,
  needsToken: boolean,
  work: (service: Connection) => Promise<void>,
): Promise<void> {
  const run = (server: string, token?: string, dataDir?: string): Promise<void> =>
    work({
      server: server.replace(/\/+$/, ''),
      token,
      dataDir,
      call: (path, options) => callService(server, path, { ...options, token }),
    });
  if (flags.stack) {
    const { findStack } = await import('./stack.ts');
    const stack = await findStack(flags.stack);
    return needsToken
      ? stack.withOwnerToken((token) => run(stack.url, token))
      : run(stack.url, process.env.EARSHOT_TOKEN);
  }
  const local = readIfThere(urlFile(flags.data));
  const server = flags.server ?? local;
  if (!server || !/^https?:\/\//.test(server) || !URL.canParse(server)) {
    throw new Error(
      server
        ? '--server takes an address such as https://spots.example.org'
        : `No service has run in ${flags.data}. Start \`earshot serve\`, or give --data, --server or --stack.`,
    );
  }
  // The folder's token goes only to the folder's own service.
  const token =
    process.env.EARSHOT_TOKEN ??
    (server.replace(/\/+$/, '') === local ? readIfThere(join(flags.data, 'owner.token')) : undefined);
  if (needsToken && !token) throw new Error("Put the owner's token in the environment variable EARSHOT_TOKEN.");
  return run(server, token, server === local && !process.env.EARSHOT_TOKEN ? flags.data : undefined);
}

export const NOT_REACHABLE =
  'Other devices cannot reach this service yet. Let them in on the page, in the part of Setup about your phone, or start it with --host 0.0.0.0 or --public-url.';

/** The address to give to another device, if the service has one. */
export async function addressForOthers({ server, call }: Connection): Promise<string | undefined> {
  return isLocalUrl(server) ? (await call<{ publicUrl?: string }>('/health')).publicUrl : server;
}
