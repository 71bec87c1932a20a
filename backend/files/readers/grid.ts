import { Char } from '../cells/char';
import { trimmed, type FileRow } from './file-row';

const BEYOND_LATIN_1 = /[\u0100-\uffff]/;

const isVisible = (code: Char): boolean => code > Char.Space && code <= Char.Tilde;

/** A cell that has no quotes. */
export function cellIn(text: string, start: number, end: number): string {
  if (end === start) return '';
  const cell = text.slice(start, end);
  return isVisible(text.charCodeAt(start)) && isVisible(text.charCodeAt(end - 1)) ? cell : trimmed(cell);
}

/**
 * Whole lines of one width and without quotes, as the places of their cells. Making a string of each cell costs more than
 * all else in a large import, so numbers and times are read from the bytes. Cells are numbered row by row.
 */
export class Grid {
  constructor(
    private readonly text: string,
    /** The text in Latin-1, and perhaps more. */
    readonly bytes: Uint8Array,
    /** Cell `n` lies from `bounds[2 * n]` up to `bounds[2 * n + 1]`, with any spaces around it. */
    readonly bounds: Int32Array,
    readonly width: number,
    readonly height: number,
    readonly firstLine: number,
  ) {}

  cell(cell: number): string {
    return cellIn(this.text, this.bounds[2 * cell]!, this.bounds[2 * cell + 1]!);
  }

  /** Whether a cell is sure to hold something, with no spaces around it. */
  isUnpadded(cell: number): boolean {
    const [start, end] = [this.bounds[2 * cell]!, this.bounds[2 * cell + 1]!];
    return start < end && isVisible(this.bytes[start]!) && isVisible(this.bytes[end - 1]!);
  }

  isEmpty(cell: number): boolean {
    return !this.isUnpadded(cell) && this.cell(cell) === '';
  }

  row(row: number): FileRow {
    const cells = new Array<string>(this.width);
    for (let at = 0; at < this.width; at++) cells[at] = this.cell(row * this.width + at);
    return { line: this.firstLine + row, cells, fault: undefined };
  }

  rows(): FileRow[] {
    return Array.from({ length: this.height }, (_, row) => this.row(row));
  }

  /** Whether a cell is written as the one above it. */
  repeats(cell: number): boolean {
    const { bytes, bounds, width } = this;
    if (cell < width) return false;
    const start = bounds[2 * cell]!;
    const startAbove = bounds[2 * (cell - width)]!;
    const length = bounds[2 * cell + 1]! - start;
    if (bounds[2 * (cell - width) + 1]! - startAbove !== length) return false;
    // Times and counts differ at their ends.
    for (let at = length - 1; at >= 0; at--) if (bytes[start + at] !== bytes[startAbove + at]) return false;
    return true;
  }

  /** Whether the first cell of some row is one of these. */
  startsRowWith(texts: readonly string[]): boolean {
    const { bytes, bounds, width } = this;
    const firstCodes = new Uint8Array(256);
    for (const text of texts) firstCodes[text.charCodeAt(0)] = 1;
    for (let cell = 0; cell < width * this.height; cell += width) {
      const start = bounds[2 * cell]!;
      const mayBe = start === bounds[2 * cell + 1] || firstCodes[bytes[start]!] === 1 || !isVisible(bytes[start]!);
      if (mayBe && texts.includes(this.cell(cell))) return true;
    }
    return false;
  }
}

/** Makes grids in one piece of memory, so each is valid until the next is made. New memory for each brings on full collections. */
export class GridMaker {
  private bytes = Buffer.alloc(0);
  private bounds = new Int32Array(0);

  constructor(private readonly delimiter: string) {}

  /** `text` ends with a line feed. Gives nothing if it has a quote, a lone return, or a line of another width than the first. */
  make(text: string, firstLine: number): Grid | undefined {
    if (text.includes('"') || BEYOND_LATIN_1.test(text) || BEYOND_LATIN_1.test(this.delimiter)) return undefined;
    if (this.bytes.length < text.length) {
      this.bytes = Buffer.alloc(2 * text.length);
      this.bounds = new Int32Array(2 * this.bytes.length);
    }
    this.bytes.write(text, 'latin1');
    const width = text.slice(0, text.indexOf('\n')).split(this.delimiter).length;
    const height = this.findCells(text.length, width);
    return height === undefined ? undefined : new Grid(text, this.bytes, this.bounds, width, height, firstLine);
  }

  /** Gives the number of rows. */
  private findCells(length: number, width: number): number | undefined {
    const { bytes, bounds } = this;
    const delimiter: Char = this.delimiter.charCodeAt(0);
    let count = 0;
    let endOfRow = 2 * width;
    for (let at = 0; at < length; at++) {
      bounds[count] = at;
      let code: Char = bytes[at]!;
      // The line feed at the end of the text ends this loop too.
      while (code !== delimiter && (code > Char.Return || (code !== Char.LineFeed && code !== Char.Return)))
        code = bytes[++at]!;
      bounds[count + 1] = at;
      count += 2;
      if (code === delimiter) continue;
      if (code === Char.Return) at++;
      if (bytes[at] !== Char.LineFeed || count !== endOfRow) return undefined;
      endOfRow += 2 * width;
    }
    return count / 2 / width;
  }
}
