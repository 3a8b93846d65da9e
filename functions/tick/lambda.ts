import { onLambda } from '../runtime/aws.ts';
import { createTick } from './handler.ts';

export const handler = onLambda(createTick);
