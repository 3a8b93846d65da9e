/** What it takes for a write to outlast a power cut. */
import { closeSync, fdatasyncSync, fsyncSync, openSync } from 'node:fs';

export function syncFile(file: string): void {
  const descriptor = openSync(file, 'r+');
  try {
    fdatasyncSync(descriptor);
  } finally {
    closeSync(descriptor);
  }
}

/** For the names in a folder. Windows and some network drives cannot do this, and do not need it. */
export function syncFolder(folder: string): void {
  try {
    const descriptor = openSync(folder, 'r');
    try {
      fsyncSync(descriptor);
    } finally {
      closeSync(descriptor);
    }
  } catch {}
}
