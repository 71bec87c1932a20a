import { TwinscopeError } from '../../contract/error';
import { limitError, type Limits } from '../../contract/limits';
import type { ScalarType } from '../../store/record';
import type { FileRow } from './file-row';
import type { Grid } from './grid';

export { trimmed, type FileRow } from './file-row';

/** What is read in one turn of the event loop: less than a millisecond of work. */
export const CHUNK_BYTES = 64 * 1024;

/** Above the 8,192 measures and 128 dimensions of a table. */
const MOST_COLUMNS = 10_000;

export interface FileRows {
  readonly rows: readonly FileRow[];
  /** The same rows, where they are plain. `rows` is then made when it is asked for. Use either before the next chunk. */
  readonly grid?: Grid;
  /** The share of the file read so far. */
  readonly done: number;
}

export interface FileColumn {
  readonly name: string;
  /** Set where the format itself declares types. */
  readonly type?: ScalarType;
  /** Set where a row below the header states it. */
  readonly unit?: string;
}

/** A file of any format as rows of text, so that one set of rules reads them all. */
export interface RowSource {
  /** In JSON Lines, they grow during the first reading. */
  readonly columns: readonly FileColumn[];
  readonly counts: 'line' | 'row';
  /** The decimal mark that the format prescribes. */
  readonly decimalMark?: '.';
  /** The decimal mark to assume where no number shows which it is. */
  readonly usualDecimalMark?: '.' | ',';
  /** Reads the file from its start, in chunks small enough to keep the server answering. */
  read(): AsyncIterable<FileRows>;
  /** Complete after the first reading. */
  describe(): { readonly format: string; readonly notices: readonly string[] };
}

export function checkColumnCount(count: number, line: number): void {
  if (count <= MOST_COLUMNS) return;
  throw new TwinscopeError('invalid', `the file has more than ${MOST_COLUMNS} columns`, {
    position: { line, column: 1 },
  });
}

/** Whether a range of text takes more than `limits.importRowBytes` in UTF-8. */
export function isPastRowLimit(limits: Limits, text: string, start: number, end: number): boolean {
  const limit = limits.importRowBytes;
  // A UTF-16 unit takes at most three bytes, so most rows need no counting.
  return (end - start) * 3 > limit && Buffer.byteLength(text.slice(start, end)) > limit;
}

export function rowLimitError(limits: Limits, line: number): TwinscopeError {
  return limitError(limits, 'importRowBytes', 'the row has too many bytes', { position: { line, column: 1 } });
}

/** A cell is a view of the chunk that it came from, and would keep all of that in memory. */
export function detach(cell: string): string {
  return Buffer.from(cell).toString();
}
