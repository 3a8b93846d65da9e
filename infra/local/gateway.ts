/** What API Gateway's HTTP API does on AWS: turns a request into an event, and the result into a response. */
import { isUtf8 } from 'node:buffer';
import { randomUUID } from 'node:crypto';
import type { IncomingMessage, RequestListener, ServerResponse } from 'node:http';
import type { APIGatewayProxyEventV2 } from 'aws-lambda';
import { type ApiHandler, problemResponse } from '../../functions/api/handler.ts';
import { MAX_JSON_BYTES } from '../../functions/api/router.ts';
import { MAX_LOG_REQUEST_BYTES, MAX_PART_BYTES } from '../../functions/api/routes/log.ts';
import { badField, Problem } from '../../functions/runtime/problem.ts';
import type { Runtime } from '../../functions/runtime/runtime.ts';
import { authenticate, tokenRef } from '../../functions/store/credentials.ts';

export interface HttpRequest {
  method: string;
  target: string;
  headers: Record<string, string>;
  body: Buffer;
  sourceIp: string;
}

export function toHttpEvent({ method, target, headers, body, sourceIp }: HttpRequest): APIGatewayProxyEventV2 {
  const [, rawPath = '/', rawQueryString = ''] = /^([^?]*)\??(.*)$/.exec(target) ?? [];
  const isBase64Encoded = body.length > 0 && !(headers['content-type']?.startsWith('application/json') && isUtf8(body));
  return {
    version: '2.0',
    routeKey: '$default',
    rawPath,
    rawQueryString,
    headers,
    body: body.length ? body.toString(isBase64Encoded ? 'base64' : 'utf8') : undefined,
    isBase64Encoded,
    requestContext: {
      accountId: '000000000000',
      apiId: 'local',
      domainName: 'localhost',
      domainPrefix: 'localhost',
      http: { method, path: rawPath, protocol: 'HTTP/1.1', sourceIp, userAgent: headers['user-agent'] ?? '' },
      requestId: randomUUID(),
      routeKey: '$default',
      stage: '$default',
      time: new Date().toUTCString(),
      timeEpoch: Date.now(),
    },
  };
}

/** Only someone with an account gets to fill memory with a large log. */
async function limitFor(request: IncomingMessage, runtime: Runtime): Promise<number> {
  if (request.method !== 'PUT' || !request.url?.startsWith('/v1/log')) return MAX_JSON_BYTES;
  if (request.url.startsWith('/v1/log/') || Number(request.headers['content-length']) <= MAX_PART_BYTES)
    return MAX_PART_BYTES;
  const caller = await authenticate(runtime, tokenRef(request.headers.authorization?.split(' ').at(-1) ?? ''));
  if (!caller) throw new Problem(401, 'This needs the header Authorization: Bearer TOKEN.');
  return MAX_LOG_REQUEST_BYTES;
}

async function readRequest(request: IncomingMessage, runtime: Runtime): Promise<HttpRequest> {
  const { method = 'GET', url: target = '/' } = request;
  if (!target.startsWith('/') || /^(?:TRACE|TRACK)$/.test(method))
    throw new Problem(400, 'This is not a request that Earshot takes.');
  const limit = await limitFor(request, runtime);
  const tooLarge = badField('body', `it is over the limit of ${limit} bytes`, 413);
  if (Number(request.headers['content-length']) > limit) throw tooLarge;
  const pieces: Buffer[] = [];
  let size = 0;
  for await (const piece of request.iterator({ destroyOnReturn: false })) {
    size += piece.length;
    if (size > limit) throw tooLarge;
    pieces.push(piece);
  }
  const headers = Object.fromEntries(Object.entries(request.headers).map(([name, value]) => [name, String(value)]));
  const body = method === 'GET' || method === 'HEAD' ? Buffer.alloc(0) : Buffer.concat(pieces);
  return {
    method,
    target,
    headers: { ...headers, host: 'localhost' },
    body,
    sourceIp: request.socket.remoteAddress ?? '',
  };
}

async function refuse(request: IncomingMessage, response: ServerResponse, error: unknown): Promise<void> {
  const answer = problemResponse(error instanceof Problem ? error : new Problem(400, 'The request could not be read.'));
  // The rest is read and dropped for a while, or a client that is still sending would never see the answer.
  request.resume();
  response.writeHead(answer.status, Object.fromEntries(answer.headers)).end(await answer.text());
  setTimeout(() => request.complete || request.destroy(), 5000).unref();
}

export function httpGateway(api: ApiHandler, runtime: Runtime): RequestListener {
  return async (request, response) => {
    try {
      const {
        statusCode = 200,
        headers,
        body = '',
        isBase64Encoded,
      } = await api(toHttpEvent(await readRequest(request, runtime)));
      response.statusCode = statusCode;
      for (const [name, value] of Object.entries(headers ?? {})) response.setHeader(name, String(value));
      response.end(Buffer.from(body, isBase64Encoded ? 'base64' : 'utf8'));
    } catch (error) {
      await refuse(request, response, error);
    }
  };
}
