import { sqlText } from '../database';
import type { Engine } from '../engine';
import type { ColumnBlock } from './block';
import { chunkFields, ChunkIndex } from './block-index';
import { namedColumns } from './number-table';
import { RowQueue, selectRows } from './rows';
import type { Segment } from './segment';
import type { SegmentFiles } from './segment-files';
import { BYTES_PER_ENTRY, type BlockReader } from './segment-reader';

/** About the size of the row groups of format 1, which DuckDB decodes whole. */
const BLOCK_ROWS = 65_536;

/** Reads a segment of format 1 through DuckDB, until it has been written anew. Its index is made at the first use. */
export async function openFormat1(engine: Engine, files: SegmentFiles, segment: Segment): Promise<BlockReader> {
  await files.verify([segment]);
  const sql = `
    SELECT track, file_row_number // ${BLOCK_ROWS}, min(file_row_number) % ${BLOCK_ROWS}, count(*), min(ms), max(ms)
    FROM read_parquet(${sqlText(files.pathOf(segment.file))}, hive_partitioning = false) GROUP BY 1, 2 ORDER BY 1, 2`;
  const found = (await engine.use((connection) => connection.runAndReadAll(sql))).getColumns();
  const chunks = new ChunkIndex(namedColumns((at) => Float64Array.from(found[at]!, Number), chunkFields));

  async function read(block: number, column: string): Promise<ColumnBlock> {
    const start = block * BLOCK_ROWS;
    const count = Math.min(BLOCK_ROWS, segment.rows - start);
    const query = await files.rowsSql([segment], [column], `file_row_number BETWEEN ${start} AND ${start + count - 1}`);
    const { ms, nanos, values } = await engine.use((connection) =>
      new RowQueue(selectRows(connection, query, [column])).take(count),
    );
    return { ms, nanos: segment.hasNanos ? nanos : undefined, values: values[0]! };
  }
  return { chunks, bytes: BYTES_PER_ENTRY * chunks.length, mayHaveValues: () => true, read };
}
