import type { DuckDBConnection, DuckDBDataChunk } from '@duckdb/node-api';
import { valuesOfIntegers, type ColumnValues } from '../parquet/values';
import { viewOf } from '../read/decode';
import { sqlTypeOf } from './segment';

/** Rows in the order of a segment. */
export interface SegmentRows {
  readonly keys: Int32Array;
  readonly ms: Float64Array;
  readonly nanos: Int32Array;
  /** One for each value column. */
  readonly values: readonly ColumnValues[];
}

export function sliceValues(values: ColumnValues, start: number, end: number): ColumnValues {
  return values instanceof Float64Array ? values.subarray(start, end) : values.slice(start, end);
}

function sliceRows({ keys, ms, nanos, values }: SegmentRows, start: number, end: number): SegmentRows {
  return {
    keys: keys.subarray(start, end),
    ms: ms.subarray(start, end),
    nanos: nanos.subarray(start, end),
    values: values.map((column) => sliceValues(column, start, end)),
  };
}

function joinNumbers<Numbers extends Int32Array | Float64Array>(parts: readonly Numbers[], whole: Numbers): Numbers {
  let at = 0;
  for (const part of parts) {
    whole.set(part, at);
    at += part.length;
  }
  return whole;
}

function joinValues(parts: readonly ColumnValues[], length: number): ColumnValues {
  if (parts.every((part) => part instanceof Float64Array)) return joinNumbers(parts, new Float64Array(length));
  return parts.flatMap((part) =>
    Array.isArray(part) ? part : Array.from(part, (number) => (Number.isNaN(number) ? null : number)),
  );
}

/** One or more parts, end to end. */
function joinRows(parts: readonly SegmentRows[]): SegmentRows {
  const length = parts.reduce((sum, { keys }) => sum + keys.length, 0);
  const all = <Part>(of: (rows: SegmentRows) => Part): Part[] => parts.map(of);
  return {
    keys: joinNumbers(
      all(({ keys }) => keys),
      new Int32Array(length),
    ),
    ms: joinNumbers(
      all(({ ms }) => ms),
      new Float64Array(length),
    ),
    nanos: joinNumbers(
      all(({ nanos }) => nanos),
      new Int32Array(length),
    ),
    values: parts[0]!.values.map((_, column) =>
      joinValues(
        all(({ values }) => values[column]!),
        length,
      ),
    ),
  };
}

/** Hands out rows in portions of any size, whatever those in which they come. */
export class RowQueue {
  private rest?: SegmentRows;

  constructor(private readonly source: AsyncIterator<SegmentRows> | Iterator<SegmentRows>) {}

  /** So many rows, or fewer if their texts have more characters than allowed, but at least one. */
  async take(count: number, mostCharacters = Infinity): Promise<SegmentRows> {
    const parts: SegmentRows[] = [];
    const room = { rows: count, characters: mostCharacters };
    while (room.rows > 0 && room.characters > 0) {
      const rows = this.rest ?? ((await this.source.next()).value as SegmentRows | undefined);
      // DuckDB ends a stream that fails as it ends any other.
      if (!rows) throw new Error(`the rows for a segment ended ${room.rows} too early`);
      const { length } = rows.keys;
      const taken = fillRoom(room, rows);
      parts.push(taken < length ? sliceRows(rows, 0, taken) : rows);
      this.rest = taken < length ? sliceRows(rows, taken, length) : undefined;
    }
    return parts.length === 1 ? parts[0]! : joinRows(parts);
  }
}

/** Takes from the room what the first rows need, until it is used up. Gives how many those are. */
function fillRoom(room: { rows: number; characters: number }, { keys, values }: SegmentRows): number {
  const most = Math.min(room.rows, keys.length);
  const mayHaveText = values.filter((column) => Array.isArray(column));
  let taken = mayHaveText.length === 0 ? most : 0;
  for (; taken < most && room.characters > 0; taken++) {
    for (const column of mayHaveText) {
      const value = column[taken];
      if (typeof value === 'string') room.characters -= value.length;
    }
  }
  room.rows -= taken;
  return taken;
}

function isInexact(number: number): boolean {
  return Math.abs(number) > Number.MAX_SAFE_INTEGER;
}

function valuesIn(chunk: DuckDBDataChunk, column: number, exactColumn: number, type: string): ColumnValues {
  if (type === 'VARCHAR') return chunk.getColumnValues(column) as (string | null)[];
  const numbers = viewOf(chunk, column, Float64Array).slice();
  if (type !== 'BIGINT' || !numbers.some(isInexact)) return numbers;
  return valuesOfIntegers(chunk.getColumnValues(exactColumn) as (bigint | null)[]);
}

/** The rows of a query that has `track`, `ms`, `nanos` and some value columns. */
export async function* selectRows(
  connection: DuckDBConnection,
  query: string,
  columns: readonly string[],
): AsyncGenerator<SegmentRows> {
  // Numbers leave DuckDB fastest as doubles without NULLs. Integers also come as they are, for those past 2^53.
  const integers = columns.filter((column) => sqlTypeOf(column) === 'BIGINT');
  const list = columns.map((column) =>
    sqlTypeOf(column) === 'VARCHAR' ? column : `coalesce(${column}::DOUBLE, 'NaN'::DOUBLE)`,
  );
  const keys = ['track::INTEGER', 'ms::DOUBLE', 'nanos::INTEGER'];
  const result = await connection.stream(`SELECT ${[...keys, ...list, ...integers].join()} FROM (${query})`);
  for await (const chunk of result) {
    const rows = {
      keys: viewOf(chunk, 0, Int32Array).slice(),
      ms: viewOf(chunk, 1, Float64Array).slice(),
      nanos: viewOf(chunk, 2, Int32Array).slice(),
      values: columns.map((column, at) =>
        valuesIn(chunk, keys.length + at, keys.length + list.length + integers.indexOf(column), sqlTypeOf(column)),
      ),
    };
    // The views point into the chunk, which must not be collected before this.
    chunk.reset();
    yield rows;
  }
}
