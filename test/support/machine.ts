/** A PC whose power and clock a test controls, for real processes. It needs Linux, a C compiler and libfaketime. */
import { execFileSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync, renameSync, statSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from '../../scripts/bundles.ts';
import { scratch } from './scratch.ts';

const filesIn = (folder) =>
  readdirSync(folder, { recursive: true })
    .map((name) => join(folder, name))
    .filter((file) => statSync(file, { throwIfNoEntry: false })?.isFile());

export function machine() {
  const own = scratch();
  const [library, syncLog, offsetFile] = ['sync-spy.so', 'synced', 'offset'].map((name) => join(own, name));
  execFileSync('cc', ['-shared', '-fPIC', '-o', library, join(ROOT, 'test/support/sync-spy.c'), '-ldl']);
  const faketime = readdirSync('/usr/lib')
    .map((name) => join('/usr/lib', name, 'faketime/libfaketimeMT.so.1'))
    .find(existsSync);
  if (!faketime) throw new Error('This needs the package libfaketime');
  let offsetMs = 0;
  const pc = {
    env: {
      ...process.env,
      LD_PRELOAD: `${library} ${faketime}`,
      SYNC_LOG: syncLog,
      FAKETIME_TIMESTAMP_FILE: offsetFile,
      FAKETIME_NO_CACHE: '1',
      FAKETIME_DONT_FAKE_MONOTONIC: '1',
      FAKETIME_FORCE_MONOTONIC_FIX: '0',
    },
    now: () => Date.now() + offsetMs,
    /** By whole seconds. */
    step(ms) {
      offsetMs += ms;
      writeFileSync(`${offsetFile}.new`, `${offsetMs < 0 ? '' : '+'}${offsetMs / 1000}\n`);
      renameSync(`${offsetFile}.new`, offsetFile);
    },
    /** Call it when the processes have been killed. Cuts each file back to what was synced, and returns the bytes lost. */
    dropUnsynced(...folders) {
      const synced = new Map(
        readFileSync(syncLog, 'utf8')
          .trim()
          .split('\n')
          .map((line) => line.split(' ')),
      );
      let [lost, kept] = [0, ''];
      for (const file of folders.flatMap(filesIn)) {
        // Inode numbers are used again, so a file is known by its birth too.
        const stats = statSync(file, { bigint: true });
        const [id, size] = [`${stats.ino}-${stats.birthtimeNs % 1_000_000_000n}`, Number(stats.size)];
        const safe = Math.min(size, Number(synced.get(id) ?? 0));
        truncateSync(file, safe);
        lost += size - safe;
        kept += `${id} ${safe}\n`;
      }
      writeFileSync(syncLog, kept);
      return lost;
    },
  };
  writeFileSync(syncLog, '');
  pc.step(0);
  return pc;
}
