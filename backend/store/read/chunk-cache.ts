import { availableParallelism } from 'node:os';
import type { DuckDBMaterializedResult } from '@duckdb/node-api';
import { LRUCache } from 'lru-cache';
import pLimit from 'p-limit';
import type { Limits } from '../../contract/limits';
import type { StoredField } from '../catalog/series-key';
import type { Engine } from '../engine';
import type { StoreMetrics } from '../metrics';
import { columnName, columnsOf, fieldSql, hasField, keyFilter, type Segment, type MsRange } from '../segments/segment';
import type { SegmentFiles } from '../segments/segment-files';
import { valuesOf, viewOf } from './decode';
import { concatChunks, countBefore, sliceChunk, type PointChunk } from '../../series/chunk';

/** The points that a chunk of a segment's longest series key has, if they are spread evenly. */
export const POINTS_PER_CHUNK = 4096;
const CHUNK_OVERHEAD_BYTES = 600;
const NO_POINTS = concatChunks([]);

/** Cuts a segment's time into cells of one width. The points of one series in one cell are cached as one chunk. */
export class ChunkGrid {
  readonly pointsEach: number;
  private readonly widthMs: number;

  constructor(private readonly segment: Segment) {
    const count = Math.ceil(segment.longest / POINTS_PER_CHUNK);
    this.widthMs = Math.ceil((segment.toMs - segment.fromMs + 1) / count);
    this.pointsEach = segment.longest / count;
  }

  /** The cell of a time, or the nearest one. */
  at(ms: number): number {
    const { fromMs, toMs } = this.segment;
    return Math.floor((Math.min(Math.max(ms, fromMs), toMs) - fromMs) / this.widthMs);
  }

  /** The cells that a range touches. */
  cellsOf({ fromMs, toMs }: MsRange): number[] {
    const first = this.at(fromMs);
    return Array.from({ length: this.at(toMs) - first + 1 }, (_, at) => first + at);
  }

  startOf(cell: number): number {
    return this.segment.fromMs + cell * this.widthMs;
  }
}

function bytesOf({ times, nanos, values }: PointChunk): number {
  const valueBytes =
    values instanceof Float64Array
      ? values.byteLength
      : values.reduce((sum: number, value) => sum + 32 + (typeof value === 'string' ? value.length : 0), 0);
  return CHUNK_OVERHEAD_BYTES + times.byteLength + (nanos?.byteLength ?? 0) + valueBytes;
}

function cacheKey({ file }: Segment, column: string, keyId: number, cell: number): string {
  return `${file}${column} ${keyId} ${cell}`;
}

interface FieldOfKey {
  readonly seriesKey: { readonly id: number };
  readonly field: StoredField;
}

/** Cuts rows of series key, time, value and nanoseconds, in the order of a segment, into each series key's cells. */
function cut(result: DuckDBMaterializedResult, field: StoredField, grid: ChunkGrid): Map<number, PointChunk[]> {
  const pieces = new Map<number, PointChunk[][]>();
  const duckChunks = Array.from({ length: result.chunkCount }, (_, at) => result.getChunk(at));
  for (const chunk of duckChunks) {
    const seriesKeys = viewOf(chunk, 0, Int32Array);
    const times = viewOf(chunk, 1, Float64Array);
    const nanos = chunk.columnCount > 3 ? viewOf(chunk, 3, Int32Array) : undefined;
    const whole = { times, nanos, values: valuesOf(chunk, 2, field.type) };
    for (let start = 0, end; start < seriesKeys.length; start = end) {
      const seriesKey = seriesKeys[start]!;
      const cell = grid.at(times[start]!);
      const timesOfKey = times.subarray(start, seriesKeys.lastIndexOf(seriesKey) + 1);
      end = start + countBefore({ times: timesOfKey }, grid.startOf(cell + 1), 0);
      if (!pieces.has(seriesKey)) pieces.set(seriesKey, []);
      (pieces.get(seriesKey)![cell] ??= []).push(sliceChunk(whole, start, end));
    }
  }
  const chunks = new Map([...pieces].map(([seriesKey, byCell]) => [seriesKey, byCell.map(concatChunks)]));
  // The views point into DuckDB's memory, which must not be collected before they are copied.
  duckChunks.length = 0;
  return chunks;
}

/**
 * Reads segments in chunks: the points of one field of one series key in one cell. Segments never change, so decoded
 * chunks are kept for as long as there is room.
 */
export class ChunkCache {
  private readonly cache: LRUCache<string, PointChunk>;
  private readonly decoding = pLimit(availableParallelism() + 1);

  constructor(
    private readonly engine: Engine,
    private readonly files: SegmentFiles,
    private readonly metrics: StoreMetrics,
    limits: Limits,
  ) {
    this.cache = new LRUCache({ maxSize: limits.storeCacheBytes, sizeCalculation: bytesOf });
    metrics.gauge('cache_bytes', 'Memory held by decoded history.', () => this.cache.calculatedSize);
  }

  /** For each series, the chunks that touch a range, in time order. Series that share a column cost one query. */
  async read(
    segment: Segment,
    series: readonly FieldOfKey[],
    range: MsRange,
    signal?: AbortSignal,
  ): Promise<PointChunk[][]> {
    const columns = series.map(({ field }) => columnsOf(field).join());
    const reads = [...new Set(columns)].map(async (column) => {
      const sharing = series.filter((_, at) => columns[at] === column);
      const keyIds = new Set(sharing.map(({ seriesKey }) => seriesKey.id));
      return [column, await this.readField(segment, sharing[0]!.field, keyIds, range, signal)] as const;
    });
    const byColumn = new Map(await Promise.all(reads));
    return series.map(({ seriesKey }, at) => byColumn.get(columns[at]!)!.get(seriesKey.id) ?? []);
  }

  /** Whether `read` would decode nothing. */
  holds(segment: Segment, series: readonly FieldOfKey[], range: MsRange): boolean {
    const cells = new ChunkGrid(segment).cellsOf(range);
    const isCached = ({ seriesKey, field }: FieldOfKey): boolean =>
      cells.every((cell) => this.cache.has(cacheKey(segment, columnName(field), seriesKey.id, cell)));
    return series.every((one) => isCached(one) || !hasField(segment, one.field));
  }

  private async readField(
    segment: Segment,
    field: StoredField,
    keyIds: Iterable<number>,
    range: MsRange,
    signal?: AbortSignal,
  ): Promise<Map<number, PointChunk[]>> {
    const found = new Map<number, PointChunk[]>();
    const columns = columnsOf(field);
    if (!hasField(segment, field)) return found;
    const grid = new ChunkGrid(segment);
    const wanted = grid.cellsOf(range);
    const first = wanted[0]!;
    const keyOf = (keyId: number, cell: number): string => cacheKey(segment, columns[0]!, keyId, cell);

    const missing: number[] = [];
    for (const seriesKey of keyIds) {
      const chunks = wanted.map((cell) => this.cache.get(keyOf(seriesKey, cell)));
      if (chunks.every((chunk) => chunk !== undefined)) found.set(seriesKey, chunks);
      else missing.push(seriesKey);
    }
    this.metrics.cacheReads.inc({ result: 'hit' }, found.size);
    if (missing.length === 0) return found;
    this.metrics.cacheReads.inc({ result: 'miss' }, missing.length);

    // A write may widen the field while DuckDB runs, and the rows must be decoded as the type that was selected.
    const selectedField = { ...field };
    const times = `ms >= ${grid.startOf(first)} AND ms < ${grid.startOf(first + wanted.length)}`;
    const rows = await this.files.rowsSql(
      [segment],
      columns,
      `${keyFilter(missing.sort((a, b) => a - b))} AND ${times}`,
    );
    const sql = `SELECT track, ms::DOUBLE, ${fieldSql(selectedField)} AS value ${segment.hasNanos ? ', nanos' : ''}
      FROM (${rows}) WHERE value IS NOT NULL`;
    const decoded = await this.decoding(() =>
      this.engine.use(async (connection) => cut(await connection.run(sql), selectedField, grid), signal),
    );
    for (const seriesKey of missing) {
      const chunks = wanted.map((cell) => decoded.get(seriesKey)?.[cell] ?? NO_POINTS);
      for (const [at, chunk] of chunks.entries()) this.cache.set(keyOf(seriesKey, first + at), chunk);
      found.set(seriesKey, chunks);
    }
    return found;
  }
}
