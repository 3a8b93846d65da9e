/** True for a name or an address that always means this very computer. */
export const isLoopback = (host: string): boolean =>
  /^(?:localhost|(?:::ffff:)?127(?:\.\d{1,3}){3}|::1|\[::1\])$/i.test(host);

/** True for a link that would lead nowhere on another device. */
export const isLocalUrl = (url: string): boolean =>
  isLoopback(/^https?:\/\/(\[[^\]]*\]|[^:/?#]*)/i.exec(url)?.[1] ?? '');
