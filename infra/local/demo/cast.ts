/** The demo's made-up stations. Every call ends in DEMO. */

export const HOME = { call: 'N0DEMO', grid: 'FN42' };

export const PLACES = (
  'JA1:PM95 JH6:PM53 VK2:QF56 VK6:OF78 ZL1:RF73 ZS6:KG33 PY2:GG66 LU5:GF05 CE3:FF46 W6:CM97 K4:EM73 N7:CN87 W9:EN52 VE3:FN03 KL7:BP51 KH6:BL11 ' +
  'XE1:EK09 G4:IO91 DL1:JO62 F5:JN18 EA4:IN80 I2:JN45 SM5:JO89 OH2:KP20 SP9:JO90 SV1:KM18 TF3:HP94 UA9:MO06 VU2:MK82 HS0:OK03 YB1:OI33 9M2:OJ03 ' +
  'A61:LL75 5Z4:KI88 EA8:IL18 CN8:IM64 VP8:GD18 FR5:LG79 OA4:FH17 HK3:FJ24 BY1:OM89 HL2:PM37 DU1:PK04 FO5:BH52 W1:FN31 K2:FN20'
)
  .split(' ')
  .map((text) => ({ call: `${text.split(':')[0]}DEMO`, grid: text.slice(-4) }));

/** Within 300 km of HOME. */
export const NEIGHBOURS = 'K1:FN42HN N1:FN43GB KA1:FN41JR WA1:FN32QH KB1:FN31RQ AA1:FN42EA'
  .split(' ')
  .map((text) => ({ call: `${text.split(':')[0]}DEMO`, grid: text.slice(-6) }));

export const between = (low: number, high: number): number => low + Math.floor(Math.random() * (high - low + 1));
export const pick = <T>(items: T[]): T => items[between(0, items.length - 1)] as T;
