import type { DuckDBConnection } from '@duckdb/node-api';
import type { Value } from '../catalog/track';
import { sqlTypeOf, type TrackExtent } from '../segments/segment';
import { stage, type StagedColumn } from './stage';

/** A value for each row. Doubles are in a typed array, where NaN stands for none; integers are bigints. */
export type Cells = Float64Array | (Value | null)[];

/** Rows in columns and in the order of a segment, on their way to DuckDB. */
export class SortedRows {
  readonly length: number;
  readonly ms: Float64Array;
  readonly nanos: Int32Array;
  private readonly values = new Map<string, Cells>();

  /** The tracks ascend, and each has rows. Whoever makes it fills in the times and values. */
  constructor(private readonly tracks: readonly Pick<TrackExtent, 'id' | 'rows'>[]) {
    this.length = tracks.reduce((sum, { rows }) => sum + rows, 0);
    this.ms = new Float64Array(this.length);
    this.nanos = new Int32Array(this.length);
  }

  get columns(): string[] {
    return [...this.values.keys()];
  }

  get extents(): TrackExtent[] {
    let end = 0;
    return this.tracks.map(({ id, rows }) => ({ id, rows, fromMs: this.ms[end]!, toMs: this.ms[(end += rows) - 1]! }));
  }

  /** Gives a function that sets a row's value in a column of the segments, as that column's type. */
  setter(name: string): (row: number, value: Value) => void {
    const type = sqlTypeOf(name);
    const { length, values } = this;
    if (!values.has(name)) {
      values.set(name, type === 'DOUBLE' ? new Float64Array(length).fill(NaN) : new Array<null>(length).fill(null));
    }
    const cells = values.get(name)!;
    if (cells instanceof Float64Array) return (row, value) => void (cells[row] = Number(value));
    return (row, value) => void (cells[row] = type === 'BIGINT' ? BigInt(value) : value);
  }

  haveSameValues(a: number, b: number): boolean {
    return [...this.values.values()].every((cells) => cells[a] === cells[b] || Object.is(cells[a], cells[b]));
  }

  /**
   * Hands the rows to DuckDB. Gives SQL that reads them like a segment with the given value columns, and with each
   * row's place as `position` if that is asked for.
   */
  async stage(connection: DuckDBConnection, columns: readonly string[], withPosition = false): Promise<string> {
    const track = new Int32Array(this.length);
    let end = 0;
    for (const { id, rows } of this.tracks) track.fill(id, end, (end += rows));
    const hasNanos = this.nanos.some((nanos) => nanos > 0);
    const staged = new Map<string, StagedColumn>().set('track INTEGER', track).set('ms DOUBLE', this.ms);
    if (hasNanos) staged.set('nanos INTEGER', this.nanos);
    const list = columns.map((name) => {
      const [cells, type] = [this.values.get(name), sqlTypeOf(name)];
      if (!cells) return `NULL::${type} AS ${name}`;
      staged.set(`${name} ${type}`, cells);
      return type === 'DOUBLE' ? `CASE WHEN NOT isnan(${name}) THEN ${name} END AS ${name}` : name;
    });
    if (withPosition) list.push('rowid::INTEGER AS position');
    const keys = `track, ms::BIGINT AS ms, ${hasNanos ? 'nanos' : '0 AS nanos'}`;
    return `SELECT ${[keys, ...list].join()} FROM ${await stage(connection, staged)}`;
  }
}
