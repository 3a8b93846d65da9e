/**
 * The loopback port on which the running agent takes commands. It also locks the home folder.
 * The lock file names that port and a secret.
 * A lock is stale if nobody answers there, whatever has become of its process id.
 */
import { randomBytes } from 'node:crypto';
import { linkSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { json } from 'node:stream/consumers';
import { codeOf, messageOf } from '../../shared/base/text.ts';
import { listen } from '../net/address.ts';
import { callService, ServiceError } from '../net/service.ts';

export interface ControlRequest {
  target: string;
  words?: string[];
  options?: Record<string, string>;
}

/** Whose folder it is. `serve` has a lock and a port of the same kind. */
type Program = 'agent' | 'service';

const lockIn = (home: string, program: Program): string => join(home, `${program}.lock`);

/** The running agent's answer, or undefined if none is running. */
export async function askAgent<T>(
  home: string,
  request: ControlRequest,
  program: Program = 'agent',
): Promise<T | undefined> {
  try {
    const { port, secret } = JSON.parse(readFileSync(lockIn(home, program), 'utf8'));
    return (
      await callService<{ result: T }>(`http://127.0.0.1:${port}`, '/', {
        body: request,
        token: secret,
        isSlow: (program === 'service' && request.target !== 'ping') || request.target === 'tune',
      })
    ).result;
  } catch (error) {
    if (error instanceof ServiceError && error.status === 422) throw error;
    return undefined;
  }
}

/** Takes the lock, or throws. Returns a function that gives it up. */
export async function openControl(
  home: string,
  handle: (request: ControlRequest) => unknown,
  program: Program = 'agent',
): Promise<() => void> {
  const lock = lockIn(home, program);
  const secret = randomBytes(24).toString('hex');
  const server = createServer(async (request, response) => {
    if (request.headers.authorization !== `Bearer ${secret}`) return void response.writeHead(401).end();
    try {
      const asked = (await json(request)) as ControlRequest;
      response.end(JSON.stringify({ result: asked.target === 'ping' || (await handle(asked)) }));
    } catch (error) {
      response.writeHead(422).end(JSON.stringify({ detail: messageOf(error) }));
    }
  });
  const port = await listen(server, { host: '127.0.0.1', port: 0 });
  const close = (): void => void server.close().closeAllConnections();
  try {
    mkdirSync(home, { recursive: true, mode: 0o700 });
    while (!tryLock(lock, JSON.stringify({ port, secret }))) {
      if (await askAgent(home, { target: 'ping' }, program))
        throw new Error(
          program === 'agent'
            ? `Another agent is already running in ${home}. Stop it, or give this one a folder of its own.`
            : `Another Earshot is using ${home}. Stop it, or give this one its own --data.`,
        );
      rmSync(lock, { force: true });
    }
  } catch (error) {
    close();
    throw error;
  }
  return () => {
    rmSync(lock, { force: true });
    close();
  };
}

/** By a hard link where the file system has them, so that a rival never reads a lock that is still empty. */
function tryLock(lock: string, text: string): boolean {
  const draft = `${lock}.${process.pid}`;
  try {
    writeFileSync(draft, text, { mode: 0o600 });
    try {
      linkSync(draft, lock);
    } catch {
      writeFileSync(lock, text, { mode: 0o600, flag: 'wx' });
    }
    return true;
  } catch (error) {
    if (codeOf(error) === 'EEXIST') return false;
    throw codeOf(error) === 'ENOSPC'
      ? new Error(`Cannot write ${lock}: the disk is full. Free some space on it.`)
      : error;
  } finally {
    rmSync(draft, { force: true });
  }
}
