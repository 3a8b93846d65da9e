/** A source that looks at something from time to time: a file, or a web service. */

import { request as httpRequest } from 'node:http';
import { request as httpsRequest } from 'node:https';
import { codeOf, messageOf } from '../../shared/base/text.ts';
import { backoffMs, MINUTE, retryAfterMs } from '../../shared/base/time.ts';
import { VERSION } from '../../shared/base/version.ts';
import type { Port, Source } from '../sources/source.ts';
import { causeOf } from './causes.ts';
import { ServiceError } from './service.ts';

const MAX_ANSWER_BYTES = 256 * 1024 * 1024;
/** LoTW can take minutes to begin a long answer. */
const SILENCE_MS = 10 * MINUTE;

/** The login is wrong. Trying it again and again could get the account locked. */
export class Refused extends Error {}

/** Follows no redirect, and names no address in an error: either could give a password away. */
export function fetchBytes(url: URL, signal: AbortSignal, json?: object): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    const fail = (error: unknown): void => reject(new Error(`cannot reach it: ${codeOf(error) ?? messageOf(error)}`));
    const headers = { 'user-agent': `Earshot/${VERSION}`, ...(json && { 'content-type': 'application/json' }) };
    const request = (url.protocol === 'https:' ? httpsRequest : httpRequest)(url, {
      method: json ? 'POST' : 'GET',
      headers,
      signal,
      timeout: SILENCE_MS,
      agent: false,
    });
    request.on('timeout', () => request.destroy(new Error('no answer in 10 minutes'))).on('error', fail);
    request.on('response', (response) => {
      const { statusCode: status = 0 } = response;
      const pieces: Buffer[] = [];
      let size = 0;
      response.on('error', fail).on('data', (piece: Buffer) => {
        size += piece.length;
        if (size > MAX_ANSWER_BYTES) request.destroy(new Error('the answer is over 256 MB'));
        else pieces.push(piece);
      });
      response.on('end', () => {
        if (status === 200) resolve(Buffer.concat(pieces));
        else
          reject(
            new ServiceError(
              `it answered HTTP ${status}`,
              status,
              retryAfterMs(response.headers['retry-after'], Date.now()),
            ),
          );
      });
    });
    request.end(json && JSON.stringify(json));
  });
}

/** Runs `look` now and then every `everyMs`, and shows what it returns as the source's state. After a failure it backs off. */
export function poll(
  name: string,
  port: Port,
  everyMs: number,
  look: (signal: AbortSignal) => Promise<string>,
): Source {
  const abort = new AbortController();
  let timer: NodeJS.Timeout | undefined;
  let running: Promise<void> | undefined;
  let failures = 0;

  async function run(): Promise<void> {
    let waitMs = everyMs;
    try {
      port.setState('up', await look(abort.signal));
      failures = 0;
    } catch (error) {
      if (abort.signal.aborted) return;
      port.setState(error instanceof Refused ? 'refused' : 'down', messageOf(error), causeOf((error as Error).cause));
      if (error instanceof Refused) return;
      const askedMs = (error instanceof ServiceError && error.retryAfterMs) || 0;
      waitMs = Math.min(
        24 * 60 * MINUTE,
        Math.max(askedMs, backoffMs(failures++, Math.min(everyMs, 10 * MINUTE), everyMs * 8)),
      );
    }
    if (!abort.signal.aborted) timer = setTimeout(retry, waitMs);
  }

  function retry(): void {
    clearTimeout(timer);
    running ??= run().finally(() => {
      running = undefined;
    });
  }

  port.setState('waiting', 'connecting');
  retry();
  return {
    name,
    retry,
    async stop() {
      abort.abort();
      clearTimeout(timer);
      await running;
    },
  };
}
