/** `earshot backup` and `restore`. If the service is running, it does the work itself. */
import { existsSync, mkdirSync, renameSync, rmSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { askAgent, openControl } from '../../edge-agent/local/control.ts';
import { syncFolder } from '../../edge-agent/outbound/sync.ts';
import { iso } from '../../shared/base/time.ts';
import { BACKED_UP, unpackBackup } from '../local/backup-file.ts';
import { startEngines } from '../local/engines.ts';

const stamp = (): string => iso(Date.now()).slice(0, 19).replaceAll(':', '');
const stagingIn = (dataDir: string): string => join(dataDir, 'restoring');

export const distDir = (): string => dirname(fileURLToPath(import.meta.url));

/** What `serve` does for this request, or else `work`, with the folder locked. */
async function byServiceOr(
  dataDir: string,
  target: string,
  word: string,
  work: () => Promise<string>,
): Promise<string> {
  const answer = await askAgent<string>(dataDir, { target, words: [word] }, 'service');
  if (answer !== undefined) return answer;
  const unlock = await openControl(
    dataDir,
    () => Promise.reject(new Error('A backup or restore is under way.')),
    'service',
  );
  return work().finally(unlock);
}

export async function backup(name: string | undefined, { data }: { data: string }): Promise<void> {
  const file = resolve(name ?? `earshot-${stamp()}.backup`);
  if (!existsSync(join(data, 'tables'))) throw new Error(`No service has run in ${data}. Give its folder as --data.`);
  await byServiceOr(data, 'backup', file, async () => {
    const engines = await startEngines(data, distDir());
    await engines.backUp(file).finally(engines.stop);
    return file;
  });
  console.log(`Saved ${file}. It holds tokens and passwords, so keep it private.`);
}

/** Puts what has been unpacked in place of the present data, and returns the folder that has those. Nothing may be using them. */
export function swapIn(dataDir: string): string {
  if (!existsSync(join(stagingIn(dataDir), 'tables')))
    throw new Error('The service stopped during the restore. Start it, and see whether the backup is in place.');
  let before = join(dataDir, `before-${stamp()}`);
  while (existsSync(before)) before += '+';
  for (const [from, to] of [
    [dataDir, before],
    [stagingIn(dataDir), dataDir],
  ] as const)
    for (const name of BACKED_UP.filter((one) => existsSync(join(from, one)))) {
      mkdirSync(dirname(join(to, name)), { recursive: true, mode: 0o700 });
      renameSync(join(from, name), join(to, name));
    }
  syncFolder(dataDir);
  return before;
}

export async function restore(name: string, { data }: { data: string }): Promise<void> {
  const clear = (): void => rmSync(stagingIn(data), { recursive: true, force: true });
  clear();
  try {
    // All of it is read before anything is changed.
    const madeAt = await unpackBackup(resolve(name), stagingIn(data));
    const before = await byServiceOr(data, 'restore', '', async () => swapIn(data));
    const old = existsSync(before) ? ` What was there before is in ${before}; delete that when all is well.` : '';
    console.log(`Restored the backup of ${madeAt.slice(0, 16).replace('T', ' ')} UTC.${old}`);
  } finally {
    clear();
  }
}
