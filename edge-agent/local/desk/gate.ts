/**
 * Who may use the desk: a browser on this computer, showing this desk's own page, that holds the desk's secret. The secret
 * is had for a code that works once. Neither is ever known to a remote service.
 */
import { createHash, randomBytes, timingSafeEqual } from 'node:crypto';
import { existsSync, readFileSync } from 'node:fs';
import type { IncomingMessage } from 'node:http';
import { join } from 'node:path';
import { steadyNow } from '../../../shared/base/clock.ts';
import { BoundedMap } from '../../../shared/base/collections.ts';
import { isLoopback } from '../../../shared/base/hosts.ts';
import { HOUR } from '../../../shared/base/time.ts';
import { writePrivate } from '../../config/private-file.ts';

const digest = (text: string): Buffer => createHash('sha256').update(text).digest();

/**
 * True if it came straight from this computer, and by a name of this computer. A site that points its own name at
 * 127.0.0.1 sends that name as the Host, and a proxy on this computer adds a header or has another port.
 */
export function isFromHere({ headers, socket }: IncomingMessage): boolean {
  const [, host = '', port = '80'] = /^(.*?)(?::(\d+))?$/.exec(headers.host ?? '') ?? [];
  const isForwarded = Object.keys(headers).some((name) => /^(?:forwarded|via|x-forwarded-.*|x-real-ip)$/.test(name));
  return (
    isLoopback(socket.remoteAddress ?? '') && isLoopback(host) && Number(port) === socket.localPort && !isForwarded
  );
}

/** A browser names the page that a request comes from, except for a GET from the same origin. */
export function isOwnPage({ headers, method }: IncomingMessage): boolean {
  const isSameSite = (headers['sec-fetch-site'] ?? 'same-origin') === 'same-origin';
  return isSameSite && (headers.origin === undefined ? method === 'GET' : headers.origin === `http://${headers.host}`);
}

export class Gate {
  private readonly codes = new BoundedMap<string, number>(20);
  private secret?: string;

  constructor(private readonly home: string) {}

  /** Lets this code, or a new one, unlock one browser within an hour. */
  expect(code = randomBytes(12).toString('hex')): string {
    this.codes.set(digest(code).toString('hex'), steadyNow() + HOUR);
    return code;
  }

  /** The secret, if the code is good. */
  redeem(code: string): string | undefined {
    const key = digest(code).toString('hex');
    const isGood = (this.codes.get(key) ?? 0) > steadyNow();
    this.codes.delete(key);
    return isGood ? this.ownSecret() : undefined;
  }

  admits({ headers }: IncomingMessage): boolean {
    return timingSafeEqual(digest(String(headers['earshot-desk'])), digest(this.ownSecret()));
  }

  /** It is kept, so that a browser stays unlocked. Deleting the file locks all of them at the next start. */
  private ownSecret(): string {
    const file = join(this.home, 'desk.secret');
    this.secret ??= existsSync(file) ? /^[0-9a-f]{48}$/.exec(readFileSync(file, 'utf8').trim())?.[0] : undefined;
    if (!this.secret) {
      this.secret = randomBytes(24).toString('hex');
      writePrivate(file, `${this.secret}\n`);
    }
    return this.secret;
  }
}
