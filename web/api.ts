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

/** A Blob goes as it is; any other body as JSON. */
export async function api<T>(path: string, method = 'GET', body?: object): Promise<T> {
  const isFile = body instanceof Blob;
  const headers = new Headers(body ? { 'content-type': isFile ? 'application/octet-stream' : 'application/json' } : {});
  if (token.get()) headers.set('authorization', `Bearer ${token.get()}`);
  const response = await fetch(path, {
    method,
    headers,
    cache: 'no-cache',
    body: isFile ? body : body && JSON.stringify(body),
  }).catch(() => {
    throw new ApiError('The service is out of reach.', 0);
  });
  const answer = await response.json().catch(() => undefined);
  if (!response.ok) throw new ApiError(answer?.detail ?? `The service answered ${response.status}.`, response.status);
  return answer;
}
