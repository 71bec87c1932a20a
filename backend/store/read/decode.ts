import type { DuckDBDataChunk } from '@duckdb/node-api';
import duckdb from '@duckdb/node-bindings';
import { valueOfInteger } from '../catalog/series-key';
import type { ScalarType } from '../record';
import type { PointChunk } from '../../series/chunk';

const HIGH_UNIT = 2 ** 32;
/** The high half of an integer that a double surely holds lies within this. */
const SAFE_HIGH = 2 ** 21 - 1;

type View<Array> = { new (buffer: ArrayBufferLike, offset: number, length: number): Array; BYTES_PER_ELEMENT: number };

/** A column without NULLs, as DuckDB laid it out. It is good only while the chunk is. */
export function viewOf<Array>(
  chunk: DuckDBDataChunk,
  column: number,
  View: View<Array>,
  length = chunk.rowCount,
): Array {
  const vector = duckdb.data_chunk_get_vector(chunk.chunk, column);
  const { buffer, byteOffset } = duckdb.vector_get_data(vector, length * View.BYTES_PER_ELEMENT);
  return new View(buffer, byteOffset, length);
}

function integersOf(chunk: DuckDBDataChunk, column: number): PointChunk['values'] {
  const halves = viewOf(chunk, column, Int32Array, 2 * chunk.rowCount);
  const numbers = new Float64Array(chunk.rowCount);
  for (let at = 0; at < numbers.length; at++) {
    const high = halves[2 * at + 1]!;
    if (Math.abs(high) >= SAFE_HIGH) return Array.from(viewOf(chunk, column, BigInt64Array), valueOfInteger);
    numbers[at] = high * HIGH_UNIT + (halves[2 * at]! >>> 0);
  }
  return numbers;
}

export function valuesOf(chunk: DuckDBDataChunk, column: number, type: ScalarType): PointChunk['values'] {
  switch (type) {
    case 'DOUBLE':
      return viewOf(chunk, column, Float64Array);
    case 'BOOLEAN':
      return new Float64Array(viewOf(chunk, column, Uint8Array));
    case 'BIGINT':
    case 'TIMESTAMP':
      return integersOf(chunk, column);
    case 'VARCHAR':
      return chunk.getColumnValues(column) as string[];
  }
}
