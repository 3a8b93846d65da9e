import { KinesisClient, PutRecordsCommand } from '@aws-sdk/client-kinesis';
import { NodeHttpHandler } from '@smithy/node-http-handler';
import type { Uplink } from './uplink.ts';

/** Credentials come from where the AWS SDK usually looks. */
export function kinesisUplink({
  stream,
  region,
  endpoint,
}: {
  stream: string;
  region: string;
  endpoint?: string;
}): Uplink {
  const requestHandler = new NodeHttpHandler({
    connectionTimeout: 10_000,
    requestTimeout: 30_000,
    throwOnRequestTimeout: true,
  });
  const client = new KinesisClient({ region, endpoint, requestHandler });
  return async (batches, stationId, abortSignal) => {
    const Records = batches.map((Data) => ({ PartitionKey: stationId, Data }));
    const answer = await client.send(new PutRecordsCommand({ StreamName: stream, Records }), { abortSignal });
    return { accepted: batches.map((_, n) => Boolean(answer.Records?.[n]?.SequenceNumber)) };
  };
}
