import { limitError, type Limits } from '../../contract/limits';
import { cellIn, GridMaker, type Grid } from './grid';
import { isPastRowLimit, rowLimitError, trimmed, type FileRow } from './source';
import type { RowSplitter } from './text-file';

export interface CsvDialect {
  readonly delimiter: string;
  /** Makes the next character plain text, as in Timestream's UNLOAD. Spaces around a cell then belong to it. */
  readonly escape?: string;
  /** Keeps the spaces at both ends of a quoted cell. */
  readonly exact?: boolean;
}

const LF = 0x0a;
const CR = 0x0d;
const SPACE = 0x20;
const QUOTE = 0x22;
const LINE_BREAK = /\r\n?|\n/g;

/**
 * Splits CSV and its kin. Unlike csv-parse it is fast enough for bulk loads, and a stray quote costs it one line
 * instead of the rest of the file.
 */
export class DelimitedSplitter implements RowSplitter {
  private readonly delimiter: number;
  private readonly escape: number;
  private readonly grids: GridMaker;
  private text = '';
  private at = 0;
  private line = 1;
  private breaksInRow = 0;
  /** The next place of each of these characters. It is searched for again only once `at` has passed it. */
  private nextDelimiter = -1;
  private nextLf = -1;
  private nextCr = -1;
  private nextQuote = -1;
  /** The number of cells in the last plain row. */
  private width = 0;

  constructor(
    private readonly dialect: CsvDialect,
    private readonly limits: Limits,
  ) {
    this.delimiter = dialect.delimiter.charCodeAt(0);
    this.grids = new GridMaker(dialect.delimiter);
    this.escape = dialect.escape?.charCodeAt(0) ?? -1;
  }

  split(more: string, last: boolean): FileRow[] {
    this.text = this.text.slice(this.at) + more;
    this.seek(0);
    const rows: FileRow[] = [];
    while (this.at < this.text.length) {
      if (this.escape < 0 && this.addPlainRow(rows)) continue;
      const start = this.at;
      let row = this.readRow();
      const mayContinue = !last && this.isAtEndOfText();
      const tooLong = isPastRowLimit(this.limits, this.text, start, this.at);
      if (row.fault !== undefined || (tooLong && this.breaksInRow > 0)) {
        if (tooLong || !mayContinue) row = this.skipLine(start, row.fault, tooLong);
      } else if (tooLong) {
        throw rowLimitError(this.limits, this.line);
      }
      if (!last && this.isAtEndOfText()) {
        this.at = start;
        break;
      }
      rows.push(row);
      this.line += 1 + this.breaksInRow;
      this.at += this.text.charCodeAt(this.at) === CR && this.text.charCodeAt(this.at + 1) === LF ? 2 : 1;
    }
    return rows;
  }

  splitGrid(more: string): Grid | undefined {
    const text = this.text.slice(this.at) + more;
    const end = text.lastIndexOf('\n') + 1;
    // If all of the lines together are within the limit of a row, each is.
    if (end === 0 || this.escape >= 0 || isPastRowLimit(this.limits, text, 0, text.length)) return undefined;
    const grid = this.grids.make(text.slice(0, end), this.line);
    if (!grid) return undefined;
    this.text = text;
    this.seek(end);
    this.line += grid.height;
    return grid;
  }

  private seek(at: number): void {
    this.at = at;
    this.nextDelimiter = this.nextLf = this.nextCr = this.nextQuote = -1;
  }

  /** Nearly every row is one whole line without a quote, which needs none of the care of `readRow`. */
  private addPlainRow(rows: FileRow[]): boolean {
    const { text } = this;
    let { at, nextDelimiter } = this;
    if (this.nextLf < at) this.nextLf = this.find('\n');
    if (this.nextCr < at) this.nextCr = this.find('\r');
    if (this.nextQuote < at) this.nextQuote = this.find('"');
    const { nextLf, nextCr } = this;
    const end = nextCr === nextLf - 1 ? nextCr : nextLf;
    if (nextLf === text.length || nextCr < end || this.nextQuote < end) return false;
    if (isPastRowLimit(this.limits, text, at, end)) return false;

    const cells = new Array<string>(this.width);
    let count = 0;
    do {
      if (nextDelimiter < at) nextDelimiter = this.find(this.dialect.delimiter, at);
      const cellEnd = Math.min(nextDelimiter, end);
      cells[count++] = cellIn(text, at, cellEnd);
      at = cellEnd + 1;
    } while (at <= end);
    if (count !== this.width) {
      cells.length = count;
      this.width = count;
    }
    rows.push({ line: this.line++, cells, fault: undefined });
    this.nextDelimiter = nextDelimiter;
    this.at = nextLf + 1;
    return true;
  }

  /** A row at the end of the text may go on, and a CR there may be half a line break. */
  private isAtEndOfText(): boolean {
    const left = this.text.length - this.at;
    return left <= 0 || (left === 1 && this.text.charCodeAt(this.at) === CR);
  }

  /** Gives up on a row whose quotes are wrong, and goes on after its first line. */
  private skipLine(start: number, fault: string | undefined, tooLong: boolean): FileRow {
    LINE_BREAK.lastIndex = start;
    this.seek(LINE_BREAK.exec(this.text)?.index ?? this.text.length);
    this.breaksInRow = 0;
    if (isPastRowLimit(this.limits, this.text, start, this.at)) throw rowLimitError(this.limits, this.line);
    const pastLimit = 'a quote is never closed, or the row has too many bytes';
    const reason = tooLong ? limitError(this.limits, 'importRowBytes', pastLimit).message : fault;
    return { line: this.line, cells: [], fault: reason };
  }

  /** Stops on the line break that ends the row, or at the end of the text. */
  private readRow(): FileRow {
    const { text, delimiter, line } = this;
    const cells: string[] = [];
    this.breaksInRow = 0;
    for (; ; this.at++) {
      const first = this.afterSpaces(this.at);
      const cell = first < text.length && text.charCodeAt(first) === QUOTE ? this.readQuoted(first) : this.readPlain();
      if (cell === undefined) return { line, cells: [], fault: 'a cell opens with a quote, but does not end with one' };
      cells.push(cell);
      if (this.at >= text.length || text.charCodeAt(this.at) !== delimiter) return { line, cells, fault: undefined };
    }
  }

  private readPlain(): string {
    const { text, at: start } = this;
    if (this.escape >= 0) return this.readEscaped();
    if (this.nextDelimiter < start) this.nextDelimiter = this.find(this.dialect.delimiter);
    if (this.nextLf < start) this.nextLf = this.find('\n');
    if (this.nextCr < start) this.nextCr = this.find('\r');
    this.at = Math.min(this.nextDelimiter, this.nextLf, this.nextCr);
    return cellIn(text, start, this.at);
  }

  private find(character: string, from = this.at): number {
    const at = this.text.indexOf(character, from);
    return at === -1 ? this.text.length : at;
  }

  private readEscaped(): string {
    const { text, at: start } = this;
    for (; this.at < text.length; this.at++) {
      const code = text.charCodeAt(this.at);
      if (code === this.delimiter || code === LF || code === CR) break;
      if (code === this.escape) this.at++;
    }
    return this.unescape(text.slice(start, this.at), false);
  }

  private readQuoted(opening: number): string | undefined {
    const { text, escape } = this;
    let at = opening + 1;
    for (; at < text.length; at++) {
      const code = text.charCodeAt(at);
      if (code === QUOTE && text.charCodeAt(at + 1) !== QUOTE) break;
      if (code === QUOTE || code === escape) at++;
    }
    this.at = this.afterSpaces(at + 1);
    const next = this.at < text.length ? text.charCodeAt(this.at) : LF;
    if (at >= text.length || (next !== this.delimiter && next !== LF && next !== CR)) return undefined;
    const cell = this.unescape(text.slice(opening + 1, at), true);
    return this.dialect.exact || escape >= 0 ? cell : trimmed(cell);
  }

  private afterSpaces(start: number): number {
    let at = start;
    while (at < this.text.length && this.text.charCodeAt(at) === SPACE && this.delimiter !== SPACE) at++;
    return at;
  }

  /** Also counts the line breaks inside the cell. */
  private unescape(written: string, quoted: boolean): string {
    let cell = '';
    let from = 0;
    for (let at = 0; at < written.length; at++) {
      let code = written.charCodeAt(at);
      if (code === this.escape || (quoted && code === QUOTE)) {
        cell += written.slice(from, at);
        at++;
        from = at;
        code = written.charCodeAt(at);
      }
      if (code === LF || (code === CR && written.charCodeAt(at + 1) !== LF)) this.breaksInRow++;
    }
    return cell + written.slice(from);
  }
}
