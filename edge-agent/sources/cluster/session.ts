import { MINUTE, SECOND } from '../../../shared/base/time.ts';
import { Lines } from '../../net/lines.ts';
import type { Peer, Session } from '../../net/session.ts';
import { Negotiation } from '../../net/telnet-negotiation.ts';
import { decodeNotice, decodeSpot, MAX_USER_LINE_BYTES } from './codec.ts';
import { type Credentials, Login } from './login.ts';

const KEEPALIVE_MS = 4 * MINUTE;
export const READY_PROMPT = /^[^ ]+ de [^ :]+ [^<>]{0,30}\dZ[^>]{0,14}> */;
const BUMPED = /^Reconnected as [^ ]+ .*disconnected|^(?:You have )?(?:logged in|connected) (?:again|from another)/i;

export class ClusterSession implements Session {
  /** DXSpider sends a prompt after 11 quiet minutes, even unasked. */
  readonly deadAfterMs = 13 * MINUTE;
  private readonly lines: Lines;
  private readonly negotiation: Negotiation;
  private readonly login: Login;
  private isReady = false;
  private hasAnswered = false;
  private keepalive = '';
  private keptAliveAt = 0;

  constructor(
    private readonly peer: Peer,
    private readonly settings: Credentials & { commands: string[] },
  ) {
    this.lines = new Lines(peer.warn, MAX_USER_LINE_BYTES);
    this.negotiation = new Negotiation(peer.send);
    this.login = new Login(peer, settings);
  }

  receive(bytes: Buffer): void {
    for (const line of this.lines.push(this.negotiation.strip(bytes))) this.read(line);
    if (!this.isReady && (this.login.answer(this.lines.tail) || this.greet(this.lines.tail))) this.lines.tail = '';
  }

  private read(raw: string): void {
    const text = raw.replace(/[^ -\xff]/g, ' ').replace(/^ +| +$/g, '');
    if (!this.isReady && this.login.answer(text)) return;
    if (!this.isReady) this.greet(text);
    // A prompt without a line end runs into the next line.
    const line = text.replace(READY_PROMPT, '').replace(/^(?:login|password|Please enter your call(?:sign)?): */i, '');
    const report = decodeSpot(line, this.peer.now());
    const notice = report ? undefined : decodeNotice(line, this.peer.now());
    if (report) {
      this.becomeReady();
      this.peer.report(report);
    } else if (notice) this.peer.notice(notice);
    else if (BUMPED.test(line)) {
      this.peer.end(
        'refused',
        `another program logged in as ${this.settings.login}. Give this one its own login, such as ${this.settings.login.split('-')[0]}-${this.settings.login.endsWith('-2') ? 3 : 2}.`,
      );
    } else if (line.startsWith('DX de ')) this.peer.warn('skipped a spot line that could not be read');
    else if (!this.isReady) this.login.check(line);
    this.hasAnswered ||= this.login.hasBegun;
  }

  private greet(text: string): boolean {
    const prompt = READY_PROMPT.exec(text)?.[0];
    if (!prompt) return false;
    if (/(?:arc\d?|CCC) ?>/.test(prompt)) this.keepalive = 'show/time';
    this.becomeReady();
    return prompt === text;
  }

  private becomeReady(): void {
    if (this.isReady) return;
    this.isReady = true;
    this.peer.ready();
    for (const command of this.settings.commands) this.peer.send(`${command}\r\n`);
  }

  tick(silentMs: number): void {
    // Users can change the prompt, so a greeting with no refusal after it counts too.
    if (this.hasAnswered && silentMs > 5 * SECOND) this.becomeReady();
    if (silentMs < KEEPALIVE_MS || this.peer.now() - this.keptAliveAt < KEEPALIVE_MS) return;
    this.keptAliveAt = this.peer.now();
    this.peer.send(`${this.keepalive}\r\n`);
  }

  leave(): void {
    this.peer.send('bye\r\n');
  }
}
