import { onLambda } from '../runtime/aws.ts';
import { createIngest } from './handler.ts';

export const handler = onLambda(createIngest);
