import { Char } from '../cells/char';
import type { Grid } from './grid';

interface Entry<Value> {
  /** The bytes of the cells, each followed by a line feed, which no cell of a grid holds. */
  readonly written: Uint8Array;
  readonly value: Value;
  /** The entry that was asked for after this one. */
  follower?: Entry<Value>;
}

/** Remembers a value for each way in which some columns of a row are written. */
export class GridMemo<Value> {
  private readonly entries = new Map<string, Entry<Value>>();
  private last?: Entry<Value>;

  constructor(
    private readonly columns: readonly number[],
    private readonly make: (grid: Grid, row: number) => Value,
  ) {}

  /** Rows mostly stay with a series or go round in one order, so the entry that came next last time is tried first. */
  of(grid: Grid, row: number): Value {
    const { last } = this;
    const guess = last?.follower;
    const entry = guess && this.fits(guess, grid, row) ? guess : this.find(grid, row);
    if (last && entry !== guess) last.follower = entry;
    this.last = entry;
    return entry.value;
  }

  private fits({ written }: Entry<Value>, { bytes, bounds, width }: Grid, row: number): boolean {
    const { columns } = this;
    let place = 0;
    for (let column = 0; column < columns.length; column++) {
      const cell = row * width + columns[column]!;
      const end = bounds[2 * cell + 1]!;
      for (let at = bounds[2 * cell]!; at < end; at++) if (bytes[at] !== written[place++]) return false;
      if (written[place++] !== Char.LineFeed) return false;
    }
    return true;
  }

  private find(grid: Grid, row: number): Entry<Value> {
    let key = '';
    for (const at of this.columns) key += `${grid.cell(row * grid.width + at)}\n`;
    let entry = this.entries.get(key);
    if (!entry) {
      const written = Buffer.from(key, 'latin1');
      entry = { written, value: this.make(grid, row), follower: undefined };
      this.entries.set(written.toString('latin1'), entry);
    }
    return entry;
  }
}
