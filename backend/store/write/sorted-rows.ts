import type { DuckDBConnection } from '@duckdb/node-api';
import { remembered } from '../../contract/maps';
import type { StoredValue } from '../catalog/series-key';
import { valuesOfIntegers, type ColumnValues } from '../parquet/values';
import { sqlTypeOf, type KeyExtent } from '../segments/segment';
import type { Cells } from '../telemetry';
import { stage, type StagedColumn } from './stage';

/** It holds booleans and integers as doubles for as long as that is exact, since typed arrays are far faster. */
export class ValueColumn {
  cells: Cells;

  constructor(
    readonly type: string,
    length: number,
  ) {
    this.cells = type === 'VARCHAR' ? new Array<null>(length).fill(null) : new Float64Array(length).fill(NaN);
  }

  set(row: number, value: StoredValue): void {
    if (this.cells instanceof Float64Array) {
      const number = Number(value);
      if (this.type !== 'BIGINT' || Number.isSafeInteger(number)) {
        this.cells[row] = number;
        return;
      }
      this.cells = Array.from(this.cells, (cell) => (Number.isNaN(cell) ? null : BigInt(cell)));
    }
    this.cells[row] = this.type === 'BIGINT' ? BigInt(value) : value;
  }
}

/** Rows in columns and in the order of a segment, on their way to a segment or to DuckDB. */
export class SortedRows {
  readonly length: number;
  readonly ms: Float64Array;
  readonly nanos: Int32Array;
  private readonly values = new Map<string, ValueColumn>();

  /** The series keys ascend, and each has rows. Whoever makes it fills in the times and values. */
  constructor(private readonly seriesKeys: readonly Pick<KeyExtent, 'id' | 'rows'>[]) {
    this.length = seriesKeys.reduce((sum, { rows }) => sum + rows, 0);
    this.ms = new Float64Array(this.length);
    this.nanos = new Int32Array(this.length);
  }

  get columns(): string[] {
    return [...this.values.keys()];
  }

  /** The number of each row's series key. */
  get keys(): Int32Array {
    const keys = new Int32Array(this.length);
    let end = 0;
    for (const { id, rows } of this.seriesKeys) {
      keys.fill(id, end, end + rows);
      end += rows;
    }
    return keys;
  }

  get extents(): KeyExtent[] {
    let end = 0;
    return this.seriesKeys.map(({ id, rows }) => {
      end += rows;
      return { id, rows, fromMs: this.ms[end - rows]!, toMs: this.ms[end - 1]! };
    });
  }

  /** A column of the segments, which is added if it is new. */
  column(name: string): ValueColumn {
    return remembered(this.values, name, () => new ValueColumn(sqlTypeOf(name), this.length));
  }

  valuesByColumn(): Map<string, ColumnValues> {
    const valuesOf = (name: string, cells: Cells): ColumnValues =>
      Array.isArray(cells) && sqlTypeOf(name) === 'BIGINT'
        ? valuesOfIntegers(cells as (bigint | null)[])
        : (cells as ColumnValues);
    return new Map(Array.from(this.values, ([name, { cells }]) => [name, valuesOf(name, cells)]));
  }

  haveSameValues(a: number, b: number): boolean {
    return [...this.values.values()].every(({ cells }) => cells[a] === cells[b] || Object.is(cells[a], cells[b]));
  }

  /**
   * Hands the rows to DuckDB. Gives SQL that reads them like a segment with the given value columns, and with each
   * row's place as `position` if that is asked for.
   */
  async stage(connection: DuckDBConnection, columns: readonly string[], withPosition = false): Promise<string> {
    const hasNanos = this.nanos.some((nanos) => nanos > 0);
    const staged = new Map<string, StagedColumn>().set('track INTEGER', this.keys).set('ms DOUBLE', this.ms);
    if (hasNanos) staged.set('nanos INTEGER', this.nanos);
    const list = columns.map((name) => {
      const [cells, type] = [this.values.get(name)?.cells, sqlTypeOf(name)];
      if (!cells) return `NULL::${type} AS ${name}`;
      const isTyped = cells instanceof Float64Array;
      staged.set(`${name} ${isTyped ? 'DOUBLE' : type}`, cells);
      return isTyped ? `(CASE WHEN NOT isnan(${name}) THEN ${name} END)::${type} AS ${name}` : name;
    });
    if (withPosition) list.push('rowid::INTEGER AS position');
    const keys = `track, ms::BIGINT AS ms, ${hasNanos ? 'nanos' : '0 AS nanos'}`;
    return `SELECT ${[keys, ...list].join()} FROM ${await stage(connection, staged)}`;
  }
}
