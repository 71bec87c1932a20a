import { constants, open, type FileHandle } from 'node:fs/promises';
import path from 'node:path';
import { replaceFile, sync } from '../folder';
import { framed, type JournalContent } from './journal-content';

/** On Linux a write can wait for the disk itself, which spares a second call. Elsewhere that may stop at a cache. */
const WRITES_SYNC = process.platform === 'linux';

/** Writes a file of entries, each of which is on disk before the next is begun. It takes one call at a time. */
export class JournalFile {
  private handle?: FileHandle;
  /** Where the last whole entry ends. */
  private end = 0;
  /** A write that failed or was cut short may have left bytes after `end`. */
  private hasTail = false;

  constructor(readonly file: string) {}

  /** The length of its whole entries. */
  get bytes(): number {
    return this.end;
  }

  async create(): Promise<void> {
    await (await open(this.file, 'w')).close();
    await Promise.all([this.file, path.dirname(this.file)].map(sync));
  }

  /** Goes on after the entries that were read from the file. */
  resume({ end, unfinished }: JournalContent): void {
    this.end = end;
    this.hasTail = unfinished !== undefined;
  }

  async append(entry: Uint8Array): Promise<void> {
    const bytes = framed(entry);
    const handle = await this.opened();
    try {
      if (this.hasTail) await this.cutTail();
      for (let done = 0; done < bytes.length;) {
        done += (await handle.write(bytes, done, bytes.length - done, this.end + done)).bytesWritten;
      }
      if (!WRITES_SYNC) await handle.datasync();
    } catch (error) {
      this.hasTail = true;
      await this.cutTail().catch(() => undefined);
      throw error;
    }
    this.end += bytes.length;
  }

  /** Gives the file's name to a new one with these entries, in one step. */
  async replace(entries: readonly Uint8Array[]): Promise<void> {
    const bytes = Buffer.concat(entries.map(framed));
    await this.close();
    await replaceFile(this.file, bytes);
    this.end = bytes.length;
    this.hasTail = false;
  }

  async cutTail(): Promise<void> {
    const handle = await this.opened();
    await handle.truncate(this.end);
    await handle.datasync();
    this.hasTail = false;
  }

  async close(): Promise<void> {
    const { handle } = this;
    this.handle = undefined;
    await handle?.close();
  }

  private async opened(): Promise<FileHandle> {
    return (this.handle ??= await open(this.file, constants.O_WRONLY | (WRITES_SYNC ? constants.O_DSYNC : 0)));
  }
}
