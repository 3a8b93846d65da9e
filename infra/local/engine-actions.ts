/** Runs the engines' operations directly, as their own HTTP servers would. */
import type { Store } from 'dynalite/db/index.js';
import tableChecks from 'dynalite/validations/index.js';
import type { Store as StreamStore } from 'kinesalite/db/index.js';
import streamChecks from 'kinesalite/validations/index.js';
import { entryIn, groupBy } from '../../shared/base/collections.ts';

export type Perform = (operation: string, input: object) => Promise<object>;

interface Operation {
  action(store: object, input: object, done: (error: unknown, output?: object) => void): void;
  types: object;
  custom?: unknown;
}

type Module = { default: unknown };

function performing(
  store: object,
  load: (name: string) => Promise<Module>[],
  check: (input: object, operation: Operation, name: string) => object,
): Perform {
  const operations = new Map<string, Promise<Operation>>();
  return async (name, input) => {
    const operation = await entryIn(operations, name, async () => {
      const [action, rules] = await Promise.all(load(name.replace(/^./, (first) => first.toLowerCase())));
      return { action: action?.default, ...(rules?.default as object) } as Operation;
    });
    return new Promise((resolve, reject) =>
      operation.action(store, check(input, operation, name), (error, output = {}) =>
        error ? reject(error) : resolve(output),
      ),
    );
  };
}

/** Without dynalite's check of JSON types, which is slow. The SDK's own types have seen to those. */
export const tableActions = (store: Store): Perform =>
  performing(
    store,
    (name) => [import(`dynalite/actions/${name}.js`), import(`dynalite/validations/${name}.js`)],
    (input, { types, custom }) => {
      tableChecks.checkValidations(input, types, custom, store);
      return input;
    },
  );

/** By their path, so that the bundler takes them all in. */
export const streamActions = (store: StreamStore): Perform =>
  performing(
    store,
    (name) => [
      import(`../../node_modules/kinesalite/actions/${name}.js`),
      import(`../../node_modules/kinesalite/validations/${name}.js`),
    ],
    (input, { types, custom }, name) => {
      const typed = streamChecks.checkTypes(input, types);
      streamChecks.checkValidations(typed, types, custom, name);
      return typed;
    },
  );

const MAX_PUT_RECORDS = 500;

export interface Put {
  StreamName: string;
  Records: object[];
}

/** kinesalite takes one put at a time, so those that come meanwhile go in together. */
export function groupedPuts(perform: Perform): (put: Put) => Promise<object> {
  const waiting: { put: Put; resolve(output: object): void; reject(error: unknown): void }[] = [];
  let isRunning = false;

  async function putAll(StreamName: string, group: typeof waiting): Promise<void> {
    const Records = group.flatMap(({ put }) => put.Records);
    try {
      const output = (await perform('PutRecords', { StreamName, Records })) as Put;
      for (const { put, resolve } of group)
        resolve({ FailedRecordCount: 0, Records: output.Records.splice(0, put.Records.length) });
    } catch (error) {
      for (const { reject } of group) reject(error);
    }
  }

  async function run(): Promise<void> {
    isRunning = true;
    while (waiting.length) {
      let [count, records] = [0, 0];
      for (const { put } of waiting) {
        records += put.Records.length;
        if (count && records > MAX_PUT_RECORDS) break;
        count++;
      }
      for (const [name, group] of groupBy(waiting.splice(0, count), ({ put }) => put.StreamName))
        await putAll(name, group);
    }
    isRunning = false;
  }

  return (put) =>
    new Promise((resolve, reject) => {
      waiting.push({ put, resolve, reject });
      if (!isRunning) void run();
    });
}
