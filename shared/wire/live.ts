export type { LiveMessage } from './messages.ts';

/** API Gateway closes a WebSocket after 10 idle minutes. */
export const PING_EVERY_MS = 60_000;
/** How often a page without a WebSocket asks for changes. */
export const POLL_EVERY_MS = 30_000;

export function liveUrl(server: string): string {
  return `${server.replace(/^http/, 'ws').replace(/\/$/, '')}/live`;
}
