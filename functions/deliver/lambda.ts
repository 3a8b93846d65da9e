import type { SQSEvent } from 'aws-lambda';
import { onLambda } from '../runtime/aws.ts';
import { createDeliver, type DeliverEvent } from './handler.ts';

/** Delayed events come from a queue, several at a time. */
export const handler = onLambda((runtime) => {
  const deliver = createDeliver(runtime);
  return (event: DeliverEvent | SQSEvent) =>
    deliver('Records' in event ? { keys: event.Records.flatMap(({ body }) => JSON.parse(body).keys) } : event);
});
