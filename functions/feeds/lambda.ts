import { onLambda } from '../runtime/aws.ts';
import { createFeeds } from './handler.ts';

export const handler = onLambda(createFeeds);
