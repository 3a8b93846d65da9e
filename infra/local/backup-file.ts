/** A backup is gzipped JSON lines: a heading, the entries of the two databases, the small files, and a count. */
import {
  createReadStream,
  createWriteStream,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
} from 'node:fs';
import { dirname, join } from 'node:path';
import { createInterface } from 'node:readline';
import { pipeline } from 'node:stream/promises';
import { promisify } from 'node:util';
import { createGunzip, createGzip } from 'node:zlib';
import { writePrivate } from '../../edge-agent/config/private-file.ts';
import { syncFile, syncFolder } from '../../edge-agent/outbound/sync.ts';
import { codeOf, messageOf } from '../../shared/base/text.ts';

const FORMAT = 'earshot backup';
const VERSION = 1;
const DATABASES = ['stream', 'tables'] as const;
const FILES = ['owner.token', 'webhook.secret', 'agent/agent.toml', 'agent/station.json'];
const LOGS = 'agent/logs';
const CHUNK_BYTES = 256 * 1024;

/** What a backup holds of a data folder. */
export const BACKED_UP = [...DATABASES, ...FILES, LOGS];

type Entries = Record<(typeof DATABASES)[number], AsyncIterable<[key: Buffer, value: Buffer]>>;
type Line = [kind: string, name: string | number, content: string];

/** Take the stream's snapshot before the tables': a record is then in one of them at least. */
export async function writeBackup(file: string, dataDir: string, entries: Entries): Promise<void> {
  async function* lines(): AsyncGenerator<Line> {
    yield [FORMAT, VERSION, new Date().toISOString()];
    for (const name of DATABASES)
      for await (const [key, value] of entries[name]) yield [name, key.toString('latin1'), value.toString('latin1')];
    const logs = existsSync(join(dataDir, LOGS)) ? readdirSync(join(dataDir, LOGS)) : [];
    for (const name of [...FILES, ...logs.map((log) => `${LOGS}/${log}`)])
      if (existsSync(join(dataDir, name))) yield ['file', name, readFileSync(join(dataDir, name), 'latin1')];
  }
  async function* chunks(): AsyncGenerator<string> {
    let [text, count] = ['', 0];
    for await (const line of lines()) {
      text += `${JSON.stringify(line)}\n`;
      count++;
      if (text.length < CHUNK_BYTES) continue;
      yield text;
      text = '';
    }
    yield `${text}${JSON.stringify(['end', count, ''])}\n`;
  }
  const draft = `${file}.new`;
  try {
    rmSync(draft, { force: true });
    await pipeline(chunks(), createGzip(), createWriteStream(draft, { mode: 0o600, flags: 'wx' }));
    syncFile(draft);
    renameSync(draft, file);
    syncFolder(dirname(file));
  } catch (error) {
    rmSync(draft, { force: true });
    throw new Error(`Cannot write ${file}: ${codeOf(error) === 'ENOSPC' ? 'the disk is full' : messageOf(error)}`);
  }
}

async function* readLines(file: string): AsyncGenerator<Line> {
  const input = createGunzip();
  createReadStream(file)
    .on('error', (error) => input.destroy(error))
    .pipe(input);
  let count = 0;
  let isWhole = false;
  try {
    for await (const text of createInterface({ input })) {
      const line: Line = JSON.parse(text);
      if (count === 0 && line[0] !== FORMAT) break;
      isWhole = line[0] === 'end' && line[1] === count;
      count++;
      yield line;
    }
  } catch (error) {
    if (codeOf(error)?.startsWith('E')) throw new Error(`Cannot read ${file} (${codeOf(error)}).`);
    isWhole = false;
  }
  if (!isWhole) throw new Error(count ? `${file} is damaged or cut off.` : `${file} is not a backup of Earshot.`);
}

/** Makes a new data folder from a backup, and returns when the backup was made. */
export async function unpackBackup(file: string, folder: string): Promise<string> {
  const { default: leveldown } = await import('leveldown');
  mkdirSync(folder, { recursive: true, mode: 0o700 });
  const targets = new Map(
    DATABASES.map((name) => [name as string, { db: leveldown(join(folder, name)), waiting: [] as object[], bytes: 0 }]),
  );
  const flush = async (name: string): Promise<void> => {
    const target = targets.get(name);
    if (!target) return;
    target.bytes = 0;
    await promisify(target.db.batch).call(target.db, target.waiting.splice(0), { sync: true });
  };
  let madeAt = '';
  try {
    for (const { db } of targets.values()) await promisify(db.open).call(db);
    for await (const [kind, name, content] of readLines(file)) {
      const target = targets.get(kind);
      if (kind === FORMAT && name !== VERSION)
        throw new Error(`${file} is from a later release. Upgrade Earshot first.`);
      if (kind === FORMAT) madeAt = content;
      if (kind === 'file' && (FILES.includes(String(name)) || /^agent\/logs\/\w[\w.-]*$/.test(String(name))))
        writePrivate(join(folder, String(name)), Buffer.from(content, 'latin1'));
      if (!target) continue;
      target.waiting.push({
        type: 'put',
        key: Buffer.from(String(name), 'latin1'),
        value: Buffer.from(content, 'latin1'),
      });
      target.bytes += content.length;
      if (target.bytes > 8 * CHUNK_BYTES) await flush(kind);
    }
    for (const name of DATABASES) await flush(name);
  } finally {
    for (const { db } of targets.values()) await promisify(db.close).call(db);
  }
  return madeAt;
}
