import { constants, open, readFile, type FileHandle } from 'node:fs/promises';
import path from 'node:path';
import { crc32 } from 'node:zlib';
import { damaged } from '../faults';
import { entries, sync } from '../folder';

/** Before each entry, little-endian: u32 length, its complement, and the entry's u32 CRC-32. */
const HEADER_BYTES = 12;

/** On Linux a write can wait for the disk itself, which spares a second call. Elsewhere that may stop at a cache. */
const WRITES_SYNC = process.platform === 'linux';

function framed(entry: Uint8Array): Buffer {
  const bytes = Buffer.allocUnsafe(HEADER_BYTES + entry.length);
  bytes.writeInt32LE(entry.length, 0);
  bytes.writeInt32LE(~entry.length, 4);
  bytes.writeUInt32LE(crc32(entry), 8);
  bytes.set(entry, HEADER_BYTES);
  return bytes;
}

function entryAt(bytes: Buffer, at: number): Buffer | undefined {
  const start = at + HEADER_BYTES;
  if (start > bytes.length) return undefined;
  const length = bytes.readInt32LE(at);
  if (length <= 0 || bytes.readInt32LE(at + 4) !== ~length || start + length > bytes.length) return undefined;
  const entry = bytes.subarray(start, start + length);
  return crc32(entry) === bytes.readUInt32LE(at + 8) ? entry : undefined;
}

/** A file of entries, each of which is on disk before the next is begun. It takes one call at a time. */
export class JournalFile {
  private handle?: FileHandle;
  /** Where the last whole entry ends. */
  private end = 0;
  /** A write that failed or was cut short may have left bytes after `end`. */
  private hasTail = false;

  constructor(readonly file: string) {}

  async create(): Promise<void> {
    await (await open(this.file, 'w')).close();
    await Promise.all([this.file, path.dirname(this.file)].map(sync));
  }

  /** Only the last entry can have been cut short, so a whole entry after a broken one means damage. */
  async read(): Promise<{ readonly entries: Buffer[]; readonly tornBytes: number }> {
    const name = `${entries.journals}/${path.basename(this.file)}`;
    const bytes = await readFile(this.file).catch((error: NodeJS.ErrnoException) => {
      throw error.code === 'ENOENT' ? damaged(`${name} is missing`) : error;
    });
    const found: Buffer[] = [];
    this.end = 0;
    for (let entry = entryAt(bytes, 0); entry; entry = entryAt(bytes, this.end)) {
      found.push(entry);
      this.end += HEADER_BYTES + entry.length;
    }
    for (let at = this.end + 1; at < bytes.length; at++) {
      if (entryAt(bytes, at)) throw damaged(`${name} is garbled at byte ${this.end}`);
    }
    this.hasTail = this.end < bytes.length;
    return { entries: found, tornBytes: bytes.length - this.end };
  }

  async append(entry: Uint8Array): Promise<void> {
    const bytes = framed(entry);
    const handle = (this.handle ??= await open(this.file, constants.O_WRONLY | (WRITES_SYNC ? constants.O_DSYNC : 0)));
    try {
      if (this.hasTail) await this.cutTail(handle);
      for (let done = 0; done < bytes.length;) {
        done += (await handle.write(bytes, done, bytes.length - done, this.end + done)).bytesWritten;
      }
      if (!WRITES_SYNC) await handle.datasync();
    } catch (error) {
      this.hasTail = true;
      await this.cutTail(handle).catch(() => undefined);
      throw error;
    }
    this.end += bytes.length;
  }

  async close(): Promise<void> {
    const { handle } = this;
    this.handle = undefined;
    await handle?.close();
  }

  private async cutTail(handle: FileHandle): Promise<void> {
    await handle.truncate(this.end);
    await handle.datasync();
    this.hasTail = false;
  }
}
