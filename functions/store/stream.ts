import type { Runtime } from '../runtime/runtime.ts';

/** Puts signed batches on the stream, and says for each whether Kinesis took it. */
export async function putBatches(
  runtime: Runtime,
  batches: { station: string; data: Uint8Array }[],
): Promise<boolean[]> {
  if (!batches.length) return [];
  const [client, { PutRecordsCommand }] = await Promise.all([runtime.kinesis(), import('../runtime/sdk/kinesis.ts')]);
  const Records = batches.map(({ station, data }) => ({ PartitionKey: station || 'unknown', Data: data }));
  const answer = await client.send(new PutRecordsCommand({ StreamName: runtime.settings.streamName, Records }));
  return batches.map((_, n) => Boolean(answer.Records?.[n]?.SequenceNumber));
}
