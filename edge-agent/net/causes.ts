import { codeOf } from '../../shared/base/text.ts';
import type { Cause } from '../../shared/wire/notice.ts';

const BY_CODE: Record<string, Cause> = {
  EADDRINUSE: 'port-taken',
  // Windows says this of a port that another program holds for itself alone.
  EACCES: 'port-taken',
  ENOTFOUND: 'unknown-host',
  EAI_AGAIN: 'unknown-host',
  ECONNREFUSED: 'no-answer',
  ETIMEDOUT: 'no-answer',
  EHOSTUNREACH: 'no-answer',
  ENETUNREACH: 'no-answer',
  ECONNRESET: 'link-lost',
  EPIPE: 'link-lost',
};

/** What a system's error means for a source. */
export const causeOf = (error: unknown): Cause | undefined => BY_CODE[codeOf(error) ?? ''];
