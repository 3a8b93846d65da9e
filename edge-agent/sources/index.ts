import type { Protocol } from '../../shared/spot/report.ts';
import { cluster } from './cluster/source.ts';
import { globaltuners } from './globaltuners/source.ts';
import { js8call } from './js8call/source.ts';
import { kst } from './kst/source.ts';
import { pc } from './pc/source.ts';
import { qx } from './qx/source.ts';
import type { SourceType } from './source.ts';
import { wsjtx } from './wsjtx/source.ts';

export const SOURCE_TYPES: Record<Protocol, SourceType> = { wsjtx, js8call, cluster, pc, qx, kst, globaltuners };
