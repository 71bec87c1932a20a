import { setImmediate } from 'node:timers/promises';
import { DuckDBDataChunk, type DuckDBConnection, type DuckDBValue } from '@duckdb/node-api';
import duckdb from '@duckdb/node-bindings';
import { valueIn, type Track } from '../catalog/track';
import { columnName, sqlTypeOf, versionField, type Span } from '../segments/segment';
import { countBefore } from '../read/stretch';
import type { RowBuffer } from './buffer';

/** DuckDB's vector size. */
const ROWS_PER_CHUNK = 2048;
const CHUNKS_PER_TURN = 16;

/** A column on its way to DuckDB. Among doubles NaN, which is never stored, stands for NULL. */
export type StagedColumn = Int32Array | Float64Array | DuckDBValue[];

let tablesMade = 0;

export function temporaryName(): string {
  return `staged_${tablesMade++}`;
}

/** Copies columns of one length into a new temporary table. Each is keyed by its name and SQL type. */
export async function stage(connection: DuckDBConnection, columns: ReadonlyMap<string, StagedColumn>): Promise<string> {
  const table = temporaryName();
  await connection.run(`CREATE TEMP TABLE ${table} (${[...columns.keys()].join()})`);
  const arrays = [...columns.values()];
  const appender = await connection.createAppender(table);
  const chunk = DuckDBDataChunk.create(arrays.map((_array, at) => appender.columnType(at)));
  try {
    for (let start = 0; start < arrays[0]!.length; start += ROWS_PER_CHUNK) {
      const count = Math.min(ROWS_PER_CHUNK, arrays[0]!.length - start);
      chunk.reset();
      chunk.rowCount = count;
      for (const [at, array] of arrays.entries()) {
        if (Array.isArray(array)) {
          chunk.setColumnValues(at, array.slice(start, start + count));
        } else {
          const size = array.BYTES_PER_ELEMENT;
          const vector = duckdb.data_chunk_get_vector(chunk.chunk, at);
          duckdb.copy_data_to_vector(
            vector,
            0,
            array.buffer as ArrayBuffer,
            array.byteOffset + start * size,
            count * size,
          );
        }
      }
      appender.appendDataChunk(chunk);
      if ((start / ROWS_PER_CHUNK + 1) % CHUNKS_PER_TURN > 0) continue;
      appender.flushSync();
      await setImmediate();
    }
    appender.flushSync();
  } finally {
    appender.clear();
    appender.closeSync();
  }
  return table;
}

/** Part of a buffer, copied as it was at one moment. */
export class BufferCopy {
  readonly length: number;
  /** Some of its rows replace older ones. */
  readonly overrides: boolean;
  private readonly keys: { readonly track: Int32Array; readonly ms: Float64Array; readonly nanos: Int32Array };
  private readonly values = new Map<string, Float64Array | DuckDBValue[]>();

  constructor(buffer: RowBuffer, { fromMs, toMs }: Span, keeps: (track: Track) => boolean = () => true) {
    const parts = [...buffer.tracks]
      .filter(([track]) => keeps(track))
      .map(([track, rows]) => ({
        track,
        rows,
        start: countBefore(rows, fromMs, 0),
        end: countBefore(rows, toMs + 1, 0),
      }))
      .filter(({ start, end }) => start < end);
    const length = (this.length = parts.reduce((sum, { start, end }) => sum + end - start, 0));
    this.overrides = parts.some(({ rows }) => rows.overridden);
    this.keys = { track: new Int32Array(length), ms: new Float64Array(length), nanos: new Int32Array(length) };

    let offset = 0;
    for (const { track, rows, start, end } of parts) {
      this.keys.track.fill(track.id, offset, offset + end - start);
      this.keys.ms.set(rows.times.slice(start, end), offset);
      this.keys.nanos.set(rows.nanos.slice(start, end), offset);
      for (const { field } of track.series) {
        const column = this.column(columnName(field));
        const convert =
          field.type === 'DOUBLE' ? Number : sqlTypeOf(columnName(field)) === 'BIGINT' ? BigInt : undefined;
        for (let at = start; at < end; at++) {
          const value = valueIn(rows.contents[at]!, field);
          if (value !== undefined) column[offset + at - start] = convert ? convert(value) : value;
        }
      }
      for (const [at, version] of rows.versions?.slice(start, end).entries() ?? []) {
        if (version !== 1n) this.column(columnName(versionField))[offset + at] = version;
      }
      offset += end - start;
    }
  }

  get columns(): string[] {
    return [...this.values.keys()];
  }

  /** Hands the rows to DuckDB. Gives the table, and SQL that reads it like a segment with the given value columns. */
  async stage(connection: DuckDBConnection, columns: readonly string[]): Promise<{ table: string; rows: string }> {
    const { track, ms, nanos } = this.keys;
    const values = [...this.values].filter(([name]) => columns.includes(name));
    const table = await stage(
      connection,
      new Map<string, StagedColumn>([
        ['track INTEGER', track],
        ['ms DOUBLE', ms],
        ['nanos INTEGER', nanos],
        ...values.map(([name, column]) => [`${name} ${sqlTypeOf(name)}`, column] as const),
      ]),
    );
    const list = columns.map((name) => {
      if (!this.values.has(name)) return `NULL::${sqlTypeOf(name)} AS ${name}`;
      return sqlTypeOf(name) === 'DOUBLE' ? `CASE WHEN NOT isnan(${name}) THEN ${name} END AS ${name}` : name;
    });
    return { table, rows: `SELECT ${['track, ms::BIGINT AS ms, nanos', ...list].join()} FROM ${table}` };
  }

  private column(name: string): Float64Array | DuckDBValue[] {
    if (!this.values.has(name)) {
      const { length } = this;
      const isDouble = sqlTypeOf(name) === 'DOUBLE';
      this.values.set(name, isDouble ? new Float64Array(length).fill(NaN) : new Array<DuckDBValue>(length).fill(null));
    }
    return this.values.get(name)!;
  }
}
