import { DuckDBListVector, DuckDBStructVector, type DuckDBResult, type DuckDBVector } from '@duckdb/node-api';
import { limitError, type Limits } from '../../contract/limits';
import { holdResultBytes } from '../../contract/result-memory';
import { isListType, isRowType, type SqlType, type SqlValue } from '../types';

/** About what V8 takes for a value and the pointer to it. */
const BYTES_PER_VALUE = 32;
/** And for the array of a row. */
const BYTES_PER_ROW = 64;

/** Reads all of a result, and stops at `limits.resultBytes` even within one long list. */
export async function readRows(
  result: DuckDBResult,
  types: readonly SqlType[],
  limits: Limits,
  signal: AbortSignal,
): Promise<{ rows: SqlValue[][]; bytes: number }> {
  let bytes = 0;

  function read(vector: DuckDBVector, row: number, type: SqlType): SqlValue {
    bytes += BYTES_PER_VALUE;
    if (bytes > limits.resultBytes) throw limitError(limits, 'resultBytes', 'the result takes too many bytes');
    if (isListType(type)) {
      const items = (vector as DuckDBListVector).getItemVector(row);
      if (!items) return null;
      const values: SqlValue[] = [];
      for (let at = 0; at < items.itemCount; at++) values.push(read(items, at, type.item));
      return values;
    }
    if (isRowType(type)) {
      const fields = vector as DuckDBStructVector;
      if (!fields.isItemValid(row)) return null;
      return type.fields.map((field, at) => read(fields.entryVectorAt(at), row, field.type));
    }
    const value = vector.getItem(row) as SqlValue;
    if (typeof value === 'string') bytes += value.length;
    return type === 'integer' && typeof value === 'number' ? BigInt(value) : value;
  }

  const rows: SqlValue[][] = [];
  for (let chunk = await result.fetchChunk(); chunk?.rowCount; chunk = await result.fetchChunk()) {
    signal.throwIfAborted();
    const vectors = types.map((_, at) => chunk.getColumnVector(at));
    for (let row = 0, count = chunk.rowCount; row < count; row++)
      rows.push(vectors.map((vector, at) => read(vector, row, types[at]!)));
    holdResultBytes(signal, rows, bytes + rows.length * BYTES_PER_ROW);
  }
  return { rows, bytes };
}
