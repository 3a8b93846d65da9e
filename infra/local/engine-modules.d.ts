/** The two engines and their store ship no types. `Store` is the part of their insides that the engines' thread relies on. */
declare module '*lite/validations/index.js' {
  const module: {
    checkTypes(input: object, types: object): object;
    checkValidations(input: object, types: object, custom: unknown, context: unknown): void;
  };
  export default module;
}
declare module 'dynalite/db/index.js' {
  export interface Store {
    db: {
      open(): Promise<void>;
      get(key: string, done: (error: unknown, value?: unknown) => void): void;
      getSync(key: string): unknown;
      put(key: string, value: unknown, done: (error?: unknown) => void): void;
      del(key: string, done: (error?: unknown) => void): void;
      _put(...args: unknown[]): Promise<void>;
      _del(...args: unknown[]): Promise<void>;
      _batch(...args: unknown[]): Promise<void>;
      iterator(options: object): AsyncIterable<[Buffer, Buffer]> & { close(): Promise<void> };
      compactRange(start: string, end: string): Promise<void>;
      values(range: object): { nextv(count: number): Promise<unknown[]>; close(): Promise<void> };
      createValueStream(range: object): import('node:stream').Readable;
    };
    tableDb: import('kinesalite/db/index.js').Records;
  }
  const module: { create(options: object): Store };
  export default module;
}
declare module 'kinesalite/db/index.js' {
  export interface Records {
    get(key: string, done: (error: unknown, value?: { TableStatus?: string; StreamStatus?: string }) => void): void;
    del(key: string, done: () => void): void;
  }
  export interface Store {
    db: { db: import('leveldown').LevelDown };
    metaDb: Records;
    getStream(name: string, done: (error: unknown, stream?: object) => void): void;
    getStreamDb(name: string): {
      clear(range: object, done: (error: unknown) => void): void;
      batch(writes: { value?: object }[], ...rest: unknown[]): void;
    };
  }
  const module: { create(options: object): Store; shardIxToHex(index: number): string };
  export default module;
}
declare module 'leveldown' {
  type Done = (error?: unknown) => void;
  export interface LevelDown {
    open(done: Done): void;
    close(done: Done): void;
    batch(writes: object[], options: object, done: Done): void;
    compactRange(start: string, end: string, done: Done): void;
    iterator(): AsyncIterable<[Buffer, Buffer]> & { end(done: Done): void };
  }
  export default function leveldown(folder: string): LevelDown;
}
