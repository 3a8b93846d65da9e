/** The OpenAPI document, and a page for people made from it. */

import type { OpenAPIHono } from '@hono/zod-openapi';
import { html } from 'hono/html';
import * as z from 'zod';
import { VERSION } from '../../shared/base/version.ts';
import { liveMessageSchema, liveRequestSchema, webhookBodySchema } from '../../shared/wire/messages.ts';
import { PAGE_HEADERS } from '../../shared/wire/page.ts';

interface Schema {
  $ref?: string;
  type?: string | string[];
  description?: string;
  example?: unknown;
  enum?: unknown[];
  items?: Schema;
  anyOf?: Schema[];
  oneOf?: Schema[];
  properties?: Record<string, Schema>;
  required?: string[];
}

type Content = { content?: Record<string, { schema: Schema }> };

interface Operation {
  operationId: string;
  tags: string[];
  summary: string;
  description?: string;
  security: object[];
  parameters?: { name: string; description?: string; required?: boolean; schema: Schema }[];
  requestBody?: Content;
  responses: Record<string, Content>;
}

interface Document {
  info: { description: string };
  paths: Record<string, Record<string, Operation>>;
  components: { schemas: Record<string, Schema> };
}

const introduction = (requestsPerSecond: number): string =>
  [
    'Reading spots is public. What belongs to an account needs `Authorization: Bearer TOKEN`. Times are ISO 8601 in UTC, and errors are RFC 9457 problem documents that name the field at fault.',
    `Each address may send ${requestsPerSecond} requests a second, and 20 seconds' worth at once; beyond that the answer is 429 with \`Retry-After\`.`,
    'The live feed is a WebSocket at `/live`. Send `{"action":"subscribe","filter":{"band":["20m"]},"cursor":"…"}`, or give the filter and cursor as URL parameters. It sends `{"type":"spots","spots":[…],"cursor":"…"}`. Send `{"action":"ping"}` each minute, and reconnect with the last cursor to miss nothing. Those messages are the types `LiveRequest` and `LiveMessage`, and a webhook is sent a `WebhookBody`.',
  ].join('\n\n');

export function serveReference(app: OpenAPIHono, tags: string[], requestsPerSecond: number): void {
  app.openAPIRegistry.registerComponent('securitySchemes', 'token', { type: 'http', scheme: 'bearer' });
  app.openAPIRegistry.registerWebhook({
    method: 'post',
    path: 'live',
    summary: 'The WebSocket at /live',
    description:
      'OpenAPI has no form for a WebSocket. The body here is each message that it sends, and the answer each that it takes.',
    request: { body: { required: true, content: { 'application/json': { schema: liveMessageSchema } } } },
    responses: {
      200: {
        description: 'A message from the client.',
        content: { 'application/json': { schema: liveRequestSchema } },
      },
    },
  });
  app.openAPIRegistry.registerWebhook({
    method: 'post',
    path: 'alert',
    summary: 'An alert, as a webhook channel receives it',
    description:
      'It is signed as standardwebhooks.com describes, with the secret that was shown when the channel was made.',
    request: {
      headers: z.object({ 'webhook-id': z.string(), 'webhook-timestamp': z.string(), 'webhook-signature': z.string() }),
      body: { required: true, content: { 'application/json': { schema: webhookBodySchema } } },
    },
    responses: { 200: { description: 'Any 2xx means delivered. A 410 switches the channel off.' } },
  });
  let made: Document | undefined;
  const document = (): Document => {
    made ??= app.getOpenAPI31Document({
      openapi: '3.1.0',
      info: {
        title: 'Earshot',
        version: VERSION,
        description: introduction(requestsPerSecond),
        license: { name: 'MIT' },
      },
      servers: [{ url: '/' }],
      tags: tags.map((name) => ({ name })),
    }) as unknown as Document;
    return made;
  };
  app.get('/openapi.json', (c) => c.json(document(), 200, { 'cache-control': 'public, max-age=60' }));
  app.get('/docs', (c) => c.html(page(document(), tags), 200, PAGE_HEADERS));
}

const prose = (text = '') => text.split('`').map((part, n) => (n % 2 ? html`<code>${part}</code>` : part));
const nameOf = (ref: string): string => ref.split('/').at(-1) ?? '';

function typeOf(schema: Schema): unknown {
  const [first] = schema.anyOf ?? [];
  if (schema.$ref) return html`<a href="#${nameOf(schema.$ref)}">${nameOf(schema.$ref)}</a>`;
  if (schema.enum) return schema.enum.join(' | ');
  if (schema.items) return html`list of ${typeOf(schema.items)}`;
  if (schema.properties) return `{ ${Object.keys(schema.properties).join(', ')} }`;
  return first ? typeOf(first) : [schema.type ?? 'any'].flat().join(' or ');
}

function fields(schema: Schema): unknown {
  if (schema.oneOf) return schema.oneOf.map(fields);
  if (!schema.properties) return html`<p>${typeOf(schema)}</p>`;
  const rows = Object.entries(schema.properties).map(
    ([name, field]) => html`<tr><th scope="row"><code>${name}${schema.required?.includes(name) ? '' : '?'}</code></th>
      <td>${name === 'filter' ? 'the parameters of GET /v1/spots, as an object' : typeOf(field)}</td>
      <td>${prose(field.description)} ${field.example === undefined ? '' : html`<samp>${JSON.stringify(field.example)}</samp>`}</td></tr>`,
  );
  return html`<table>${rows}</table>`;
}

function bodies(title: string, { content = {} }: Content = {}): unknown {
  return Object.entries(content).map(
    ([type, { schema }]) => html`<h4>${title} <small>${type}</small></h4>${fields(schema)}`,
  );
}

function operation(
  method: string,
  path: string,
  { operationId, summary, description, security, parameters = [], requestBody, responses }: Operation,
) {
  const shown = parameters.filter(({ name }) => !name.startsWith('not.'));
  const properties = Object.fromEntries(
    shown.map(({ name, schema, description }) => [name, { ...schema, description }]),
  );
  const [status = '', answer] = Object.entries(responses)[0] ?? [];
  return html`<details id="${operationId}">
    <summary><b>${method.toUpperCase()}</b> <code>${path}</code> <span>${summary}</span>${security.length === 1 ? html`<small>token</small>` : ''}</summary>
    <p>${prose(description)}</p>
    ${shown.length ? html`<h4>Parameters</h4>${fields({ properties, required: shown.filter((one) => one.required).map((one) => one.name) })}` : ''}
    ${bodies('Body', requestBody)} ${answer?.content ? bodies(`Answer ${status}`, answer) : html`<h4>Answer ${status}</h4>`}
  </details>`;
}

function page({ info, paths, components }: Document, tags: string[]) {
  const all = Object.entries(paths).flatMap(([path, methods]) =>
    Object.entries(methods).map(([method, details]) => ({ path, method, details })),
  );
  return html`<!doctype html><html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
    <title>Earshot API</title><link rel="icon" href="/icon.svg"><link rel="stylesheet" href="/app.css"></head>
    <body><main class="reference"><h1>Earshot API</h1>
    <p><a href="/">Spots</a> · <a href="/openapi.json">OpenAPI document</a></p>
    ${info.description.split('\n\n').map((text) => html`<p>${prose(text)}</p>`)}
    ${tags.map((tag) => html`<h2>${tag}</h2>${all.filter(({ details }) => details.tags.includes(tag)).map(({ method, path, details }) => operation(method, path, details))}`)}
    <h2>Types</h2>${Object.entries(components.schemas).map(([name, schema]) => html`<h3 id="${name}">${name}</h3>${fields(schema)}`)}
    </main></body></html>`;
}
