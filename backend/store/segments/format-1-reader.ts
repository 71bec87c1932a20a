import { sqlText } from '../database';
import type { Engine } from '../engine';
import type { ColumnBlock } from './block';
import { blockFields, BlockIndex } from './block-index';
import { namedColumns } from './number-table';
import { RowQueue, selectRows } from './rows';
import { KEY_COLUMN, sqlTypeOf, type Segment } from './segment';
import type { SegmentFiles } from './segment-files';
import type { BlockReader } from './segment-reader';

/** About the size of the row groups of format 1, which DuckDB decodes whole. Texts may be long, so they get shorter blocks. */
const BLOCK_ROWS = 65_536;
const TEXT_BLOCK_ROWS = 8192;

/** Reads a segment of format 1 through DuckDB, until it has been written anew. Its index is made at the first use. */
export async function openFormat1(engine: Engine, files: SegmentFiles, segment: Segment): Promise<BlockReader> {
  await files.verify([segment]);
  const blockRows = segment.columns.some((column) => sqlTypeOf(column) === 'VARCHAR') ? TEXT_BLOCK_ROWS : BLOCK_ROWS;
  const sql = `
    SELECT min(track), max(track), min(ms), max(ms), count(*), 0
    FROM read_parquet(${sqlText(files.pathOf(segment.file))}, hive_partitioning = false)
    GROUP BY file_row_number // ${blockRows} ORDER BY file_row_number // ${blockRows}`;
  const found = (await engine.use((connection) => connection.runAndReadAll(sql))).getColumns();
  const index = new BlockIndex(namedColumns((at) => Float64Array.from(found[at]!, Number), blockFields));

  async function read(block: number, column: string): Promise<ColumnBlock> {
    const [start, count] = [block * blockRows, index.at(block).rows];
    const columns = column === KEY_COLUMN ? [] : [column];
    const query = await files.rowsSql([segment], columns, `file_row_number BETWEEN ${start} AND ${start + count - 1}`);
    const { keys, ms, nanos, values } = await engine.use((connection) =>
      new RowQueue(selectRows(connection, query, columns)).take(count),
    );
    return { ms, nanos: segment.hasNanos ? nanos : undefined, values: values[0] ?? new Float64Array(keys) };
  }
  return { index, mayHaveValues: () => true, read };
}
