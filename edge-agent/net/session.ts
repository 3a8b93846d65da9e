import type { Socket } from 'node:net';
import { messageOf, plainText } from '../../shared/base/text.ts';
import { MINUTE, SECOND } from '../../shared/base/time.ts';
import type { Cause } from '../../shared/wire/notice.ts';
import type { Port, Sink } from '../sources/source.ts';
import { causeOf } from './causes.ts';

const LOGIN_MS = MINUTE;
const MAX_UNSENT_BYTES = 1024 * 1024;

export interface Ending {
  /** `lost`: try again soon. `busy`: try again much later. `refused`: not until the operator says so. */
  kind: 'lost' | 'busy' | 'refused';
  detail: string;
  /** Where the kind alone does not say. */
  cause?: Cause;
}

export interface Peer extends Sink {
  /** A string goes as Latin-1. */
  send(data: string | Buffer): void;
  /** The login has succeeded. */
  ready(): void;
  end(kind: Ending['kind'], detail: string, cause?: Cause): void;
}

/** One connection's conversation, with no socket or clock of its own. */
export interface Session {
  /** A link that is silent for this long is dead. */
  deadAfterMs: number;
  receive(bytes: Buffer): void;
  /** Each second, with how long the peer has been silent. */
  tick?(silentMs: number): void;
  /** Says goodbye, if we are the ones who leave. */
  leave?(): void;
}

export const passivePeer = (sink: Sink): Peer => ({ ...sink, send() {}, ready() {}, end() {} });

export interface Conversation<S extends Session> {
  session: S;
  isReady: boolean;
  ended: Promise<Ending>;
  leave(): void;
}

/** Runs a session on a socket until either ends. */
export function converse<S extends Session>(socket: Socket, port: Port, open: (peer: Peer) => S): Conversation<S> {
  const startedAt = port.steady();
  const tap = port.tap();
  let heardAt = startedAt;
  let ending: Ending | undefined;
  const end = (kind: Ending['kind'], detail: string, cause?: Cause): void => {
    ending ??= { kind, detail: plainText(detail, 250), cause };
    socket.destroy();
  };
  const peer: Peer = {
    ...port,
    end,
    send(data) {
      if (socket.writableLength > MAX_UNSENT_BYTES) end('lost', 'the peer has stopped reading');
      else if (!ending) socket.write(data, 'latin1');
    },
    ready() {
      if (!conversation.isReady && !ending) port.setState('up');
      conversation.isReady = true;
    },
  };
  const guarded = (work: () => void): void => {
    try {
      if (!ending) work();
    } catch (error) {
      port.warn(`skipped input that could not be handled: ${messageOf(error)}`);
    }
  };
  const timer = setInterval(() => {
    const now = port.steady();
    if (!conversation.isReady && now - startedAt > LOGIN_MS)
      end('lost', 'no login within a minute', socket.connecting ? 'no-answer' : undefined);
    if (now - heardAt > conversation.session.deadAfterMs) end('lost', 'the link has gone silent');
    guarded(() => conversation.session.tick?.(now - heardAt));
  }, SECOND);
  socket.setNoDelay(true).setKeepAlive(true, MINUTE);
  socket.on('error', (error) => end('lost', messageOf(error), causeOf(error)));
  socket.on('data', (bytes) => {
    heardAt = port.steady();
    port.heard();
    tap?.write(bytes);
    guarded(() => conversation.session.receive(bytes));
  });
  const conversation: Conversation<S> = {
    isReady: false,
    session: open(peer),
    ended: new Promise((resolve) => {
      socket.on('close', () => {
        clearInterval(timer);
        tap?.end();
        resolve(ending ?? { kind: 'lost', detail: 'the peer hung up' });
      });
    }),
    leave() {
      if (conversation.isReady) guarded(() => conversation.session.leave?.());
      ending ??= { kind: 'lost', detail: 'stopped' };
      if (socket.connecting) socket.destroy();
      else socket.destroySoon();
      setTimeout(() => socket.destroy(), SECOND).unref();
    },
  };
  return conversation;
}
