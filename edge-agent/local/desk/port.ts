/** The desk of an agent that feeds a remote service. The page is the agent's own copy, and not that service's. */
import { readFileSync, realpathSync } from 'node:fs';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import { dirname, extname, join } from 'node:path';
import type { Duplex } from 'node:stream';
import { messageOf } from '../../../shared/base/text.ts';
import { PAGE_HEADERS, PAGE_TYPES } from '../../../shared/wire/page.ts';
import type { AgentOptions } from '../../agent.ts';
import type { Log } from '../../log.ts';
import { formatAddress, listen } from '../../net/address.ts';
import { type Desk, reply } from './desk.ts';
import { isFromHere, isOwnPage } from './gate.ts';
import { relay, relaySocket } from './relay.ts';

export interface DeskPort {
  url: string;
  /** A new link that unlocks one browser. */
  link(): string;
  close(): void;
}

/** From within the single-file agent, or else from beside the program. */
function pageFile(name: string): Buffer | undefined {
  const sea = process.getBuiltinModule?.('node:sea');
  try {
    return sea?.isSea()
      ? Buffer.from(sea.getAsset(name))
      : readFileSync(join(dirname(realpathSync(process.argv[1] ?? '')), 'web', name));
  } catch {
    return undefined;
  }
}

export async function openDeskPort(
  desk: Desk,
  { desk: address, server }: AgentOptions['config'],
  log: Log,
): Promise<DeskPort | undefined> {
  if (!address) return undefined;

  function answer(request: IncomingMessage, response: ServerResponse): void {
    const path = request.url?.split('?')[0] ?? '';
    if (/^\/desk(?:\/|$)/.test(path)) return void desk.handle(request, response);
    if (!isFromHere(request)) return reply(response, 403, { detail: 'The desk is only for this computer.' });
    if (path === '/health' || path.startsWith('/v1/'))
      return isOwnPage(request)
        ? relay(server, request, response)
        : reply(response, 403, { detail: "Only the desk's own page may do this." });
    if (path === '/docs') return void response.writeHead(302, { location: new URL(`${server}/docs`).href }).end();
    const name = path === '/' ? 'index.html' : (/^\/([\w-]+\.\w+)$/.exec(path)?.[1] ?? '');
    const [type, bytes] = [PAGE_TYPES[extname(name)], name && pageFile(name)];
    if (!type || !bytes) return reply(response, 404, { detail: 'There is no such page.' });
    response.writeHead(200, { ...PAGE_HEADERS, 'content-type': type, 'x-content-type-options': 'nosniff' }).end(bytes);
  }

  const sockets = new Set<Duplex>();
  const http = createServer(answer).on('upgrade', (request, socket) => {
    if (!isFromHere(request) || !isOwnPage(request) || !/^\/live(?:\?|$)/.test(request.url ?? ''))
      return void socket.destroy();
    sockets.add(socket.on('close', () => sockets.delete(socket)));
    relaySocket(server, request, socket);
  });
  // A second agent on this computer takes any free port.
  const port = await listen(http, address)
    .catch(() => listen(http, { ...address, port: 0 }))
    .catch((error) => log(`The desk is not open: ${messageOf(error)}`));
  if (!port) return undefined;
  const url = `http://${formatAddress({ ...address, port })}`;
  return {
    url,
    link: () => `${url}/#desk=${desk.gate.expect()}`,
    close() {
      http.close().closeAllConnections();
      for (const socket of sockets) socket.destroy();
    },
  };
}
