/** An outgoing connection that is kept up, by the one reconnect policy of all sources. */
import { connect } from 'node:net';
import { backoffMs, HOUR, MINUTE, SECOND } from '../../shared/base/time.ts';
import type { Port } from '../sources/source.ts';
import type { Address } from './address.ts';
import { type Conversation, converse, type Ending, type Peer, type Session } from './session.ts';

/** Only a link that lasted this long starts the backoff afresh, so a server that drops us at once is not hammered. */
const STABLE_MS = 2 * MINUTE;

const USUAL_CAUSES = { lost: 'link-lost', busy: 'turned-away', refused: 'login-refused' } as const;

/** Undefined for never. */
export function reconnectDelayMs({ kind }: Ending, failures: number, random = Math.random): number | undefined {
  if (kind === 'refused') return undefined;
  return kind === 'busy'
    ? backoffMs(failures, 10 * MINUTE, 2 * HOUR, random)
    : backoffMs(failures, 2 * SECOND, 5 * MINUTE, random);
}

export class Link<S extends Session> {
  private conversation?: Conversation<S>;
  private timer?: NodeJS.Timeout;
  private failures = 0;
  private isStopped = false;

  /** `waitingFor` says so while the operator's call, which it needs to log in, is not known. */
  constructor(
    private readonly address: Address,
    private readonly port: Port,
    private readonly open: (peer: Peer) => S,
    private readonly waitingFor?: () => string | undefined,
  ) {
    this.retry();
  }

  /** The session, for a local command. */
  current(): S {
    if (!this.conversation?.isReady) throw new Error('It is not connected. See `earshot-agent status`.');
    return this.conversation.session;
  }

  ifReady(): S | undefined {
    return this.conversation?.isReady ? this.conversation.session : undefined;
  }

  retry(): void {
    clearTimeout(this.timer);
    if (this.conversation || this.isStopped) return;
    const missing = this.waitingFor?.();
    if (missing || this.failures === 0)
      this.port.setState('waiting', missing ?? 'connecting', missing ? 'needs-call' : undefined);
    if (missing) this.timer = setTimeout(() => this.retry(), SECOND);
    else void this.run();
  }

  async stop(): Promise<void> {
    this.isStopped = true;
    clearTimeout(this.timer);
    this.conversation?.leave();
    await this.conversation?.ended;
  }

  private async run(): Promise<void> {
    const startedAt = this.port.steady();
    const conversation = converse(connect(this.address), this.port, this.open);
    this.conversation = conversation;
    const ending = await conversation.ended;
    this.conversation = undefined;
    if (this.isStopped) return;
    if (conversation.isReady && this.port.steady() - startedAt > STABLE_MS) this.failures = 0;
    const delayMs = reconnectDelayMs(ending, this.failures++);
    const { kind, detail, cause = USUAL_CAUSES[kind] } = ending;
    this.port.setState(delayMs === undefined ? 'refused' : 'down', detail, cause);
    if (delayMs === undefined) return;
    this.timer = setTimeout(() => this.retry(), delayMs);
  }
}
