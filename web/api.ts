import type { Profile } from '../shared/wire/account.ts';

export type Me = Profile & { home: string | null };

export class ApiError extends Error {
  constructor(
    message: string,
    readonly status: number,
  ) {
    super(message);
  }
}

export const token = {
  get: (): string | null => localStorage.getItem('token'),
  set: (value: string | null): void =>
    value ? localStorage.setItem('token', value) : localStorage.removeItem('token'),
};

export async function send(path: string, method: string, given: HeadersInit, body?: object): Promise<Response> {
  const isFile = body instanceof Blob;
  const headers = new Headers(given);
  if (body) headers.set('content-type', isFile ? 'application/octet-stream' : 'application/json');
  // With the page's own policy of no referrer, some browsers would hide the origin that the desk checks.
  const init = { method, headers, cache: 'no-cache', referrerPolicy: 'same-origin' } as const;
  const response = await fetch(path, { ...init, body: isFile ? body : body && JSON.stringify(body) }).catch(() => {
    throw new ApiError('The service is out of reach.', 0);
  });
  if (response.ok) return response;
  const answer = await response.json().catch(() => undefined);
  throw new ApiError(answer?.detail ?? `The service answered ${response.status}.`, response.status);
}

export const signedIn = (): HeadersInit => (token.get() ? { authorization: `Bearer ${token.get()}` } : {});

/** A Blob goes as it is; any other body as JSON. */
export async function api<T>(path: string, method = 'GET', body?: object): Promise<T> {
  return (await send(path, method, signedIn(), body)).json().catch(() => undefined);
}
