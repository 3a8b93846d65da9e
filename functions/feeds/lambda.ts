import { SECOND } from '../../shared/base/time.ts';
import { onLambda } from '../runtime/aws.ts';
import { createFeeds } from './handler.ts';

// The schedule's minutes are not exact, and a feed that is due each minute must not miss every second one.
export const handler = onLambda((runtime) => createFeeds(runtime, 15 * SECOND));
