import type { DuckDBDataChunk } from '@duckdb/node-api';
import duckdb from '@duckdb/node-bindings';

type View<Array> = { new (buffer: ArrayBufferLike, offset: number, length: number): Array; BYTES_PER_ELEMENT: number };

/** A column without NULLs, as DuckDB laid it out. It is good only while the chunk is. */
export function viewOf<Array>(chunk: DuckDBDataChunk, column: number, View: View<Array>): Array {
  const vector = duckdb.data_chunk_get_vector(chunk.chunk, column);
  const { buffer, byteOffset } = duckdb.vector_get_data(vector, chunk.rowCount * View.BYTES_PER_ELEMENT);
  return new View(buffer, byteOffset, chunk.rowCount);
}
