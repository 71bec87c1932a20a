import { TwinscopeError } from '../../contract/error';
import { quotas } from '../../store/catalog/rules';
import type { Table } from '../../store/telemetry';
import type { ImportOptions } from '../options';
import type { Grid } from '../readers/grid';
import { GridMemo } from '../readers/grid-memo';
import { detach, type FileRow, type FileRows, type RowSource } from '../readers/source';
import { quote } from '../report';
import { nameColumns, typeNamed, type NamedColumn } from './names';
import { ColumnProfile } from './column-profile';

/** In so many rows every column is profiled, to give each an example. */
const EXAMPLE_ROWS = 100;
const SAMPLE_CELLS = 50_000;

/** A first reading of the whole file, so that how a column is read never depends on which rows came first. */
export class Survey {
  columns: readonly NamedColumn[] = [];
  /** In a long file, the values of each measure. */
  readonly measures = new Map<string, ColumnProfile>();
  rows = 0;
  /** The first rows. */
  readonly sample: FileRow[] = [];
  /** The first row, as long as no row could be read. */
  private unreadable?: FileRow;
  private readonly profiles: ColumnProfile[] = [];
  private measuresOfRows?: GridMemo<ColumnProfile | undefined>;
  private nameAt?: number;
  private typeAt?: number;
  private valueAt?: number;
  /** The columns whose cells can still change how the file is read. */
  private watched: readonly number[] = [];

  constructor(
    private readonly source: RowSource,
    private readonly options: ImportOptions,
    private readonly table?: Table,
  ) {}

  profileOf({ at }: NamedColumn): ColumnProfile {
    return this.profiles[at]!;
  }

  addChunk(chunk: FileRows): void {
    const hasFirstRows = this.rows >= EXAMPLE_ROWS && !this.needsSample && !this.unreadable;
    if (chunk.grid && hasFirstRows) this.addGrid(chunk.grid);
    else this.add(chunk.rows);
  }

  add(rows: readonly FileRow[]): void {
    if (this.columns.length !== this.source.columns.length) this.nameColumns();
    if (this.rows === 0) this.unreadable = rows[0];
    if (this.unreadable && rows.some(({ fault }) => fault === undefined)) this.unreadable = undefined;
    const { profiles, valueAt, sample } = this;
    if (this.needsSample) sample.push(...rows.filter(({ fault }) => fault === undefined));
    for (const { cells, line } of rows) {
      const places = this.rows < EXAMPLE_ROWS ? [...profiles.keys()] : this.watched;
      this.rows++;
      for (const at of places) profiles[at]!.add(cells[at] ?? '', line);
      if (valueAt !== undefined && cells[valueAt]) this.measureOf(cells, line)?.add(cells[valueAt], line);
    }
  }

  /** Without one good row there is nothing to plan by. */
  checkReadable(): void {
    if (!this.unreadable) return;
    const { line, fault } = this.unreadable;
    throw new TwinscopeError('invalid', `no row can be read: ${fault}`, { position: { line, column: 1 } });
  }

  private get needsSample(): boolean {
    return this.sample.length * this.profiles.length < SAMPLE_CELLS;
  }

  private addGrid(grid: Grid): void {
    const { valueAt } = this;
    const { width, height } = grid;
    this.rows += height;
    for (const at of this.watched) this.profiles[at]!.addColumn(grid, at);
    if (valueAt === undefined) return;
    this.measuresOfRows ??= new GridMemo(
      [this.nameAt, this.typeAt].filter((at) => at !== undefined),
      (grid, row) => this.measureOf(grid.row(row).cells, grid.firstLine + row),
    );
    for (let row = 0, cell = valueAt; row < height; row++, cell += width) {
      if (!grid.isEmpty(cell)) this.measuresOfRows.of(grid, row)?.addCell(grid, cell, grid.firstLine + row);
    }
  }

  private nameColumns(): void {
    this.columns = nameColumns(this.source.columns, this.options, this.table);
    while (this.profiles.length < this.columns.length) this.profiles.push(new ColumnProfile({ watchRepeats: true }));
    this.nameAt = this.columns.find(({ role }) => role === 'measure_name')?.at;
    this.typeAt = this.columns.find(({ role }) => role === 'measure_type')?.at;
    this.valueAt = this.columns.find(({ role, type }) => role === 'measure_value' && !type)?.at;
    const isSettled = ({ role, at }: NamedColumn): boolean =>
      role === 'dimension' || role === 'skip' || at === this.nameAt || at === this.typeAt || at === this.valueAt;
    this.watched = this.columns.filter((column) => !isSettled(column)).map(({ at }) => at);
  }

  /** The profile of the measure that a row names, unless the row says that it is text. */
  private measureOf(cells: readonly string[], line: number): ColumnProfile | undefined {
    const name = (this.nameAt === undefined ? this.options.measureName : cells[this.nameAt]) ?? '';
    if (this.typeAt !== undefined && typeNamed(cells[this.typeAt] ?? '') === 'VARCHAR') return undefined;
    let profile = this.measures.get(name);
    if (!profile) {
      if (this.measures.size === quotas.measures) {
        const reason = `${quote(name)} is one measure name more than the ${quotas.measures} that a table holds`;
        throw new TwinscopeError('invalid', `${reason}; check which column names the measure`, {
          position: { line, column: 1 },
        });
      }
      profile = new ColumnProfile();
      this.measures.set(detach(name), profile);
    }
    return profile;
  }
}
