import { setTimeout as sleep } from 'node:timers/promises';
import { type AttributeValue, DeleteItemCommand, type DynamoDBClient, ScanCommand } from '@aws-sdk/client-dynamodb';
import { ttlAt } from '../../functions/store/codec.ts';
import { TABLES, TTL_ATTRIBUTE } from '../../functions/store/schema.ts';
import { mapConcurrent } from '../../shared/base/collections.ts';

/** DynamoDB's TTL, which dynalite lacks: one pass over the tables, resting between pages. Returns how many it deleted. */
export async function deleteExpired(
  dynamo: DynamoDBClient,
  now: number,
  signal: AbortSignal,
  restMs = 250,
): Promise<number> {
  const expired = {
    ExpressionAttributeNames: { '#ttl': TTL_ATTRIBUTE },
    ExpressionAttributeValues: { ':now': { N: String(ttlAt(now)) } },
  };
  let deleted = 0;
  for (const TableName of Object.keys(TABLES)) {
    let ExclusiveStartKey: Record<string, AttributeValue> | undefined;
    do {
      if (signal.aborted) return deleted;
      const page = await dynamo.send(
        new ScanCommand({
          TableName,
          Limit: 500,
          ExclusiveStartKey,
          FilterExpression: '#ttl < :now',
          ProjectionExpression: 'pk, sk',
          ...expired,
        }),
      );
      await mapConcurrent(page.Items ?? [], 4, async (Key) => {
        try {
          await dynamo.send(new DeleteItemCommand({ TableName, Key, ConditionExpression: '#ttl < :now', ...expired }));
          deleted++;
        } catch (error) {
          if ((error as Error).name !== 'ConditionalCheckFailedException') throw error;
        }
      });
      ExclusiveStartKey = page.LastEvaluatedKey;
      if (ExclusiveStartKey) await sleep(restMs, undefined, { signal }).catch(() => {});
    } while (ExclusiveStartKey);
  }
  return deleted;
}
