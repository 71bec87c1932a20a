import { TwinscopeError } from '../../contract/error';
import { quotas } from '../../store/catalog/rules';
import type { ImportOptions } from '../options';
import { detach, type FileRow, type RowSource } from '../readers/source';
import { quote } from '../report';
import { nameColumns, typeNamed, type NamedColumn } from './names';
import { ColumnProfile } from './column-profile';

/** A first reading of the whole file, so that how a column is read never depends on which rows came first. */
export class Survey {
  columns: readonly NamedColumn[] = [];
  /** In a long file, the values of each measure. */
  readonly measures = new Map<string, ColumnProfile>();
  rows = 0;
  /** The first row, as long as no row could be read. */
  private unreadable?: FileRow;
  private readonly tallies: ColumnProfile[] = [];
  private nameAt?: number;
  private typeAt?: number;
  private valueAt?: number;
  /** The columns whose cells can still change how the file is read. */
  private watched: readonly number[] = [];

  constructor(
    private readonly source: RowSource,
    private readonly options: ImportOptions,
  ) {}

  tallyOf({ at }: NamedColumn): ColumnProfile {
    return this.tallies[at]!;
  }

  add(rows: readonly FileRow[]): void {
    if (this.columns.length !== this.source.columns.length) this.nameColumns();
    if (this.rows === 0) this.unreadable = rows[0];
    if (this.unreadable && rows.some(({ fault }) => fault === undefined)) this.unreadable = undefined;
    const { tallies, valueAt } = this;
    for (const { cells, line } of rows) {
      // The first rows give every column its example.
      const places = this.rows++ < 100 ? [...tallies.keys()] : this.watched;
      for (const at of places) tallies[at]!.add(cells[at] ?? '', line);
      if (valueAt !== undefined && cells[valueAt]) this.addValue(cells, cells[valueAt], line);
    }
  }

  /** Without one good row there is nothing to plan by. */
  checkReadable(): void {
    if (!this.unreadable) return;
    const { line, fault } = this.unreadable;
    throw new TwinscopeError('invalid', `no row can be read: ${fault}`, { position: { line, column: 1 } });
  }

  private nameColumns(): void {
    this.columns = nameColumns(this.source.columns, this.options);
    while (this.tallies.length < this.columns.length) this.tallies.push(new ColumnProfile({ watchRepeats: true }));
    this.nameAt = this.columns.find(({ role }) => role === 'measure_name')?.at;
    this.typeAt = this.columns.find(({ role }) => role === 'measure_type')?.at;
    this.valueAt = this.columns.find(({ role, type }) => role === 'measure_value' && !type)?.at;
    const isSettled = ({ role, at }: NamedColumn): boolean =>
      role === 'dimension' || role === 'skip' || at === this.nameAt || at === this.typeAt || at === this.valueAt;
    this.watched = this.columns.filter((column) => !isSettled(column)).map(({ at }) => at);
  }

  private addValue(cells: readonly string[], value: string, line: number): void {
    const name = (this.nameAt === undefined ? this.options.measureName : cells[this.nameAt]) ?? '';
    if (this.typeAt !== undefined && typeNamed(cells[this.typeAt] ?? '') === 'VARCHAR') return;
    let tally = this.measures.get(name);
    if (!tally) {
      if (this.measures.size === quotas.measures) {
        const reason = `${quote(name)} is one measure name more than the ${quotas.measures} that a table holds`;
        throw new TwinscopeError('invalid', `${reason}; check which column names the measure`, {
          position: { line, column: 1 },
        });
      }
      this.measures.set(detach(name), (tally = new ColumnProfile()));
    }
    tally.add(value, line);
  }
}
