import { appendFileSync, mkdirSync, readdirSync, readFileSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { codeOf, messageOf } from '../../shared/base/text.ts';
import { decodeFrames, encodeFrame, type Frame } from './spool-frames.ts';
import { syncFile, syncFolder } from './sync.ts';

/** A segment is sent in one request, so these keep within PutRecords' and the API's limits. */
const SEGMENT = { frames: 400, items: 250, bytes: 200_000 };
const DISK_BLOCK_BYTES = 4096;
/** How much is held in memory while the disk takes nothing. */
const MAX_UNSAVED_BYTES = 8 * 1024 * 1024;

export interface Segment {
  number: number;
  bytes: number;
  /** Frames that could not be written to its file. */
  unsaved: Buffer[];
}

export interface SpoolHealth {
  bytes: number;
  capBytes: number;
  droppedBytes: number;
  /** Why the last write failed. */
  diskError?: string;
}

const blocksOf = ({ bytes }: Segment): number => Math.ceil(bytes / DISK_BLOCK_BYTES) * DISK_BLOCK_BYTES;

/** Batches on disk until the service has them. When it is full, the oldest go. */
export class Spool {
  private segments: Segment[];
  private filling?: { segment: Segment; frames: number; items: number };
  private readonly unsynced = new Set<Segment>();
  private lastNumber: number;
  private usedBytes = 0;
  private unsavedBytes = 0;
  private droppedBytes = 0;
  private diskError?: string;

  /** `write` is replaced in tests, to fill the disk. */
  constructor(
    private readonly folder: string,
    private readonly capBytes: number,
    private readonly warn: (message: string) => void,
    private readonly write: (file: string, bytes: Buffer) => void = (file, bytes) =>
      appendFileSync(file, bytes, { mode: 0o600 }),
  ) {
    mkdirSync(folder, { recursive: true, mode: 0o700 });
    const names = readdirSync(folder).filter((name) => /^\d{12}\.spool$/.test(name));
    this.segments = names
      .sort()
      .map((name) => ({ number: Number.parseInt(name, 10), bytes: statSync(join(folder, name)).size, unsaved: [] }));
    for (const segment of this.segments) this.usedBytes += blocksOf(segment);
    this.lastNumber = this.segments.at(-1)?.number ?? 0;
  }

  get health(): SpoolHealth {
    return {
      bytes: this.usedBytes,
      capBytes: this.capBytes,
      droppedBytes: this.droppedBytes,
      diskError: this.diskError,
    };
  }

  get isEmpty(): boolean {
    return this.segments.length === 0;
  }

  append(frame: Frame): void {
    const bytes = encodeFrame(frame);
    let filling = this.filling;
    if (
      !filling ||
      filling.frames >= SEGMENT.frames ||
      filling.items + frame.items > SEGMENT.items ||
      filling.segment.bytes >= SEGMENT.bytes
    ) {
      filling = { segment: { number: ++this.lastNumber, bytes: 0, unsaved: [] }, frames: 0, items: 0 };
      this.filling = filling;
      this.segments.push(filling.segment);
    }
    const { segment } = filling;
    filling.frames++;
    filling.items += frame.items;
    this.usedBytes -= blocksOf(segment);
    segment.bytes += bytes.length;
    this.usedBytes += blocksOf(segment);
    segment.unsaved.push(bytes);
    this.unsavedBytes += bytes.length;
    this.save(segment);
    while (this.usedBytes > this.capBytes && this.segments.length > 1)
      this.drop(this.segments[0] as Segment, 'the spool is full');
    while (this.unsavedBytes > MAX_UNSAVED_BYTES)
      this.drop(this.segments.find(({ unsaved }) => unsaved.length) as Segment, 'the disk takes nothing');
  }

  /** The newest segment, so that fresh spots go before a backlog. Nothing more is added to it. */
  newest(): { segment: Segment; frames: Frame[] } | undefined {
    const segment = this.segments.at(-1);
    if (!segment) return undefined;
    this.filling = undefined;
    const { frames, damagedBytes } = decodeFrames(Buffer.concat([this.read(segment), ...segment.unsaved]));
    if (damagedBytes) this.warn(`skipped ${damagedBytes} damaged bytes in the spool, and kept the rest`);
    return { segment, frames };
  }

  remove(segment: Segment): void {
    const index = this.segments.lastIndexOf(segment);
    if (index < 0) return;
    this.segments.splice(index, 1);
    if (this.filling?.segment === segment) this.filling = undefined;
    this.unsynced.delete(segment);
    this.usedBytes -= blocksOf(segment);
    for (const bytes of segment.unsaved) this.unsavedBytes -= bytes.length;
    this.attempt(() => rmSync(this.fileOf(segment), { force: true }));
  }

  /** Makes what has not been delivered yet proof against a power cut, and writes what the disk refused before. */
  sync(): void {
    if (this.unsavedBytes) this.segments.every((segment) => this.save(segment));
    for (const segment of this.unsynced) this.attempt(() => syncFile(this.fileOf(segment)));
    if (this.unsynced.size) syncFolder(this.folder);
    this.unsynced.clear();
  }

  private save(segment: Segment): boolean {
    if (!segment.unsaved.length) return true;
    const bytes = Buffer.concat(segment.unsaved);
    if (!this.attempt(() => this.write(this.fileOf(segment), bytes))) return false;
    this.diskError = undefined;
    this.unsavedBytes -= bytes.length;
    segment.unsaved = [];
    this.unsynced.add(segment);
    return true;
  }

  private read(segment: Segment): Buffer {
    try {
      return readFileSync(this.fileOf(segment));
    } catch (error) {
      if (codeOf(error) === 'ENOENT') return Buffer.alloc(0);
      throw error;
    }
  }

  private drop(segment: Segment, why: string): void {
    this.droppedBytes += segment.bytes;
    this.remove(segment);
    this.warn(`${why}: dropping the oldest unsent reports`);
  }

  private attempt(work: () => void): boolean {
    try {
      work();
      return true;
    } catch (error) {
      this.diskError = codeOf(error) === 'ENOSPC' ? 'the disk is full' : messageOf(error);
      this.warn(`cannot write the spool (${this.diskError}); holding reports in memory`);
      return false;
    }
  }

  private fileOf({ number }: Segment): string {
    return join(this.folder, `${String(number).padStart(12, '0')}.spool`);
  }
}
