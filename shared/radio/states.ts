/** The states of the USA, and the provinces of Canada as operators sign them. */

/** Each state's postal code, FIPS number, CQ zone, and a square near where its people live. */
const TABLE =
  'AL:01:4:EM63 AK:02:1:BP51 AZ:04:3:DM43 AR:05:4:EM35 CA:06:3:DM05 CO:08:4:DM79 CT:09:5:FN31 DE:10:5:FM29 DC:11:5:FM18 FL:12:5:EL98 ' +
  'GA:13:5:EM83 HI:15:31:BL11 ID:16:3:DN23 IL:17:4:EN50 IN:18:4:EM69 IA:19:4:EN31 KS:20:4:EM18 KY:21:4:EM77 LA:22:4:EM40 ME:23:5:FN54 ' +
  'MD:24:5:FM19 MA:25:5:FN42 MI:26:4:EN72 MN:27:4:EN35 MS:28:4:EM52 MO:29:4:EM38 MT:30:4:DN46 NE:31:4:EN10 NV:32:3:DM18 NH:33:5:FN43 ' +
  'NJ:34:5:FN20 NM:35:4:DM64 NY:36:5:FN22 NC:37:5:FM05 ND:38:4:EN07 OH:39:4:EN80 OK:40:4:EM15 OR:41:3:CN84 PA:42:5:FN10 RI:44:5:FN41 ' +
  'SC:45:5:EM93 SD:46:4:EN04 TN:47:4:EM65 TX:48:4:EM11 UT:49:3:DN40 VT:50:5:FN34 VA:51:5:FM07 WA:53:3:CN97 WV:54:5:EM98 WI:55:4:EN53 WY:56:4:DN62';

/** In the same order. */
const NAMES = (
  'Alabama,Alaska,Arizona,Arkansas,California,Colorado,Connecticut,Delaware,District of Columbia,Florida,Georgia,Hawaii,Idaho,Illinois,Indiana,Iowa,Kansas,' +
  'Kentucky,Louisiana,Maine,Maryland,Massachusetts,Michigan,Minnesota,Mississippi,Missouri,Montana,Nebraska,Nevada,New Hampshire,New Jersey,New Mexico,New York,' +
  'North Carolina,North Dakota,Ohio,Oklahoma,Oregon,Pennsylvania,Rhode Island,South Carolina,South Dakota,Tennessee,Texas,Utah,Vermont,Virginia,Washington,' +
  'West Virginia,Wisconsin,Wyoming'
).split(',');

export interface State {
  code: string;
  name: string;
  fips: string;
  cqZone: number;
  square: string;
}

export const STATES = new Map<string, State>(
  TABLE.split(' ').map((entry, n) => {
    const [code = '', fips = '', cqZone, square = ''] = entry.split(':');
    return [code, { code, name: NAMES[n] ?? code, fips, cqZone: Number(cqZone), square }];
  }),
);

/** ADIF's numbers. Alaska and Hawaii are states, but entities of their own. */
export const [USA, ALASKA, HAWAII, CANADA] = [291, 6, 110, 1];

export const stateOfEntity = (id: number | undefined): string | undefined =>
  id === ALASKA ? 'AK' : id === HAWAII ? 'HI' : undefined;

/** The prefix of each province and territory. */
export const PROVINCES = new Map(
  Object.entries({
    NS: 'VE1',
    QC: 'VE2',
    ON: 'VE3',
    MB: 'VE4',
    SK: 'VE5',
    AB: 'VE6',
    BC: 'VE7',
    NT: 'VE8',
    NB: 'VE9',
    NL: 'VO1',
    NU: 'VY0',
    YT: 'VY1',
    PE: 'VY2',
  }),
);
