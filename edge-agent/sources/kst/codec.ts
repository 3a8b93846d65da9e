import { type FrameOf, listFields, nameFields } from '../../net/frame-table.ts';

const HISTORY = 'pastMessages pastSpots userFrames lastMessage lastSpot';
const LOGIN = `call password chat version ${HISTORY}`;
/** The last field is the addressee of a public message; `destination` is 0 unless the message is private. */
const CHAT = 'chat time from name destination text addressee';
const USER = 'chat call name grid state';
const SPOT = 'time hhmm spotter khz call comment spotterGrid grid';

export const KST_FRAMES = {
  LOGIN,
  LOGINC: LOGIN,
  LOGINP: LOGIN,
  SDXQ: 'chat',
  SMAQ: 'chat',
  SDONE: 'chat',
  RDXQ: 'chat',
  RMAQ: 'chat',
  SPR: 'value',
  PR: '',
  ACHAT: `chat ${HISTORY}`,
  DCHAT: 'chat',
  MSG: 'chat destination text highlight',
  AUSER: 'chat call password',
  DUSER: 'chat call',
  OKUSER: 'chat call',
  MSGP: 'chat call destination text highlight',

  LOGSTAT: 'code',
  DXQ: 'chat',
  MAQ: 'chat',
  SES: 'chat key',
  CK: '',
  CKUSER: 'chat call',
  CR: CHAT,
  CH: CHAT,
  CE: 'chat',
  // The description leaves the call out of DM; real frames have it.
  DL: SPOT,
  DE: '',
  DM: `window ${SPOT}`,
  DF: '',
  MA: 'window time spotter call spotterGrid grid',
  ME: '',
  LOC: 'time call grid',
  UA0: USER,
  UA5: USER,
  UM3: USER,
  US4: 'chat call state',
  UR6: 'chat call',
  UE: 'chat registered',
  WC: 'khz time hhmm text',
  AN: 'time from text',
  PRKP: 'time kp',
  PRMA: 'time bt bz wind',
  PRSW: 'time protons',
  PRWW: 'time sfi a k sunspots',
  PRXR: 'time xray',
  PRAU: 'time level',
} as const;

export type KstFrame = FrameOf<typeof KST_FRAMES>;

/** Undefined for anything but a known frame. Text is left escaped; see `unescapeText`. */
export function decodeFrame(line: string): KstFrame | undefined {
  const [type = '', ...values] = line.replace(/\|$/, '').split('|');
  return line.includes('|') ? nameFields(KST_FRAMES, type, values) : undefined;
}

/** The protocol cannot escape a bar, so one in a field becomes a broken bar. */
export function encodeFrame(frame: KstFrame): string {
  const values = listFields(KST_FRAMES, frame).map((value) => value.replaceAll('|', '¦').replace(/[\r\n]/g, ' '));
  return `${[frame.type, ...values].join('|')}|\r\n`;
}

const ENTITIES: Record<string, string> = { amp: '&', lt: '<', gt: '>', quot: '"', apos: "'", nbsp: ' ' };

/** The server escapes text for HTML, though not always. */
export function unescapeText(text: string): string {
  return text.replace(
    /&(?:#(\d{1,7})|#x([\da-f]{1,6})|(amp|lt|gt|quot|apos|nbsp));/gi,
    (whole, decimal?: string, hex?: string, name?: string) => {
      if (name) return ENTITIES[name.toLowerCase()] ?? whole;
      const code = decimal ? Number(decimal) : Number.parseInt(hex ?? '', 16);
      return code <= 0x10ffff ? String.fromCodePoint(code) : whole;
    },
  );
}

/** Unix seconds, as real frames have, or the YYYYMMDDhhmmss of the description. */
export function readTime(text: string): number | undefined {
  if (/^\d{9,10}$/.test(text)) return Number(text) * 1000;
  return (
    (/^\d{14}$/.test(text) && Date.parse(text.replace(/(....)(..)(..)(..)(..)(..)/, '$1-$2-$3T$4:$5:$6Z'))) || undefined
  );
}

export const LOGIN_ERRORS: Record<string, string> = {
  101: 'it does not know this call; register at on4kst.org first',
  102: 'the call is too short or too long',
  103: 'the call has characters that it does not allow',
  104: 'the password is too short or too long',
  105: 'the password has characters that it does not allow',
  106: 'there is no such chat',
  107: 'the passwords do not match',
  108: 'the call is not valid',
  109: 'the password is not valid',
  110: 'the first name in your account is not valid',
  111: 'the locator in your account is not valid',
  112: 'the email address in your account is not valid',
  113: 'this call is already registered',
  114: 'the password is wrong',
  115: 'there is no such chat',
  116: 'the last name in your account is not valid',
  117: 'the proxy is not logged in to that chat',
  118: "the proxy's user is not logged in to that chat",
};
