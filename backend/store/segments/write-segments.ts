import type { DuckDBConnection } from '@duckdb/node-api';
import type { SortedRows } from '../write/sorted-rows';
import { layoutFor, commonLayout } from './layout';
import { pack } from './row-groups';
import { RowQueue, selectRows } from './rows';
import type { KeyExtent, Segment, SegmentLayout } from './segment';
import type { SegmentFiles } from './segment-files';
import { writeSegment, type SegmentContent } from './write-segment';

/** The values, keys included, that one segment holds; so much is sorted in memory at once. */
const CELLS_PER_SEGMENT = 8_000_000;
const KEY_COLUMNS = 3;

export interface WrittenSegments {
  readonly segments: readonly Segment[];
  readonly seriesKeys: readonly KeyExtent[];
}

/** Divides series keys between durable segments. `rowsOf` is asked for the rows of one after the other. */
async function writeSegments(
  files: SegmentFiles,
  { run, layout, seriesKeys }: Omit<SegmentContent, 'rows'>,
  rowsOf: (seriesKeys: readonly KeyExtent[]) => RowQueue,
): Promise<WrittenSegments> {
  const segments: Segment[] = [];
  try {
    for (const own of pack(seriesKeys, CELLS_PER_SEGMENT / (KEY_COLUMNS + layout.columns.length))) {
      segments.push(await writeSegment(files, { run, layout, seriesKeys: own, rows: rowsOf(own) }));
    }
  } catch (error) {
    await files.remove(segments.map(({ file }) => file));
    throw error;
  }
  return { segments, seriesKeys };
}

/** Writes new rows as a run. */
export function writeRun(files: SegmentFiles, sorted: SortedRows, run: number): Promise<WrittenSegments> {
  const { keys, ms, nanos, extents } = sorted;
  const values = sorted.valuesByColumn();
  const layout = layoutFor(values, nanos);
  const rows = new RowQueue([{ keys, ms, nanos, values: layout.columns.map((name) => values.get(name)!) }].values());
  return writeSegments(files, { run, layout, seriesKeys: extents }, () => rows);
}

async function withoutEmptyColumns(
  connection: DuckDBConnection,
  layout: SegmentLayout,
  rows: string,
): Promise<SegmentLayout> {
  const counts = await connection.runAndReadAll(
    `SELECT ${layout.columns.map((name) => `count(${name})`).join()} FROM (${rows})`,
  );
  const columns = layout.columns.filter((_, at) => Number(counts.value(at, 0)) > 0);
  const decimals = Object.entries(layout.decimals).filter(([name]) => columns.includes(name));
  return { columns, decimals: Object.fromEntries(decimals), hasNanos: layout.hasNanos };
}

/** Writes some rows of segments anew, as part of the latest of their runs. `rows` is a query that has all their columns. */
export async function rewriteSegments(
  connection: DuckDBConnection,
  files: SegmentFiles,
  sources: readonly Segment[],
  rows: string,
): Promise<readonly Segment[]> {
  const found = await connection.runAndReadAll(
    `SELECT track, count(*), min(ms), max(ms) FROM (${rows}) GROUP BY 1 ORDER BY 1`,
  );
  const seriesKeys = found
    .getRows()
    .map((row) => row.map(Number))
    .map(([id, rows, fromMs, toMs]) => ({ id, rows, fromMs, toMs }) as KeyExtent);
  const run = sources.reduce((last, { run }) => Math.max(last, run), 0);
  // Rows are only ever taken out of one segment at a time, so a merge need not look for columns that have become empty.
  const layout = sources.length > 1 ? commonLayout(sources) : await withoutEmptyColumns(connection, sources[0]!, rows);
  const rowsOf = (own: readonly KeyExtent[]): RowQueue => {
    const sorted = `FROM (${rows}) WHERE track BETWEEN ${own[0]!.id} AND ${own.at(-1)!.id} ORDER BY track, ms, nanos`;
    return new RowQueue(selectRows(connection, sorted, layout.columns));
  };
  return (await writeSegments(files, { run, layout, seriesKeys }, rowsOf)).segments;
}
