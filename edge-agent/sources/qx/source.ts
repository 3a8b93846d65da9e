import { createServer } from 'node:net';
import { messageOf } from '../../../shared/base/text.ts';
import { type Address, formatAddress, listen } from '../../net/address.ts';
import { causeOf } from '../../net/causes.ts';
import { Link } from '../../net/link.ts';
import { type Conversation, converse, type Peer, passivePeer } from '../../net/session.ts';
import type { Port, Source, SourceType } from '../source.ts';
import { schema } from './config.ts';
import { QxMemory, QxSession } from './session.ts';

const MAX_CALLERS = 8;

type End = Omit<Source, 'name'> & { sessions(): QxSession[] };

function connecting(address: Address, port: Port, open: (peer: Peer) => QxSession): End {
  const link = new Link(address, port, open);
  return { stop: () => link.stop(), retry: () => link.retry(), sessions: () => [link.ifReady() ?? []].flat() };
}

function listening(address: Address, port: Port, open: (peer: Peer) => QxSession): End {
  const callers = new Set<Conversation<QxSession>>();
  const sessions = (): QxSession[] => [...callers].filter(({ isReady }) => isReady).map(({ session }) => session);
  const server = createServer(async (socket) => {
    const caller = converse(socket, port, open);
    callers.add(caller);
    const { detail } = await caller.ended;
    callers.delete(caller);
    if (server.listening && !sessions().length) port.setState('waiting', `listening; the last caller left: ${detail}`);
  });
  server.maxConnections = MAX_CALLERS;
  const retry = (): void => {
    if (!server.listening)
      listen(server, address).then(
        () => port.setState('waiting', 'listening'),
        (error) => port.setState('down', messageOf(error), causeOf(error)),
      );
  };
  retry();
  return {
    sessions,
    retry,
    stop() {
      server.close();
      for (const caller of callers) caller.leave();
    },
  };
}

/** A challenge and its sentence give away all that the phrase is worth. */
const withoutChallenge = (text: string): string => text.replace(/^(QX01\|.*\|)[\da-f]{8}(\|..)$/gim, '$1********$2');

export const qx: SourceType<typeof schema> = {
  schema,
  start: (host, links) =>
    links.map((settings) => {
      const address = (settings.connect ?? settings.listen) as Address;
      const name = `${settings.peer} ${formatAddress(address)}`;
      const memory = new QxMemory();
      const port = host.port('qx', name, withoutChallenge);
      const end = (settings.connect ? connecting : listening)(
        address,
        port,
        (peer) => new QxSession(peer, memory, settings),
      );
      if (settings.send) {
        host.onOwnReport((report) => {
          for (const session of end.sessions()) session.sendReport(report);
        });
      }
      return { name, ...end };
    }),
  decoder(sink) {
    const session = new QxSession(passivePeer(sink), new QxMemory());
    return (bytes) => session.receive(bytes);
  },
};
