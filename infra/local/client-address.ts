import type { IncomingMessage } from 'node:http';
import ipaddr from 'ipaddr.js';

export type AddressOf = (request: IncomingMessage) => string;

/** The address in the last element of a header such as `X-Forwarded-For` or `Forwarded`. A client can write all earlier ones. */
function lastAddress(header: string): string | undefined {
  const last = header.split(',').at(-1) ?? '';
  const text = (/\bfor=([^;]*)/i.exec(last)?.[1] ?? last).trim().replaceAll('"', '');
  const [, inBrackets, withPort] = /^\[(.*)\](?::\d+)?$|^([\d.]+):\d+$/.exec(text) ?? [];
  const address = inBrackets ?? withPort ?? text;
  return ipaddr.isValid(address) ? address : undefined;
}

/** A proxy's header is believed only from this machine or its own network. */
export const clientAddress =
  (proxyHeader?: string): AddressOf =>
  ({ socket: { remoteAddress = '' }, headers }) => {
    const header = proxyHeader && headers[proxyHeader.toLowerCase()];
    const isProxy = header && ipaddr.isValid(remoteAddress) && ipaddr.process(remoteAddress).range() !== 'unicast';
    return (isProxy && lastAddress(String(header))) || remoteAddress;
  };
