import { adif } from './adif/source.ts';
import { cluster } from './cluster/source.ts';
import { globaltuners } from './globaltuners/source.ts';
import { js8call } from './js8call/source.ts';
import { kst } from './kst/source.ts';
import { logger } from './logger/source.ts';
import { lotw } from './lotw/source.ts';
import { pc } from './pc/source.ts';
import { pskreporter } from './pskreporter/source.ts';
import { qx } from './qx/source.ts';
import { wavelog } from './wavelog/source.ts';
import { wsjtx } from './wsjtx/source.ts';

/** Each name is also the source's section in the config, and its `--protocol` for `decode`. */
export const SOURCE_TYPES = {
  wsjtx,
  js8call,
  cluster,
  pc,
  qx,
  kst,
  globaltuners,
  pskreporter,
  logger,
  adif,
  lotw,
  wavelog,
};

export type Protocol = keyof typeof SOURCE_TYPES;
