import type { Spot } from '../spot/spot.ts';

/** What the live feed sends. `gap` says that the cursor was older than the feed, so some spots are missing. */
export type LiveMessage =
  | { type: 'spots'; spots: Spot[]; cursor: string; gap?: true }
  | { type: 'subscribed'; cursor: string }
  | { type: 'pong'; cursor?: string }
  | { type: 'error'; detail: string };

/** API Gateway closes a WebSocket after 10 idle minutes. */
export const PING_EVERY_MS = 60_000;

export function liveUrl(server: string): string {
  return `${server.replace(/^http/, 'ws').replace(/\/$/, '')}/live`;
}
