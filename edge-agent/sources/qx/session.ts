import { randomBytes, randomInt } from 'node:crypto';
import { BoundedMap } from '../../../shared/base/collections.ts';
import { plainText } from '../../../shared/base/text.ts';
import { MINUTE } from '../../../shared/base/time.ts';
import { VERSION } from '../../../shared/base/version.ts';
import { formatKhz } from '../../../shared/radio/bands.ts';
import type { Report } from '../../../shared/spot/report.ts';
import { Lines } from '../../net/lines.ts';
import type { Peer, Session } from '../../net/session.ts';
import { wireNumber } from '../../net/wire-text.ts';
import { toReport } from '../cluster/codec.ts';
import { decodeFrame, encodeFrame, type Hello, hex, isSignedWith, type QxFrame, signHello } from './codec.ts';
import { SERIALS, SerialWindow } from './serials.ts';

const MAX_CLOCK_GAP_MS = 15 * MINUTE;
const KEEPALIVE_MS = 2 * MINUTE;

export interface QxPair {
  node: string;
  peer: string;
  phrase: string;
  peer_phrase: string;
}

/** What outlives a connection. */
export class QxMemory {
  readonly serials = new SerialWindow();
  readonly hellos = new BoundedMap<string, true>(1000);
  serial = randomInt(SERIALS);
}

/** Without a `pair` it only reads, as for a recording, and asks for no handshake. */
export class QxSession implements Session {
  /** The protocol has no ping; ours is an empty line. Other peers may be quiet for long, so TCP watches those. */
  deadAfterMs = Infinity;
  private readonly lines: Lines;
  private isTrusted: boolean;
  private sentAt: number;

  constructor(
    private readonly peer: Peer,
    private readonly memory: QxMemory,
    private readonly pair?: QxPair,
  ) {
    this.lines = new Lines(peer.warn, 4096);
    this.isTrusted = !pair;
    this.sentAt = peer.steady();
    if (!pair) return;
    const stamp = { time: hex(Math.floor(peer.now() / 1000), 8), random: randomBytes(8).toString('hex').toUpperCase() };
    const hello: Hello = {
      type: 'QX01',
      destination: pair.peer,
      origin: pair.node,
      version: '1',
      software: `Earshot:${VERSION}`,
      ...stamp,
      challenge: '',
      rest: [],
    };
    peer.send(encodeFrame(signHello(hello, pair.phrase)));
  }

  receive(bytes: Buffer): void {
    for (const line of this.lines.push(bytes)) {
      const frame = decodeFrame(line);
      if (typeof frame === 'string') {
        if (this.isTrusted) this.peer.warn(`refused a sentence: ${frame}`);
        else return this.peer.end('lost', `refused the handshake: ${frame}`);
      } else if (frame?.type === 'QX01') {
        const fault = this.pair && !this.isTrusted ? this.greet(frame, line, this.pair) : undefined;
        if (fault)
          return this.peer.end(fault.includes('phrase') ? 'refused' : 'busy', `refused the handshake: ${fault}`);
      } else if (frame && this.isTrusted) this.handle(frame);
    }
  }

  /** What is wrong with the peer's handshake, if anything. */
  private greet(hello: Hello, line: string, pair: QxPair): string | undefined {
    if (hello.origin !== pair.peer || hello.destination !== pair.node)
      return `expected ${pair.peer} calling ${pair.node}`;
    if (hello.random.length < 8 || !isSignedWith(line, pair.peer_phrase)) return 'the phrase is wrong';
    if (!(Math.abs(Number.parseInt(hello.time, 16) * 1000 - this.peer.now()) <= MAX_CLOCK_GAP_MS))
      return 'the clocks are over 15 minutes apart';
    if (this.memory.hellos.has(hello.random)) return 'it repeats an earlier one';
    this.memory.hellos.set(hello.random, true);
    this.memory.serials.forget(pair.peer);
    if (hello.software.startsWith('Earshot:')) this.deadAfterMs = 3 * KEEPALIVE_MS;
    this.isTrusted = true;
    this.peer.ready();
    return undefined;
  }

  private handle(frame: Exclude<QxFrame, Hello>): void {
    const node = this.pair?.node;
    if (node && (frame.origin === node || (frame.destination && frame.destination !== node))) return;
    if (!/^\d{1,4}$/.test(frame.serial) || this.memory.serials.isDuplicate(frame.origin, Number(frame.serial))) return;
    if (frame.type === 'QX10') {
      const to = frame.to.replace(/^\*?$/, 'ALL');
      if (to === 'ALL' || to === 'WX')
        this.peer.notice({ kind: 'announcement', time: this.peer.now(), from: frame.from, to, text: frame.text });
      return;
    }
    const [mode, snr, grid, spotterGrid, seconds] = frame.rest;
    const time = /^\d{1,8}$/.test(frame.minutes)
      ? Number(frame.minutes) * MINUTE + ((wireNumber(seconds) ?? 0) % 60) * 1000
      : undefined;
    const report = toReport(
      'qx',
      { ...frame, comment: plainText(frame.comment) || undefined, grid, spotterGrid },
      time,
    );
    if (report)
      this.peer.report({ ...report, mode: mode?.slice(0, 16) || report.mode, snr: wireNumber(snr) ?? report.snr });
    else this.peer.warn('skipped a QX11 that could not be read');
  }

  sendReport({ spotter, call, time, frequencyHz, comment = '', mode, snr, grid, spotterGrid }: Report): void {
    if (!this.pair || !this.isTrusted) return;
    this.memory.serial = (this.memory.serial + 1) % SERIALS;
    const rest = [mode, snr, grid, spotterGrid, Math.floor(time / 1000) % 60].map((value) => String(value ?? ''));
    const head = { destination: '', origin: this.pair.node, serial: String(this.memory.serial) };
    this.peer.send(
      encodeFrame({
        type: 'QX11',
        ...head,
        spotter,
        call,
        minutes: String(Math.floor(time / MINUTE)),
        khz: formatKhz(frequencyHz),
        comment,
        rest,
      }),
    );
  }

  tick(): void {
    if (this.peer.steady() - this.sentAt < KEEPALIVE_MS) return;
    this.sentAt = this.peer.steady();
    this.peer.send('\r\n');
  }
}
