/** What CloudFront does on AWS. A list of spots shrinks to a fifteenth. */
import type { IncomingMessage, ServerResponse } from 'node:http';
import { promisify } from 'node:util';
import { brotliCompress, constants, gzip } from 'node:zlib';

const LEAST_BYTES = 1000;

const ENCODINGS: Record<string, (bytes: Buffer) => Promise<Buffer>> = {
  br: (bytes) => promisify(brotliCompress)(bytes, { params: { [constants.BROTLI_PARAM_QUALITY]: 4 } }),
  gzip: (bytes) => promisify(gzip)(bytes),
};

/** The body to send. It sets the headers that go with it. */
export async function compressed(bytes: Buffer, request: IncomingMessage, response: ServerResponse): Promise<Buffer> {
  if (bytes.length < LEAST_BYTES) return bytes;
  response.appendHeader('vary', 'Accept-Encoding');
  const accepted = String(request.headers['accept-encoding'])
    .split(',')
    .filter((part) => !/;\s*q=0(?:\.0*)?\s*$/.test(part))
    .map((part) => part.split(';')[0]?.trim());
  const [name, encode] = Object.entries(ENCODINGS).find(([one]) => accepted.includes(one)) ?? [];
  if (!name || !encode) return bytes;
  response.setHeader('content-encoding', name);
  return encode(bytes);
}
