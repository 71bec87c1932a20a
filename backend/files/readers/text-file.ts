import { isAscii } from 'node:buffer';
import { open } from 'node:fs/promises';
import { setImmediate } from 'node:timers/promises';
import { TextDecoding } from '../../contract/text-encoding';
import type { Upload } from '../upload';
import type { Grid } from './grid';
import { CHUNK_BYTES, type FileRow, type FileRows } from './source';

const BLOCK_BYTES = 1024 * 1024;
const LF = 0x0a;

/** Cuts text into rows. It keeps a row that is not complete until the text that follows, or the last. */
export interface RowSplitter {
  split(text: string, last: boolean): FileRow[];
  /** Takes the text in place of `split`, if its rows are plain. */
  splitGrid?(text: string): Grid | undefined;
}

export interface Head {
  readonly text: string;
  /** Whether it is all of the file. */
  readonly whole: boolean;
}

function asAscii(bytes: Uint8Array): string | undefined {
  return isAscii(bytes) ? Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString('latin1') : undefined;
}

/** Each block is valid until the next is asked for. New memory for each would bring on a full collection every 64 MB. */
async function* blocksOf({ file, bytes }: Upload): AsyncIterable<Buffer> {
  const handle = await open(file);
  const readInto = (buffer: Buffer): Promise<{ bytesRead: number; buffer: Buffer }> => {
    const reading = handle.read(buffer, 0, buffer.length);
    // A failure is thrown where it is awaited, not as an unhandled rejection.
    reading.catch(() => undefined);
    return reading;
  };
  const newBuffer = (): Buffer => Buffer.allocUnsafe(Math.min(bytes, BLOCK_BYTES));
  try {
    for (let [reading, spare] = [readInto(newBuffer()), newBuffer()]; ;) {
      const { bytesRead, buffer } = await reading;
      if (bytesRead === 0) return;
      [reading, spare] = [readInto(spare), buffer];
      yield buffer.subarray(0, bytesRead);
    }
  } finally {
    await handle.close();
  }
}

/** Cuts after line breaks where it can, since V8 scans a flat string faster than one joined to an unfinished row. */
function* chunksOf(block: Buffer): Iterable<Buffer> {
  for (let start = 0; start < block.length;) {
    const most = block.subarray(start, start + CHUNK_BYTES);
    const lastBreak = most.length < CHUNK_BYTES ? -1 : most.lastIndexOf(LF);
    const chunk = lastBreak === -1 ? most : most.subarray(0, lastBreak + 1);
    yield chunk;
    start += chunk.length;
  }
}

class GridRows implements FileRows {
  constructor(
    readonly grid: Grid,
    readonly done: number,
  ) {}

  get rows(): FileRow[] {
    return this.grid.rows();
  }
}

/** An upload as text. */
export class TextFile {
  private decoding: TextDecoding;

  constructor(
    private readonly upload: Upload,
    private readonly namedEncoding?: string,
  ) {
    this.decoding = new TextDecoding(namedEncoding);
  }

  get encoding(): string {
    return this.decoding.encoding;
  }

  get notices(): string[] {
    return this.decoding.notice ? [this.decoding.notice] : [];
  }

  /** At least this many characters from the start, if the file has them. */
  async head(length: number): Promise<Head> {
    let text = '';
    for await (const chunk of this.chunks()) {
      text += chunk.text;
      if (text.length >= length && !chunk.last) return { text, whole: false };
    }
    return { text, whole: true };
  }

  async *rows(splitter: RowSplitter): AsyncIterable<FileRows> {
    for await (const { text, last, bytes } of this.chunks()) {
      const done = bytes / this.upload.bytes;
      const grid = last ? undefined : splitter.splitGrid?.(text);
      yield grid ? new GridRows(grid, done) : { rows: splitter.split(text, last), done };
    }
  }

  private async *chunks(): AsyncIterable<{ text: string; last: boolean; bytes: number }> {
    const decoding = new TextDecoding(this.namedEncoding, asAscii);
    this.decoding = decoding;
    let bytes = 0;
    for await (const block of blocksOf(this.upload)) {
      for (const chunk of chunksOf(block)) {
        bytes += chunk.length;
        const last = bytes === this.upload.bytes;
        yield { text: decoding.decode(chunk, last), last, bytes };
        await setImmediate();
      }
    }
  }
}
