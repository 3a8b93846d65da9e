import { type FrameOf, listFields, nameFields } from '../../net/frame-table.ts';

const SPOT = 'khz call date time comment spotter origin';
const WWV = 'date hour sfi a k forecast logger origin';
const STREAM = 'toNode fromNode stream';

export const PC_FRAMES = {
  PC10: 'from to text bell toUser origin',
  PC11: SPOT,
  PC12: 'from toNode text sysop origin weather',
  PC13: 'user',
  PC14: 'user',
  PC15: 'from text',
  PC16: 'node',
  PC17: 'user node',
  PC18: 'software version',
  PC19: 'here node talk version',
  PC20: '',
  PC21: 'node reason',
  PC22: '',
  PC23: WWV,
  PC24: 'user here',
  PC25: 'toNode fromNode spotCount wwvCount',
  PC26: SPOT,
  PC27: WWV,
  PC28: 'toNode fromNode to from date time private subject bbs lines receipt via origin',
  PC29: `${STREAM} text`,
  PC30: STREAM,
  PC31: STREAM,
  PC32: STREAM,
  PC33: STREAM,
  PC34: 'toNode fromNode command',
  PC35: 'toNode fromNode response',
  PC36: 'toNode fromNode command',
  PC37: 'toNode fromNode user stream command',
  PC38: 'nodes',
  PC39: 'node reason',
  PC40: 'toNode fromNode file bulletin lines',
  PC41: 'user kind info',
  PC42: STREAM,
  PC44: `${STREAM} qualifier key user`,
  PC45: `${STREAM} info`,
  PC46: STREAM,
  PC47: 'toNode fromNode user qualifier key stream',
  PC48: `${STREAM} qualifier key user`,
  PC49: 'from subject',
  PC50: 'node users',
  PC51: 'toNode fromNode ping',
  PC61: `${SPOT} address`,
  PC73: 'date hour sfi a k expectedK sunspots activity field aurora logger origin',
  PC92: 'origin stamp action node',
  PC93: 'origin stamp to from via text',
} as const;

export type PcFrame = FrameOf<typeof PC_FRAMES> & { hops?: number };

const WITH_TILDE = /^PC(?:1[0125]|2[36789]|3[4-8]|4[15]|61)$/;

/** A frame may end in `^`, in `^~`, or in neither. Undefined for anything but a known frame. */
export function decodeFrame(line: string): PcFrame | undefined {
  const [type = '', ...values] = line.replace(/\^~?$/, '').split('^');
  const hops = /^H\d{1,3}$/.test(values.at(-1) ?? '') ? Number(values.pop()?.slice(1)) : undefined;
  const frame = nameFields(
    PC_FRAMES,
    type,
    values.map((value) => value.replace(/%5E/gi, '^')),
  );
  return frame && (hops === undefined ? frame : { ...frame, hops });
}

/** With CRLF: DXSpider loses a frame that ends in CR alone, whatever the description says. */
export function encodeFrame(frame: PcFrame): string {
  const values = listFields(PC_FRAMES, frame).map((value) => value.replaceAll('^', '%5E').replace(/[\r\n]/g, ' '));
  if (frame.hops !== undefined) values.push(`H${frame.hops}`);
  return `${[frame.type, ...values].join('^')}^${WITH_TILDE.test(frame.type) ? '~' : ''}\r\n`;
}
