import { onLambda } from '../runtime/aws.ts';
import { createApi } from './handler.ts';

export const handler = onLambda(createApi);
