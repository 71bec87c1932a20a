import { setImmediate } from 'node:timers/promises';
import { DuckDBDataChunk, type DuckDBConnection, type DuckDBValue } from '@duckdb/node-api';
import duckdb from '@duckdb/node-bindings';

/** DuckDB's vector size. */
const ROWS_PER_CHUNK = 2048;
const CHUNKS_PER_TURN = 16;

/** A column on its way to DuckDB. */
export type StagedColumn = Int32Array | Float64Array | DuckDBValue[];

let tablesMade = 0;

/** Copies columns of one length into a new temporary table. Each is keyed by its name and SQL type. */
export async function stage(connection: DuckDBConnection, columns: ReadonlyMap<string, StagedColumn>): Promise<string> {
  const table = `staged_${tablesMade++}`;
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
      if ((start / ROWS_PER_CHUNK + 1) % CHUNKS_PER_TURN === 0) await setImmediate();
    }
    appender.flushSync();
  } finally {
    appender.clear();
    appender.closeSync();
  }
  return table;
}
