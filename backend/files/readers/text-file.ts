import { isAscii } from 'node:buffer';
import { createReadStream } from 'node:fs';
import { setImmediate } from 'node:timers/promises';
import { TextDecoding } from '../../contract/text-encoding';
import type { Upload } from '../upload';
import { PORTION_BYTES, type FileRow, type FileRows } from './source';

const BLOCK_BYTES = 1024 * 1024;

/** Cuts text into rows. It keeps a row that is not complete until the text that follows, or the last. */
export interface RowSplitter {
  split(text: string, last: boolean): FileRow[];
}

export interface Head {
  readonly text: string;
  /** Whether it is all of the file. */
  readonly whole: boolean;
}

function asAscii(bytes: Uint8Array): string | undefined {
  return isAscii(bytes) ? Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString('latin1') : undefined;
}

/** Cuts after line breaks where it can, since text that a splitter need not join to a rest is faster to scan. */
function* portionsOf(block: Buffer): Iterable<Buffer> {
  for (let start = 0; start < block.length;) {
    const most = block.subarray(start, start + PORTION_BYTES);
    const portion = most.length < PORTION_BYTES ? most : most.subarray(0, most.lastIndexOf(0x0a) + 1 || most.length);
    yield portion;
    start += portion.length;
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
    for await (const portion of this.portions()) {
      text += portion.text;
      if (text.length >= length && !portion.last) return { text, whole: false };
    }
    return { text, whole: true };
  }

  async *rows(splitter: RowSplitter): AsyncIterable<FileRows> {
    for await (const { text, last, bytes } of this.portions()) {
      yield { rows: splitter.split(text, last), done: bytes / this.upload.bytes };
    }
  }

  private async *portions(): AsyncIterable<{ text: string; last: boolean; bytes: number }> {
    const decoding = (this.decoding = new TextDecoding(this.namedEncoding, asAscii));
    let bytes = 0;
    for await (const block of createReadStream(this.upload.file, { highWaterMark: BLOCK_BYTES })) {
      for (const portion of portionsOf(block as Buffer)) {
        bytes += portion.length;
        const last = bytes === this.upload.bytes;
        yield { text: decoding.decode(portion, last), last, bytes };
        await setImmediate();
      }
    }
  }
}
