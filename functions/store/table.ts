import { setTimeout as sleep } from 'node:timers/promises';
import {
  type AttributeValue,
  BatchGetItemCommand,
  BatchWriteItemCommand,
  DeleteItemCommand,
  type DynamoDBClient,
  GetItemCommand,
  PutItemCommand,
  QueryCommand,
  ScanCommand,
  UpdateItemCommand,
  type WriteRequest,
} from '@aws-sdk/client-dynamodb';
import { marshall, unmarshall } from '@aws-sdk/util-dynamodb';
import { chunks, mapConcurrent } from '../../shared/base/collections.ts';
import { backoffMs } from '../../shared/base/time.ts';
import { ITEM_VERSION, type KeyNames, TABLE_KEY } from './schema.ts';

export type TableClient = Pick<DynamoDBClient, 'send'>;

export interface Key {
  pk: string;
  sk: string;
}

export type Item<T> = T & Key & { ttl?: number };

/** In an expression, `#name` stands for the attribute `name`, and `:name` for `values.name`. */
export interface Condition {
  condition?: string;
  values?: Record<string, unknown>;
}

export interface Range {
  prefix?: string;
  /** Both ends are included. */
  from?: string;
  to?: string;
  descending?: boolean;
  /** How many items the first request asks for. Each further one asks for twice as many. */
  pageSize?: number;
  index?: KeyNames & { name: string };
}

export const IS_NEW: Condition = { condition: 'attribute_not_exists(#pk)' };
export const EXISTS: Condition = { condition: 'attribute_exists(#pk)' };
/** Sorts after every key, which are all ASCII. */
export const LAST = '~';

type Attributes = Record<string, AttributeValue>;
/** Rounds in a row that get nothing done. Large items on one key take many rounds, a few in each. */
const MAX_STALLS = 8;

const toAttributes = (value: object): Attributes => marshall(value, { removeUndefinedValues: true });
const toItem = (item: Key): Attributes => toAttributes({ ...item, v: ITEM_VERSION });
const toKey = ({ pk, sk }: Key): Attributes => ({ pk: { S: pk }, sk: { S: sk } });

function placeholders(expressions: (string | undefined)[], values: Record<string, unknown> = {}) {
  const text = expressions.join(' ');
  const names = text.match(/#\w+/g)?.map((name) => [name, name.slice(1)]);
  const used = text.match(/:\w+/g)?.map((name) => [name, values[name.slice(1)]]);
  return {
    ExpressionAttributeNames: names && Object.fromEntries(names),
    ExpressionAttributeValues: used && toAttributes(Object.fromEntries(used)),
  };
}

async function ifConditionHolds<T>(call: Promise<T>): Promise<T | undefined> {
  try {
    return await call;
  } catch (error) {
    if ((error as Error).name === 'ConditionalCheckFailedException') return undefined;
    throw error;
  }
}

/** A batch call can succeed and still leave work undone. `send` returns that work. */
async function untilProcessed<T>(work: T[], send: (work: T[]) => Promise<T[] | undefined>): Promise<void> {
  let left = (await send(work)) ?? [];
  for (let round = 0, stalls = 0; left.length; round++) {
    if (stalls === MAX_STALLS) throw new Error(`DynamoDB left ${left.length} items unprocessed`);
    if (left.length === work.length || round > 0) await sleep(backoffMs(round, 20, 1000));
    const before = left.length;
    left = (await send(left)) ?? [];
    stalls = left.length < before ? 0 : stalls + 1;
  }
}

/** One DynamoDB table, in plain values. Reads are strongly consistent, except from an index. */
export class Table {
  private gathering?: { keys: Key[]; items: Promise<unknown[]> };

  constructor(
    private readonly client: TableClient,
    readonly name: string,
  ) {}

  async get<T>(key: Key): Promise<Item<T> | undefined> {
    const { Item } = await this.client.send(
      new GetItemCommand({ TableName: this.name, Key: toKey(key), ConsistentRead: true }),
    );
    return Item && (unmarshall(Item) as Item<T>);
  }

  /** The items in the order of their keys, undefined where there is none. */
  async getMany<T>(keys: Key[]): Promise<(Item<T> | undefined)[]> {
    const nameOf = ({ pk, sk }: Key): string => `${pk}\n${sk}`;
    const found = new Map<string, Item<T>>();
    const distinct = [...new Map(keys.map((key) => [nameOf(key), toKey(key)])).values()];
    await mapConcurrent(chunks(distinct, 100), 4, (batch) =>
      untilProcessed(batch, async (Keys) => {
        const answer = await this.client.send(
          new BatchGetItemCommand({ RequestItems: { [this.name]: { Keys, ConsistentRead: true } } }),
        );
        for (const attributes of answer.Responses?.[this.name] ?? []) {
          const item = unmarshall(attributes) as Item<T>;
          found.set(nameOf(item), item);
        }
        return answer.UnprocessedKeys?.[this.name]?.Keys;
      }),
    );
    return keys.map((key) => found.get(nameOf(key)));
  }

  /** As `getMany`, in one request with the keys that others ask for in the same moment. */
  async getSoon<T>(keys: Key[]): Promise<(Item<T> | undefined)[]> {
    if (!this.gathering) {
      const all: Key[] = [];
      const items = sleep(2).then(() => {
        this.gathering = undefined;
        return this.getMany(all);
      });
      this.gathering = { keys: all, items };
    }
    const { items, keys: all } = this.gathering;
    const end = all.push(...keys);
    return (await items).slice(end - keys.length, end) as (Item<T> | undefined)[];
  }

  /** False if the condition did not hold. */
  async put<T extends Key>(item: T, { condition, values }: Condition = {}): Promise<boolean> {
    const input = {
      TableName: this.name,
      Item: toItem(item),
      ConditionExpression: condition,
      ...placeholders([condition], values),
    };
    return (await ifConditionHolds(this.client.send(new PutItemCommand(input)))) !== undefined;
  }

  /** The item afterwards, or undefined if the condition did not hold. */
  async update<T>(key: Key, update: string, { condition, values }: Condition = {}): Promise<Item<T> | undefined> {
    const command = new UpdateItemCommand({
      TableName: this.name,
      Key: toKey(key),
      UpdateExpression: update,
      ConditionExpression: condition,
      ReturnValues: 'ALL_NEW',
      ...placeholders([update, condition], values),
    });
    const attributes = (await ifConditionHolds(this.client.send(command)))?.Attributes;
    return attributes && (unmarshall(attributes) as Item<T>);
  }

  /** Sets attributes of an item that exists; undefined ones are left alone. */
  async patch<T>(key: Key, changes: Partial<T>): Promise<Item<T> | undefined> {
    const values: Record<string, unknown> = Object.fromEntries(
      Object.entries(changes).filter(([, value]) => value !== undefined),
    );
    const assignments = Object.keys(values).map((name) => `#${name} = :${name}`);
    return assignments.length
      ? this.update<T>(key, `SET ${assignments.join(', ')}`, { ...EXISTS, values })
      : this.get<T>(key);
  }

  /** False if there was no such item. */
  async delete(key: Key): Promise<boolean> {
    const answer = await this.client.send(
      new DeleteItemCommand({ TableName: this.name, Key: toKey(key), ReturnValues: 'ALL_OLD' }),
    );
    return answer.Attributes !== undefined;
  }

  putMany<T extends Key>(items: T[]): Promise<void> {
    const distinct = new Map(items.map((item) => [`${item.pk}\n${item.sk}`, item]));
    return this.writeMany([...distinct.values()].map((item) => ({ PutRequest: { Item: toItem(item) } })));
  }

  deleteMany(keys: Key[]): Promise<void> {
    return this.writeMany(keys.map((key) => ({ DeleteRequest: { Key: toKey(key) } })));
  }

  private async writeMany(requests: WriteRequest[]): Promise<void> {
    await mapConcurrent(chunks(requests, 25), 4, (batch) =>
      untilProcessed(batch, async (writes) => {
        const answer = await this.client.send(new BatchWriteItemCommand({ RequestItems: { [this.name]: writes } }));
        return answer.UnprocessedItems?.[this.name];
      }),
    );
  }

  /** Reads on only as far as the caller iterates. */
  async *query<T>(pk: string, range: Range = {}): AsyncGenerator<Item<T>> {
    const { partitionKey, sortKey } = range.index ?? TABLE_KEY;
    const from = range.from ?? range.prefix;
    const to = range.to ?? (range.prefix === undefined ? undefined : range.prefix + LAST);
    if (from && to && from > to) return;
    const bounds = from && to ? 'BETWEEN :from AND :to' : from ? '>= :from' : to && '<= :to';
    const expression = `#${partitionKey} = :pk${bounds ? ` AND #${sortKey} ${bounds}` : ''}`;
    let limit = range.pageSize;
    let start: Attributes | undefined;
    do {
      const page = await this.client.send(
        new QueryCommand({
          TableName: this.name,
          IndexName: range.index?.name,
          ConsistentRead: !range.index,
          KeyConditionExpression: expression,
          ScanIndexForward: !range.descending,
          Limit: limit,
          ExclusiveStartKey: start,
          ...placeholders([expression], { pk, from, to }),
        }),
      );
      for (const item of page.Items ?? []) yield unmarshall(item) as Item<T>;
      start = page.LastEvaluatedKey;
      limit &&= Math.min(limit * 2, 1000);
    } while (start);
  }

  async list<T>(pk: string, range: Range = {}, limit = Infinity): Promise<Item<T>[]> {
    const items: Item<T>[] = [];
    for await (const item of this.query<T>(pk, { pageSize: Number.isFinite(limit) ? limit : undefined, ...range })) {
      if (items.push(item) >= limit) break;
    }
    return items;
  }

  /** The keys with this sort key among the next 1,000 items of the whole table. Only for a migration. */
  async scanFor(sk: string, after?: Key): Promise<{ keys: Key[]; next?: Key }> {
    const { Items = [], LastEvaluatedKey } = await this.client.send(
      new ScanCommand({
        TableName: this.name,
        Limit: 1000,
        ExclusiveStartKey: after && toKey(after),
        FilterExpression: '#sk = :sk',
        ProjectionExpression: '#pk, #sk',
        ...placeholders(['#pk #sk :sk'], { sk }),
      }),
    );
    return {
      keys: Items.map((item) => unmarshall(item) as Key),
      next: LastEvaluatedKey && (unmarshall(LastEvaluatedKey) as Key),
    };
  }

  /** Deletes a partition, or a range of it. */
  async clear(pk: string, range: Range = {}): Promise<void> {
    const keys: Key[] = [];
    for await (const { sk } of this.query(pk, { pageSize: 100, ...range })) keys.push({ pk, sk });
    await this.deleteMany(keys);
  }
}
