import { MINUTE, SECOND } from '../../../shared/base/time.ts';
import type { ChatUser } from '../../../shared/wire/notice.ts';
import type { Sink } from '../source.ts';

const MAX_USERS = 2000;
const CHANGED_EVERY_MS = 10 * SECOND;
const UNCHANGED_EVERY_MS = 5 * MINUTE;

interface Room {
  users: Map<string, ChatUser>;
  isChanged: boolean;
  sentAt: number;
}

/** Who is in each chat. Whole lists are sent, so a lost or late one does no lasting harm. */
export class Presence {
  private readonly rooms = new Map<number, Room>();

  constructor(private readonly sink: Sink) {}

  private room(number: number): Room {
    const room = this.rooms.get(number) ?? { users: new Map(), isChanged: true, sentAt: 0 };
    room.isChanged = true;
    this.rooms.set(number, room);
    return room;
  }

  set(number: number, user: ChatUser): void {
    const { users } = this.room(number);
    if (users.size < MAX_USERS || users.has(user.call)) users.set(user.call, { ...users.get(user.call), ...user });
  }

  remove(number: number, call: string): void {
    this.room(number).users.delete(call);
  }

  tick(): void {
    const time = this.sink.now();
    for (const [number, room] of this.rooms) {
      if (this.sink.steady() - room.sentAt < (room.isChanged ? CHANGED_EVERY_MS : UNCHANGED_EVERY_MS)) continue;
      Object.assign(room, { isChanged: false, sentAt: this.sink.steady() });
      this.sink.notice({ kind: 'presence', time, room: number, users: [...room.users.values()] });
    }
  }
}
