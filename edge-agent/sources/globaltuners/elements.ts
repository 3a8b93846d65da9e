/**
 * Every GlobalTuners element name. The published description has lost its tags: it gives the commands' names, M and
 * F under AVAIL, F, M and B for TUNE, ID and VALUE for OPTION, and CMD and CTX. All other child names are guesses,
 * and this table is the only place to correct them.
 */

export interface Shape {
  /** Child elements, by the field that each holds. */
  fields?: Record<string, string>;
  /** Repeated child elements. One with no fields of its own holds a `value`. */
  items?: Record<string, Record<string, string>>;
}

const NAMED = { id: 'ID', name: 'NAME' };
const PLAIN: Shape = {};

export const ELEMENTS = {
  SESSION: { fields: { session: 'SID', version: 'VERSION' } },
  MODES: { items: { MODE: NAMED } },
  FILTERS: { items: { FILTER: NAMED } },
  OPTIONS: { items: { OPTION: { ...NAMED, value: 'VALUE' } } },
  STREAMS: { items: { STREAM: {} } },
  AVAIL: { items: { M: {}, F: {} } },
  USERS: {
    items: { USER: { id: 'UID', level: 'LEVEL', prefix: 'PFX', name: 'NAME', location: 'LOCATION', self: 'SELF' } },
  },
  TUNE: { fields: { frequencyHz: 'F', mode: 'M', filter: 'B', relativeHz: 'R' } },
  OPTION: { fields: { id: 'ID', value: 'VALUE', relative: 'R' } },
  EXT: {
    fields: {
      command: 'CMD',
      context: 'CTX',
      source: 'SRC',
      senderId: 'SENDER_ID',
      sender: 'SENDER_NAME',
      text: 'TEXT',
      id: 'ID',
      value: 'VALUE',
      frequencyHz: 'F',
      mode: 'M',
      filter: 'B',
    },
  },
  ERROR: PLAIN,
  SETNAK: PLAIN,
  VERSION: PLAIN,
  GETBND: PLAIN,
  GETLST: PLAIN,
  ADDLIST: PLAIN,
  PLAY: PLAIN,
  GETALL: PLAIN,
  SIGNAL: PLAIN,
  TEXT: PLAIN,
  GETUSR: PLAIN,
  GETUSERS: PLAIN,
  SETCHT: PLAIN,
  GETCHT: PLAIN,
  CHAT: PLAIN,
  PING: PLAIN,
  PONG: PLAIN,
  SETUSR: PLAIN,
  SETQRG: PLAIN,
  SETMOD: PLAIN,
  SETSTM: PLAIN,
  SETAGC: PLAIN,
  SETATT: PLAIN,
  SETSQL: PLAIN,
  SQUELCH: PLAIN,
  DISP: PLAIN,
  GETLIST: PLAIN,
  SETLOG: PLAIN,
  AUDIO: PLAIN,
  SETSCN: PLAIN,
  CLOSE: PLAIN,
} satisfies Record<string, Shape>;

export type Command = keyof typeof ELEMENTS;

export const isCommand = (name: string): name is Command => Object.hasOwn(ELEMENTS, name);
