/** Requests to addresses that users supply. */
import { type LookupAddress, lookup } from 'node:dns';
import { request as httpRequest, type IncomingHttpHeaders } from 'node:http';
import { request as httpsRequest } from 'node:https';
import { isIP, type LookupFunction } from 'node:net';
import ipaddr from 'ipaddr.js';
import { VERSION } from '../../shared/base/version.ts';

export const TIMEOUT_MS = 15_000;
const MAX_ANSWER_BYTES = 16 * 1024;

export interface Outgoing {
  url: string;
  headers: Record<string, string>;
  body: string | Buffer;
}

export interface Answer {
  status: number;
  headers: IncomingHttpHeaders;
  body: string;
}

export type Resolver = (host: string) => Promise<LookupAddress[]>;

export class PrivateAddress extends Error {
  constructor() {
    super('the address is private, loopback or link-local; the owner can allow those with --allow-private-webhooks');
  }
}

const systemResolver: Resolver = (host) =>
  new Promise((resolve, reject) =>
    lookup(host, { all: true }, (error, addresses) => (error ? reject(error) : resolve(addresses))),
  );

/** Public IPv6 lies in 2000::/3. That leaves out every form that wraps an IPv4 address but the few that ipaddr knows. */
function isPublic(address: string): boolean {
  const parsed = ipaddr.process(address);
  return parsed.range() === 'unicast' && (parsed.kind() === 'ipv4' || parsed.match(ipaddr.parseCIDR('2000::/3')));
}

/** What can be told from the URL alone, without a look-up. */
export function isPlainlyPrivate(url: string): boolean {
  const host = new URL(url).hostname.replace(/^\[|\]$|\.$/g, '');
  return isIP(host) ? !isPublic(host) : /(?:^|\.)localhost$/.test(host);
}

/** The socket connects to the very addresses that were checked, so a name cannot change its answer in between. */
export function guardedLookup(resolve: Resolver): LookupFunction {
  return (host, options, done) => {
    resolve(host).then(
      (addresses) => {
        const [first] = addresses;
        if (!first || !addresses.every(({ address }) => isPublic(address))) done(new PrivateAddress(), []);
        else if (options.all) done(null, addresses);
        else done(null, first.address, first.family);
      },
      (error) => done(error, []),
    );
  };
}

/** POSTs once. It follows no redirect. */
export function post(
  { url, headers, body }: Outgoing,
  allowPrivate: boolean,
  resolve: Resolver = systemResolver,
): Promise<Answer> {
  return new Promise((answer, reject) => {
    if (!allowPrivate && isPlainlyPrivate(url)) throw new PrivateAddress();
    const request = (url.startsWith('https:') ? httpsRequest : httpRequest)(url, {
      method: 'POST',
      headers: { 'user-agent': `Earshot/${VERSION}`, ...headers, 'content-length': Buffer.byteLength(body) },
      agent: false,
      lookup: allowPrivate ? undefined : guardedLookup(resolve),
    });
    const timer = setTimeout(() => request.destroy(new Error(`no answer in ${TIMEOUT_MS / 1000} s`)), TIMEOUT_MS);
    request.on('close', () => clearTimeout(timer));
    request.on('error', reject);
    request.on('response', (response) => {
      let text = '';
      response.setEncoding('utf8');
      response.on('data', (chunk: string) => {
        text += chunk;
        if (text.length > MAX_ANSWER_BYTES) response.destroy();
      });
      response.on('error', () => {});
      response.on('close', () => answer({ status: response.statusCode ?? 0, headers: response.headers, body: text }));
    });
    request.end(body);
  });
}
