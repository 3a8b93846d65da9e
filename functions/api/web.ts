import { readdir, readFile } from 'node:fs/promises';
import { extname, join } from 'node:path';
import type { OpenAPIHono } from '@hono/zod-openapi';
import { lazy } from '../runtime/runtime.ts';

const TYPES: Record<string, string> = {
  '.html': 'text/html; charset=utf-8',
  '.js': 'text/javascript; charset=utf-8',
  '.css': 'text/css; charset=utf-8',
  '.svg': 'image/svg+xml',
  '.png': 'image/png',
  '.webmanifest': 'application/manifest+json',
};

export const PAGE_HEADERS = {
  'content-security-policy':
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; manifest-src 'self'; worker-src 'self'; base-uri 'none'; form-action 'self'; frame-ancestors 'none'",
  'referrer-policy': 'no-referrer',
  'cache-control': 'public, max-age=60',
};

/** Serves the files of the built page, and only those. */
export function servePage(app: OpenAPIHono, folder: string): void {
  const names = lazy(() => readdir(folder));
  app.on('GET', ['/', '/:name'], async (c, next) => {
    const name = c.req.param('name') ?? 'index.html';
    const type = TYPES[extname(name)];
    if (!type || !(await names()).includes(name)) return next();
    return c.body(new Uint8Array(await readFile(join(folder, name))), 200, { ...PAGE_HEADERS, 'content-type': type });
  });
}
