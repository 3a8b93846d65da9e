/** A leaf node. It speaks only of itself and passes nothing on, so it cannot loop the network. */
import { isAhead } from '../../../shared/base/clock.ts';
import { BoundedMap } from '../../../shared/base/collections.ts';
import { DAY, HOUR, MINUTE, nearestTimeOfDay, parseClusterDate } from '../../../shared/base/time.ts';
import type { PropagationFigures } from '../../../shared/wire/notice.ts';
import { Lines } from '../../net/lines.ts';
import type { Peer, Session } from '../../net/session.ts';
import { Negotiation } from '../../net/telnet-negotiation.ts';
import { wireNumber, wireText } from '../../net/wire-text.ts';
import { toReport } from '../cluster/codec.ts';
import { type Credentials, Login } from '../cluster/login.ts';
import { READY_PROMPT } from '../cluster/session.ts';
import { decodeFrame, encodeFrame, type PcFrame } from './codec.ts';

const PROTOCOL_VERSION = '5457';
const PING_AFTER_MS = 5 * MINUTE;
const KEEPALIVE_MS = 45 * MINUTE;
const CONFIGURATION_MS = 4 * HOUR;

/** What outlives a connection, and is shared by all links. */
export class PcMemory {
  private readonly seen = new BoundedMap<string, true>(10_000);
  private lastStamp = 0;

  /** A stamp counts seconds since midnight, so it is dated first: tomorrow's 0 is not today's. */
  isDuplicate(origin: string, stamp: string, now: number): boolean {
    const key = `${origin.slice(0, 20)} ${nearestTimeOfDay(Number(stamp) * 1000, now)}`;
    if (this.seen.has(key)) return true;
    this.seen.set(key, true);
    return false;
  }

  /** DXSpider drops a frame whose stamp is not above its origin's last, and one that is far from its own clock. */
  nextStamp(now: number): string {
    const last = isAhead(this.lastStamp * 10, now) ? 0 : this.lastStamp;
    this.lastStamp = Math.max(last + 1, Math.floor(now / 10));
    return String((this.lastStamp % (DAY / 10)) / 100);
  }
}

export class PcSession implements Session {
  readonly deadAfterMs = 16 * MINUTE;
  private readonly lines: Lines;
  private readonly negotiation: Negotiation;
  private readonly login: Login;
  private hasBegun = false;
  private isLinked = false;
  private usesPc92 = false;
  private neighbour?: string;
  private readonly sentAt: Record<'ping' | 'keepalive' | 'configuration', number>;

  constructor(
    private readonly peer: Peer,
    private readonly settings: Credentials & { node?: string; legacy: boolean },
    private readonly memory: PcMemory,
  ) {
    this.lines = new Lines(peer.warn);
    this.negotiation = new Negotiation(peer.send);
    this.login = new Login(peer, settings);
    this.neighbour = settings.node;
    this.sentAt = { ping: 0, keepalive: peer.steady(), configuration: peer.steady() };
  }

  receive(bytes: Buffer): void {
    for (const line of this.lines.push(this.negotiation.strip(bytes))) {
      const frame = decodeFrame(line.replace(/^(?:login:|password:)? */i, ''));
      if (frame) this.handle(frame);
      else if (this.hasBegun || this.login.answer(line)) continue;
      else if (READY_PROMPT.test(line))
        this.peer.end(
          'refused',
          `it took ${this.settings.login} for a user. Ask its sysop to run set/spider ${this.settings.login}.`,
        );
      else this.login.check(line);
    }
    if (!this.hasBegun && this.login.answer(this.lines.tail)) this.lines.tail = '';
  }

  private handle(frame: PcFrame): void {
    const { peer } = this;
    const me = this.settings.login;
    switch (frame.type) {
      case 'PC18':
        return this.begin(/\bpc9x\b/i.test(frame.software) && !this.settings.legacy);
      case 'PC22':
        this.isLinked = true;
        return peer.ready();
      case 'PC39':
        if (!this.neighbour || [me, this.neighbour].includes(frame.node))
          peer.end('lost', `${frame.node} closed the link: ${frame.reason}`);
        return;
      case 'PC51':
        if (frame.toNode !== me || frame.ping !== '1') return;
        this.neighbour ??= frame.fromNode;
        return this.send({ type: 'PC51', toNode: frame.fromNode, fromNode: me, ping: '0', rest: [] });
      case 'PC11':
      case 'PC26':
      case 'PC61': {
        // Named one by one, so that PC61's address of the user goes no further.
        const { khz, call, spotter, date, time } = frame;
        const report = toReport('pc', { khz, call, spotter, comment: wireText(frame.comment) || undefined }, [
          date,
          time,
        ]);
        return report ? peer.report(report) : peer.warn(`skipped a ${frame.type} that could not be read`);
      }
      case 'PC23':
      case 'PC27':
        return this.bulletin('wwv', frame, { forecast: wireText(frame.forecast) });
      case 'PC73':
        return this.bulletin('wcy', frame, {
          expectedK: wireNumber(frame.expectedK),
          sunspots: wireNumber(frame.sunspots),
          solarActivity: frame.activity,
          geomagneticField: frame.field,
          aurora: frame.aurora,
        });
      case 'PC12':
        if (frame.toNode === '*' && frame.sysop !== '*')
          this.announce(frame.from, frame.weather === '1' ? 'WX' : 'ALL', frame.text);
        return;
      case 'PC92':
      case 'PC93': {
        if (this.memory.isDuplicate(frame.origin, frame.stamp, peer.now())) return;
        if (frame.type === 'PC92' && frame.action === 'A') this.meet(frame.origin, frame.rest);
        // Talk, group chat and words for sysops are not for the public.
        if (frame.type === 'PC93' && ['*', 'WX'].includes(frame.to))
          this.announce(frame.from, frame.to === '*' ? 'ALL' : 'WX', frame.text);
        return;
      }
    }
  }

  /** The node that adds us to its links during the start is our neighbour. A wrong `node` would tell of a false link. */
  private meet(origin: string, added: string[]): void {
    const { login, node = origin } = this.settings;
    if (this.isLinked || !added.some((entry) => entry.slice(1).split(':')[0] === login)) return;
    this.neighbour = origin;
    if (node !== origin) this.peer.end('refused', `it is ${origin}, not ${node}. Correct \`node\` in the config.`);
  }

  private begin(usesPc92: boolean): void {
    this.hasBegun = true;
    this.usesPc92 = usesPc92;
    if (!usesPc92)
      this.send({
        type: 'PC19',
        here: '1',
        node: this.settings.login,
        talk: '0',
        version: PROTOCOL_VERSION,
        rest: [],
        hops: 99,
      });
    else {
      if (this.neighbour) this.route('A', '', [`5${this.neighbour}`]);
      this.keepAlive();
    }
    this.send({ type: 'PC20', rest: [] });
  }

  private bulletin(
    origin: string,
    frame: Record<'date' | 'hour' | 'sfi' | 'a' | 'k', string>,
    more: PropagationFigures,
  ): void {
    const day = parseClusterDate(frame.date);
    const hour = wireNumber(frame.hour);
    if (day === undefined || hour === undefined) return;
    const figures = { sfi: wireNumber(frame.sfi), a: wireNumber(frame.a), k: wireNumber(frame.k), ...more };
    this.peer.notice({ kind: 'propagation', time: day + hour * HOUR, origin, figures });
  }

  private announce(from: string, to: string, text: string): void {
    this.peer.notice({ kind: 'announcement', time: this.peer.now(), from: wireText(from), to, text: wireText(text) });
  }

  private send(frame: PcFrame): void {
    this.peer.send(encodeFrame(frame));
  }

  private route(action: string, node: string, rest: string[]): void {
    this.send({
      type: 'PC92',
      origin: this.settings.login,
      stamp: this.memory.nextStamp(this.peer.now()),
      action,
      node,
      rest,
      hops: 99,
    });
  }

  private keepAlive(): void {
    const { login } = this.settings;
    if (this.usesPc92) this.route('K', `5${login}:${PROTOCOL_VERSION}:1`, ['1', '0']);
    else this.send({ type: 'PC50', node: login, users: '0', rest: [], hops: 99 });
  }

  tick(silentMs: number): void {
    const { neighbour, settings } = this;
    const isDue = (what: keyof PcSession['sentAt'], everyMs: number): boolean => {
      if (!this.hasBegun || this.peer.steady() - this.sentAt[what] < everyMs) return false;
      this.sentAt[what] = this.peer.steady();
      return true;
    };
    if (isDue('keepalive', KEEPALIVE_MS)) this.keepAlive();
    if (!neighbour) return;
    if (this.usesPc92 && isDue('configuration', CONFIGURATION_MS))
      this.route('C', `5${settings.login}:${PROTOCOL_VERSION}`, [`5${neighbour}`]);
    if (silentMs > PING_AFTER_MS && isDue('ping', PING_AFTER_MS))
      this.send({ type: 'PC51', toNode: neighbour, fromNode: settings.login, ping: '1', rest: [] });
  }

  leave(): void {
    this.send({ type: 'PC39', node: this.settings.login, reason: 'Shutting down', rest: [] });
  }
}
