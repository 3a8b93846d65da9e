import { onLambda } from '../runtime/aws.ts';
import { createDeliver } from './handler.ts';

export const handler = onLambda(createDeliver);
