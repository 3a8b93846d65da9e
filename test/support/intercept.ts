import { SHORTCUT } from '../../infra/local/engine-calls.ts';
/** Adds a middleware to an SDK client that is already in use, and so has cached its stack. */
export function intercept(client, middleware, step = 'initialize') {
  client.middlewareStack.add(middleware, { step });
  client.handlers = undefined;
}

/** Sends a client's commands through the whole SDK, with its serializers and its retries. */
export function withoutShortcut(client, service, { call }) {
  client.middlewareStack.remove(SHORTCUT);
  client.handlers = undefined;
  client.config.requestHandler = {
    async handle({ headers, body }) {
      const json = typeof body === 'string' ? body : new TextDecoder().decode(body);
      const [statusCode, answer] = await call(service, headers['x-amz-target'].split('.')[1], json);
      return { response: { statusCode, headers: {}, body: Buffer.from(answer) } };
    },
  };
}
