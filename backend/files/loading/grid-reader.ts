import { BadRow } from '../cells/bad-row';
import { decimalInBytes, IsoTimeBytes } from '../cells/cell-bytes';
import type { Time } from '../cells/times';
import type { ImportOptions } from '../options';
import type { ImportPlan, ColumnOfValues } from '../planning/plan';
import type { Grid } from '../readers/grid';
import { GridMemo } from '../readers/grid-memo';
import { detach } from '../readers/source';
import type { PlainPlace, RowReader, RowSink } from './row-reader';
import { isSuspectNumber } from './value-reader';

/** What is known of the rows that have the same dimensions, measure name and other such cells. */
interface RowKind {
  readonly cells: readonly string[];
  /** By column of values, once the `RowReader` has found that they are plain numbers. */
  readonly places: (PlainPlace | undefined)[];
}

/**
 * The fast path of an import: it adds the rows of a grid whose values are all short numbers, with no string made of them.
 * It hands every other row to the `RowReader`, which also tells it where each kind of row goes.
 */
export class GridReader {
  private readonly columns: readonly ColumnOfValues[];
  /** The places of those columns, and of the time. */
  private readonly valuesAt: Int32Array;
  private readonly timeAt: number;
  private readonly kinds: GridMemo<RowKind>;
  private readonly isoTimes = new IsoTimeBytes();
  /** Of the row at hand, by column of values. NaN stands for an empty cell. */
  private readonly numbers: Float64Array;
  /** The time of the row above as it is written, if it could be read. */
  private timeAbove?: Time;

  private constructor(
    private readonly plan: ImportPlan,
    private readonly reader: RowReader,
  ) {
    this.columns = [...plan.values, ...plan.measures];
    this.valuesAt = Int32Array.from(this.columns, ({ at }) => at);
    this.timeAt = plan.time[0]!.at;
    this.numbers = new Float64Array(this.columns.length);
    const named = [...plan.dimensions, plan.nameColumn, plan.typeColumn, plan.gapColumn].map((column) => column?.at);
    const companions = this.columns.flatMap(({ quality, unitAt }) => [quality?.at, unitAt]);
    const kindAt = [...new Set([...named, ...companions])].filter((at) => at !== undefined);
    this.kinds = new GridMemo(kindAt, (grid, row) => {
      const cells: string[] = [];
      // A cell is a view of its grid's text, which it must not keep in memory.
      for (const at of kindAt) cells[at] = detach(grid.cell(row * grid.width + at));
      return { cells, places: this.columns.map(() => undefined) };
    });
  }

  /** Gives none for a plan in which a row has several times, a column that is no plain number, or both a value and attributes. */
  static of(plan: ImportPlan, options: ImportOptions, reader: RowReader): GridReader | undefined {
    const hasOneTime = plan.date.length === 0 && plan.ownTimes.size === 0;
    const hasOneForm = plan.values.length === 0 || plan.values.length + plan.measures.length === 1;
    const hasNumbers = plan.measures.every(({ style }) => style.type === 'DOUBLE' && style.unitsInCells === 'none');
    return hasOneTime && hasOneForm && hasNumbers && options.gap.length === 0
      ? new GridReader(plan, reader)
      : undefined;
  }

  read(grid: Grid, sink: RowSink): void {
    for (let row = 0; row < grid.height; row++) {
      let isAdded = false;
      try {
        isAdded = this.addRow(grid, row, sink);
      } catch (error) {
        // Nothing has been added yet, and the other way words the fault.
        if (!(error instanceof BadRow)) throw error;
      }
      if (isAdded) continue;
      this.timeAbove = undefined;
      this.reader.read(grid.row(row), sink);
    }
  }

  private addRow(grid: Grid, row: number, { records }: RowSink): boolean {
    const { columns, valuesAt, numbers } = this;
    const { bytes, bounds } = grid;
    const written = this.timeOf(grid, row);
    const { cells, places } = this.kinds.of(grid, row);
    let first: PlainPlace | undefined;
    for (let column = 0; column < columns.length; column++) {
      const cell = row * grid.width + valuesAt[column]!;
      const start = bounds[2 * cell]!;
      const end = bounds[2 * cell + 1]!;
      numbers[column] = NaN;
      // An empty cell of bad quality is a gap.
      if (start === end && !columns[column]!.quality) continue;
      const place = (places[column] ??= this.reader.plainPlaceOf(cells, columns[column]!));
      if (!place) return false;
      const number = decimalInBytes(bytes, start, end, place.mark);
      if (Number.isNaN(number) || isSuspectNumber(number)) return false;
      numbers[column] = number;
      first ??= place;
    }
    if (!first) return false;

    const time = this.reader.placeTime(written, first);
    const line = grid.firstLine + row;
    const isOneRecord = this.plan.namesMeasure;
    if (isOneRecord) records.addRecord(line, first.series, time);
    for (let column = 0; column < columns.length; column++) {
      if (Number.isNaN(numbers[column])) continue;
      const { series, target } = places[column]!;
      if (!isOneRecord) records.addRecord(line, series, time);
      records.setNumber(target, numbers[column]!);
    }
    return true;
  }

  private timeOf(grid: Grid, row: number): Time {
    const cell = row * grid.width + this.timeAt;
    if (this.timeAbove && grid.repeats(cell)) return this.timeAbove;
    const { bytes, bounds } = grid;
    this.timeAbove =
      this.isoTimes.read(bytes, bounds[2 * cell]!, bounds[2 * cell + 1]!) ?? this.reader.timeOf(grid.cell(cell));
    return this.timeAbove;
  }
}
