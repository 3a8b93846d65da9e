export interface Js8Message {
  type: string;
  value: string;
  params: Record<string, unknown>;
}

/** One JSON object to a datagram. Undefined if it is anything else. */
export function decodeMessage(bytes: Buffer): Js8Message | undefined {
  try {
    const { type, value, params } = JSON.parse(bytes.toString());
    if (typeof type !== 'string') return undefined;
    return {
      type,
      value: typeof value === 'string' ? value : '',
      params: params && typeof params === 'object' ? params : {},
    };
  } catch {
    return undefined;
  }
}

export const encodeMessage = (message: Js8Message): Buffer => Buffer.from(JSON.stringify(message));
