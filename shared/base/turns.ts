/** Long work on the thread that also answers requests is done in slices, so that nobody waits long for a turn. */

/** An alert is a chain of some twenty calls, and each may wait for one slice. */
const SLICE_MS = 2;

/** Returns a function to await between steps. It lets other work run whenever a slice of time is used up. */
export function takingTurns(): () => Promise<void> | undefined {
  let endAt = performance.now() + SLICE_MS;
  return () => {
    if (performance.now() < endAt) return undefined;
    return new Promise((resolve) =>
      setImmediate(() => {
        endAt = performance.now() + SLICE_MS;
        resolve();
      }),
    );
  };
}

/** Calls `work` for each item, in slices. */
export async function forEachInTurns<T>(items: Iterable<T>, work: (item: T) => void): Promise<void> {
  const giveWay = takingTurns();
  for (const item of items) {
    work(item);
    const pause = giveWay();
    if (pause) await pause;
  }
}
