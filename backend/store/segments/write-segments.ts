import type { DuckDBConnection } from '@duckdb/node-api';
import { pack } from './row-groups';
import { RowQueue, selectRows } from './rows';
import { allColumns, sqlTypeOf, type KeyExtent, type Segment, type SegmentLayout } from './segment';
import type { SegmentFiles } from './segment-files';
import { writeSegment } from './write-segment';

/** The values, keys included, that one segment holds; so much is sorted in memory at once. */
const CELLS_PER_SEGMENT = 8_000_000;
const KEY_COLUMNS = 3;
const MOST_DECIMALS = 6;
const SAMPLED_ROWS = 2048;
/** The share of a column's values that its decimals must suit, and the decimals of a column in which none suit any. */
const SCALED_SHARE = 0.97;
const DEFAULT_DECIMALS = 2;

interface SegmentSource {
  /** A query that has `track`, `ms`, `nanos` and the value columns. */
  readonly rows: string;
  readonly columns: readonly string[];
  readonly run: number;
  /** Given if the rows are in order already. */
  readonly extents?: readonly KeyExtent[];
  /** Given if the rows come from segments, whose layout then need not be found again. */
  readonly sources?: readonly Segment[];
}

export interface WrittenSegments {
  readonly segments: readonly Segment[];
  readonly seriesKeys: readonly KeyExtent[];
}

async function numbersOf(connection: DuckDBConnection, sql: string): Promise<number[][]> {
  return (await connection.runAndReadAll(sql)).getRows().map((row) => row.map(Number));
}

/** Whether a double comes back from an integer count of its last decimal. Negative zero would not. */
function isScalable(column: string, places: number): string {
  const scaled = `round(${column} * 1e${places})`;
  return `(abs(${scaled}) < 9e15 AND ${scaled} / 1e${places} = ${column} AND (${column} <> 0 OR NOT signbit(${column})))`;
}

/** The decimals that nearly all values of each column get by with. Values that have more are stored as they are. */
async function chooseDecimals(
  connection: DuckDBConnection,
  rows: string,
  columns: string[],
): Promise<SegmentLayout['decimals']> {
  if (columns.length === 0) return {};
  const estimates = columns.map((column) => {
    const cases = Array.from(
      { length: MOST_DECIMALS + 1 },
      (_, places) => `WHEN ${isScalable(column, places)} THEN ${places}`,
    );
    return `coalesce(quantile_disc(CASE ${cases.join(' ')} END, ${SCALED_SHARE}), ${DEFAULT_DECIMALS})`;
  });
  const sample = `SELECT ${columns.join()} FROM (${rows}) USING SAMPLE ${SAMPLED_ROWS} ROWS`;
  const [places = []] = await numbersOf(connection, `SELECT ${estimates.join()} FROM (${sample})`);
  return Object.fromEntries(columns.map((column, at) => [column, places[at]!]));
}

async function chooseLayout(
  connection: DuckDBConnection,
  rows: string,
  offered: readonly string[],
): Promise<SegmentLayout> {
  const counts = ['max(nanos)', ...offered.map((column) => `count(${column})`)];
  const [[nanos, ...filled] = []] = await numbersOf(connection, `SELECT ${counts.join()} FROM (${rows})`);
  const columns = offered.filter((_column, at) => filled[at]! > 0);
  const doubles = columns.filter((column) => sqlTypeOf(column) === 'DOUBLE');
  return { columns, hasNanos: nanos! > 0, decimals: await chooseDecimals(connection, rows, doubles) };
}

/** Each column gets the most decimals that any of the segments gave it. */
function layoutOf(segments: readonly Segment[]): SegmentLayout {
  const decimals = segments.flatMap(({ decimals }) => Object.entries(decimals)).sort(([, a], [, b]) => a - b);
  return {
    columns: allColumns(segments),
    hasNanos: segments.some(({ hasNanos }) => hasNanos),
    decimals: Object.fromEntries(decimals),
  };
}

async function extentsIn(connection: DuckDBConnection, rows: string): Promise<KeyExtent[]> {
  const sql = `SELECT track, count(*), min(ms), max(ms) FROM (${rows}) GROUP BY 1 ORDER BY 1`;
  return (await numbersOf(connection, sql)).map(
    ([id, rows, fromMs, toMs]) => ({ id, rows, fromMs, toMs }) as KeyExtent,
  );
}

/** Writes rows to durable segments. */
export async function writeSegments(
  connection: DuckDBConnection,
  files: SegmentFiles,
  { rows, columns, run, extents, sources }: SegmentSource,
): Promise<WrittenSegments> {
  const seriesKeys = extents ?? (await extentsIn(connection, rows));
  const order = extents ? '' : 'ORDER BY track, ms, nanos';
  const layout = sources ? layoutOf(sources) : await chooseLayout(connection, rows, columns);
  const mostRows = CELLS_PER_SEGMENT / (KEY_COLUMNS + layout.columns.length);

  const segments: Segment[] = [];
  try {
    for (const own of pack(seriesKeys, mostRows)) {
      const sorted = `FROM (${rows}) WHERE track BETWEEN ${own[0]!.id} AND ${own.at(-1)!.id} ${order}`;
      const queue = new RowQueue(selectRows(connection, sorted, layout.columns));
      segments.push(await writeSegment(files, { run, layout, seriesKeys: own, rows: queue }));
    }
  } catch (error) {
    await files.remove(segments.map(({ file }) => file));
    throw error;
  }
  return { segments, seriesKeys };
}
