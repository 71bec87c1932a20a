import { createReadStream } from 'node:fs';
import { TextDecoding } from '../../../contract/text-encoding';
import type { Upload } from '../upload';
import { PORTION_BYTES, type Row, type Rows } from './source';

/** Cuts text into rows. It keeps a row that is not complete until the text that follows, or the last. */
export interface RowSplitter {
  split(text: string, last: boolean): Row[];
}

export interface Head {
  readonly text: string;
  /** Whether it is all of the file. */
  readonly whole: boolean;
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

  async *rows(splitter: RowSplitter): AsyncIterable<Rows> {
    for await (const { text, last, bytes } of this.portions()) {
      yield { rows: splitter.split(text, last), done: bytes / this.upload.bytes };
    }
  }

  private async *portions(): AsyncIterable<{ text: string; last: boolean; bytes: number }> {
    const decoding = (this.decoding = new TextDecoding(this.namedEncoding));
    let bytes = 0;
    for await (const chunk of createReadStream(this.upload.file, { highWaterMark: PORTION_BYTES })) {
      bytes += (chunk as Buffer).length;
      const last = bytes === this.upload.bytes;
      yield { text: decoding.decode(chunk as Buffer, last), last, bytes };
    }
  }
}
