import { execFileSync } from 'node:child_process';
import { mkdirSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { userInfo } from 'node:os';
import { dirname } from 'node:path';
import { syncFile, syncFolder } from '../outbound/sync.ts';

/** Writes a file that only this user can read, whole or not at all. */
export function writePrivate(file: string, text: string | Uint8Array): void {
  const draft = `${file}.new`;
  mkdirSync(dirname(file), { recursive: true, mode: 0o700 });
  rmSync(draft, { force: true });
  writeFileSync(draft, text, { mode: 0o600 });
  syncFile(draft);
  if (process.platform === 'win32') {
    try {
      execFileSync('icacls', [draft, '/inheritance:r', '/grant:r', `${userInfo().username}:F`], {
        stdio: 'ignore',
        windowsHide: true,
      });
    } catch {
      // Windows ignores the mode, and a FAT drive has no access lists. The default folder is private anyway.
    }
  }
  renameSync(draft, file);
  syncFolder(dirname(file));
}
