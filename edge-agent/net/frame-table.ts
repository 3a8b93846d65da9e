/** Delimited protocols (PC, ON4KST, QX) name each frame's fields in a table, as one string of words. */

type Words<Text> = Text extends `${infer Word} ${infer Rest}` ? Word | Words<Rest> : Text extends '' ? never : Text;

/** `rest` holds the fields after the named ones: a list, or what a newer peer has added. */
export type FrameOf<Table> = {
  [Type in keyof Table]: { type: Type; rest: string[] } & { [Name in Words<Table[Type]> & string]: string };
}[keyof Table];

type Table = Record<string, string>;

const namesOf = (table: Table, type: string): string[] => table[type]?.split(' ').filter(Boolean) ?? [];

/** Undefined for a type that is not in the table. A missing field is empty. */
export function nameFields<T extends Table>(table: T, type: string, values: string[]): FrameOf<T> | undefined {
  if (!Object.hasOwn(table, type)) return undefined;
  const names = namesOf(table, type);
  return {
    type,
    ...Object.fromEntries(names.map((name, n) => [name, values[n] ?? ''])),
    rest: values.slice(names.length),
  } as FrameOf<T>;
}

export function listFields<T extends Table>(table: T, frame: FrameOf<T>): string[] {
  const fields = frame as unknown as Record<string, string>;
  return [...namesOf(table, frame.type as string).map((name) => fields[name] ?? ''), ...frame.rest];
}
