import { readdir, readFile } from 'node:fs/promises';
import { extname, join } from 'node:path';
import type { OpenAPIHono } from '@hono/zod-openapi';
import { PAGE_HEADERS, PAGE_TYPES } from '../../shared/wire/page.ts';
import { lazy } from '../runtime/runtime.ts';

/** Serves the files of the built page, and only those. */
export function servePage(app: OpenAPIHono, folder: string): void {
  const names = lazy(() => readdir(folder));
  app.on('GET', ['/', '/:name'], async (c, next) => {
    const name = c.req.param('name') ?? 'index.html';
    const type = PAGE_TYPES[extname(name)];
    if (!type || !(await names()).includes(name)) return next();
    return c.body(new Uint8Array(await readFile(join(folder, name))), 200, { ...PAGE_HEADERS, 'content-type': type });
  });
}
