import { BoundedMap } from '../../../shared/base/collections.ts';
import { plainText } from '../../../shared/base/text.ts';
import { floorTo, MINUTE, nearestTimeOfDay, parseHhmm, SECOND } from '../../../shared/base/time.ts';
import { VERSION } from '../../../shared/base/version.ts';
import { baseCall, withoutSsid } from '../../../shared/radio/callsign.ts';
import { ROOM_COUNT } from '../../../shared/radio/chat-rooms.ts';
import { parseGrid } from '../../../shared/radio/locator.ts';
import type { NoticeOf, PropagationFigures } from '../../../shared/wire/notice.ts';
import { Lines } from '../../net/lines.ts';
import type { Peer, Session } from '../../net/session.ts';
import { wireNumber, wireText } from '../../net/wire-text.ts';
import { toReport } from '../cluster/codec.ts';
import { decodeFrame, encodeFrame, type KstFrame, LOGIN_ERRORS, readTime, unescapeText } from './codec.ts';
import { Presence } from './presence.ts';

/** Without a range the server sends no spots. */
const ALL_KHZ = ['135', '99999999'];
const KEEPALIVE_MS = 2 * MINUTE;

export interface KstSettings {
  login: string;
  password: string;
  chats: number[];
  share_private: boolean;
}

/** What outlives a connection, so that the next one resumes. */
export class KstMemory {
  readonly lastMessage = new Map<number, number>();
  lastSpot = 0;
  /** The latest messages for the operator, private ones too. They are kept nowhere else. */
  inbox: NoticeOf<'chat'>[] = [];
  private readonly seen = new BoundedMap<string, true>(5000);

  isNew(...fields: string[]): boolean {
    const key = fields.join('|').slice(0, 300);
    if (this.seen.has(key)) return false;
    this.seen.set(key, true);
    return true;
  }
}

type Frame<Type> = Extract<KstFrame, { type: Type }>;

const textOf = (field: string): string => plainText(unescapeText(wireText(field)), 1000);
const nameOf = (field: string): string => textOf(field).toUpperCase().slice(0, 32);
const person = (name: string): string => baseCall(withoutSsid(name));
const roomOf = (chat: string): number | undefined =>
  Number.isInteger(Number(chat)) && Number(chat) >= 1 && Number(chat) <= 2 * ROOM_COUNT ? Number(chat) : undefined;

export class KstSession implements Session {
  /** The server sends CK about every three minutes. */
  readonly deadAfterMs = 10 * MINUTE;
  private readonly lines: Lines;
  private readonly presence: Presence;
  private stage: 'greeting' | 'login' | 'in' = 'greeting';
  private sentAt = 0;

  constructor(
    private readonly peer: Peer,
    private readonly settings: KstSettings,
    private readonly memory: KstMemory,
  ) {
    this.lines = new Lines(peer.warn, 8192);
    this.presence = new Presence(peer);
  }

  receive(bytes: Buffer): void {
    this.logIn();
    for (const line of this.lines.push(bytes)) {
      const frame = decodeFrame(line);
      if (frame) this.handle(frame);
    }
  }

  send(frame: KstFrame): void {
    this.peer.send(Buffer.from(encodeFrame(frame)));
  }

  /** From a second before the last frame seen, since several can share that second. Repeats are dropped here. */
  private history(chat: number) {
    const resume = (time = 0): string => String(Math.max(0, time / 1000 - 1));
    return {
      chat: String(chat),
      pastMessages: '50',
      pastSpots: '50',
      userFrames: '1',
      lastMessage: resume(this.memory.lastMessage.get(chat)),
      lastSpot: resume(this.memory.lastSpot),
      rest: [],
    };
  }

  private logIn(): void {
    if (this.stage !== 'greeting') return;
    this.stage = 'login';
    const { login, password, chats } = this.settings;
    this.send({ type: 'LOGINC', call: login, password, version: `Earshot ${VERSION}`, ...this.history(chats[0] ?? 0) });
  }

  private loginAnswered(code: string): void {
    if (code === '200' || code === '201') return;
    if (code !== '100') {
      const detail = `ON4KST refused ${this.stage === 'in' ? 'a request' : 'the login'}: ${LOGIN_ERRORS[code] ?? 'it gave no known reason'} (${code})`;
      return this.stage === 'in'
        ? this.peer.warn(detail)
        : this.peer.end(LOGIN_ERRORS[code] ? 'refused' : 'busy', detail);
    }
    if (this.stage === 'in') return;
    this.stage = 'in';
    for (const [n, number] of this.settings.chats.entries()) {
      const chat = String(number);
      if (n > 0) this.send({ type: 'ACHAT', ...this.history(number) });
      this.send({ type: 'SDXQ', chat, rest: ALL_KHZ });
      this.send({ type: 'SMAQ', chat, rest: ALL_KHZ });
      if (n > 0) continue;
      // The server takes only ranges before SDONE.
      this.send({ type: 'SDONE', chat, rest: [] });
      this.send({ type: 'SPR', value: '1', rest: [] });
    }
    this.peer.ready();
  }

  private handle(frame: KstFrame): void {
    switch (frame.type) {
      case 'LOGSTAT':
        return this.loginAnswered(frame.code);
      case 'CK':
        return this.peer.send('\r\n');
      case 'CR':
      case 'CH':
        return this.chat(frame);
      case 'DL':
      case 'DM':
        return this.spot(frame);
      case 'MA':
        this.locate(frame.spotter, frame.spotterGrid);
        return this.locate(frame.call, frame.grid);
      case 'LOC':
        return this.locate(frame.call, frame.grid);
      case 'UA0':
      case 'UA5':
      case 'UM3':
      case 'US4':
      case 'UR6':
        return this.user(frame);
      case 'AN':
        return this.peer.notice({
          kind: 'announcement',
          time: readTime(frame.time) ?? this.peer.now(),
          from: nameOf(frame.from),
          to: 'ALL',
          text: textOf(frame.text),
        });
      case 'PRKP':
        return this.figures(frame, { kp: wireNumber(frame.kp) });
      case 'PRMA':
        return this.figures(frame, {
          btNt: wireNumber(frame.bt),
          bzNt: wireNumber(frame.bz),
          solarWindKms: wireNumber(frame.wind),
        });
      case 'PRSW':
        return this.figures(frame, { protonFlux: textOf(frame.protons) });
      case 'PRWW':
        return this.figures(frame, {
          sfi: wireNumber(frame.sfi),
          a: wireNumber(frame.a),
          k: wireNumber(frame.k),
          sunspots: wireNumber(frame.sunspots),
        });
      case 'PRXR':
        return this.figures(frame, { xray: textOf(frame.xray) });
      case 'PRAU':
        return this.figures(frame, { auroraLevel: wireNumber(frame.level) });
    }
  }

  private chat(frame: Frame<'CR' | 'CH'>): void {
    const { memory, settings } = this;
    const [room, time] = [roomOf(frame.chat), readTime(frame.time)];
    if (!room || !time || !memory.isNew(frame.chat, String(time), frame.from, frame.text)) return;
    memory.lastMessage.set(room, Math.max(time, memory.lastMessage.get(room) ?? 0));
    const isPrivate = !/^\d*$/.test(frame.destination);
    const [from, text] = [nameOf(frame.from), textOf(frame.text)];
    const to =
      nameOf(isPrivate ? frame.destination : frame.addressee).replace(/^0$/, '') ||
      /^\(([\w/-]+)\)/.exec(text)?.[1]?.toUpperCase();
    const toMe =
      to !== undefined && from !== 'SERVER' && person(to) === person(settings.login) && person(from) !== person(to);
    const notice: NoticeOf<'chat'> = {
      kind: 'chat',
      time,
      room,
      from,
      name: textOf(frame.name),
      to,
      text,
      private: isPrivate || undefined,
      toMe: toMe || undefined,
    };
    if (isPrivate || toMe) memory.inbox = [...memory.inbox.slice(-99), notice];
    if (!isPrivate || settings.share_private) this.peer.notice(notice);
  }

  private spot(frame: Frame<'DL' | 'DM'>): void {
    const report = toReport('kst', { ...frame, comment: textOf(frame.comment) || undefined }, readTime(frame.time));
    if (!report) return this.peer.warn(`skipped a ${frame.type} that could not be read`);
    this.memory.lastSpot = Math.max(this.memory.lastSpot, report.time);
    if (this.memory.isNew(frame.time, frame.spotter, frame.call, frame.khz)) this.peer.report(report);
  }

  private locate(name: string, locator: string): void {
    const grid = parseGrid(locator);
    if (grid) this.peer.locate(withoutSsid(nameOf(name)), grid);
  }

  private user(frame: Frame<'UA0' | 'UA5' | 'UM3' | 'US4' | 'UR6'>): void {
    const [room, call] = [roomOf(frame.chat), nameOf(frame.call)];
    if (!room || !call) return;
    if (frame.type === 'UR6') return this.presence.remove(room, call);
    const details = frame.type === 'US4' ? {} : { name: textOf(frame.name).slice(0, 60), grid: parseGrid(frame.grid) };
    const user = { call, ...details, away: Number(frame.state) % 2 === 1 };
    this.presence.set(room, user);
    if (frame.type === 'UA5') this.peer.notice({ kind: 'join', time: this.peer.now(), room, user });
  }

  /** The description does not say what form `time` has, so each likely one is taken. */
  private figures(frame: { time: string }, figures: PropagationFigures): void {
    const now = this.peer.now();
    const ofDay = parseHhmm(frame.time.replace(':', ''));
    const time = readTime(frame.time) ?? (ofDay === undefined ? floorTo(now, MINUTE) : nearestTimeOfDay(ofDay, now));
    this.peer.notice({ kind: 'propagation', time, origin: 'kst', figures });
  }

  tick(silentMs: number): void {
    // The server greets first. If it has not, speak anyway, as some clients always do.
    if (silentMs > 3 * SECOND) this.logIn();
    this.presence.tick();
    if (silentMs < KEEPALIVE_MS || this.peer.steady() - this.sentAt < KEEPALIVE_MS) return;
    this.sentAt = this.peer.steady();
    this.peer.send('\r\n');
  }
}
