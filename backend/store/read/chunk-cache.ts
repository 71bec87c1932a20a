import { availableParallelism } from 'node:os';
import type { DuckDBMaterializedResult } from '@duckdb/node-api';
import { LRUCache } from 'lru-cache';
import pLimit from 'p-limit';
import type { Limits } from '../../contract/limits';
import type { Field } from '../catalog/series-key';
import type { Engine } from '../engine';
import type { Meters } from '../metrics';
import { columnsOf, fieldSql, trackFilter, type Segment, type Span } from '../segments/segment';
import type { SegmentFiles } from '../segments/segment-files';
import { valuesOf, viewOf } from './decode';
import { concatStretches, countBefore, sliceStretch, type Stretch } from '../../series/chunk';

/** The points that a tile of a segment's longest track has, if they are spread evenly. */
const POINTS_PER_TILE = 4096;
const TILE_OVERHEAD_BYTES = 600;
const NO_POINTS = concatStretches([]);

/** How a segment's time is cut into windows of one width. */
export class Windows {
  readonly pointsEach: number;
  private readonly widthMs: number;

  constructor(private readonly segment: Segment) {
    const count = Math.ceil(segment.longest / POINTS_PER_TILE);
    this.widthMs = Math.ceil((segment.toMs - segment.fromMs + 1) / count);
    this.pointsEach = segment.longest / count;
  }

  /** The window of a time, or the nearest one. */
  at(ms: number): number {
    const { fromMs, toMs } = this.segment;
    return Math.floor((Math.min(Math.max(ms, fromMs), toMs) - fromMs) / this.widthMs);
  }

  startOf(window: number): number {
    return this.segment.fromMs + window * this.widthMs;
  }
}

function bytesOf({ times, nanos, values }: Stretch): number {
  const valueBytes =
    values instanceof Float64Array
      ? values.byteLength
      : values.reduce((sum: number, value) => sum + 32 + (typeof value === 'string' ? value.length : 0), 0);
  return TILE_OVERHEAD_BYTES + times.byteLength + (nanos?.byteLength ?? 0) + valueBytes;
}

/** Cuts rows of track, time, value and nanoseconds, in the order of a segment, into each track's windows. */
function cut(result: DuckDBMaterializedResult, field: Field, windows: Windows): Map<number, Stretch[]> {
  const parts = new Map<number, Stretch[][]>();
  const chunks = Array.from({ length: result.chunkCount }, (_, at) => result.getChunk(at));
  for (const chunk of chunks) {
    const tracks = viewOf(chunk, 0, Int32Array);
    const times = viewOf(chunk, 1, Float64Array);
    const nanos = chunk.columnCount > 3 ? viewOf(chunk, 3, Int32Array) : undefined;
    const whole = { times, nanos, values: valuesOf(chunk, 2, field.type) };
    for (let start = 0, end; start < tracks.length; start = end) {
      const track = tracks[start]!;
      const window = windows.at(times[start]!);
      const ofTrack = times.subarray(start, tracks.lastIndexOf(track) + 1);
      end = start + countBefore({ times: ofTrack }, windows.startOf(window + 1), 0);
      if (!parts.has(track)) parts.set(track, []);
      (parts.get(track)![window] ??= []).push(sliceStretch(whole, start, end));
    }
  }
  const tiles = new Map([...parts].map(([track, byWindow]) => [track, byWindow.map(concatStretches)]));
  // The views point into the chunks, which must not be collected before they are copied.
  chunks.length = 0;
  return tiles;
}

/**
 * Reads segments in tiles: the points of one field of one track in one window. Segments never change, so decoded
 * tiles are kept for as long as there is room.
 */
export class Tiles {
  private readonly cache: LRUCache<string, Stretch>;
  private readonly decoding = pLimit(availableParallelism() + 1);

  constructor(
    private readonly engine: Engine,
    private readonly files: SegmentFiles,
    private readonly meters: Meters,
    limits: Limits,
  ) {
    this.cache = new LRUCache({ maxSize: limits.storeCacheBytes, sizeCalculation: bytesOf });
    meters.gauge('cache_bytes', 'Memory held by decoded history.', () => this.cache.calculatedSize);
  }

  /** For each series, the tiles that touch a span, in time order. Series that share a column cost one query. */
  async read(
    segment: Segment,
    series: readonly { readonly track: { readonly id: number }; readonly field: Field }[],
    span: Span,
    signal?: AbortSignal,
  ): Promise<Stretch[][]> {
    const columns = series.map(({ field }) => columnsOf(field).join());
    const reads = [...new Set(columns)].map(async (column) => {
      const sharing = series.filter((_, at) => columns[at] === column);
      const trackIds = new Set(sharing.map(({ track }) => track.id));
      return [column, await this.readField(segment, sharing[0]!.field, trackIds, span, signal)] as const;
    });
    const byColumn = new Map(await Promise.all(reads));
    return series.map(({ track }, at) => byColumn.get(columns[at]!)!.get(track.id) ?? []);
  }

  private async readField(
    segment: Segment,
    field: Field,
    trackIds: Iterable<number>,
    span: Span,
    signal?: AbortSignal,
  ): Promise<Map<number, Stretch[]>> {
    const found = new Map<number, Stretch[]>();
    const columns = columnsOf(field);
    if (!columns.some((column) => segment.columns.includes(column))) return found;
    const windows = new Windows(segment);
    const first = windows.at(span.fromMs);
    const wanted = Array.from({ length: windows.at(span.toMs) - first + 1 }, (_, at) => first + at);
    const keyOf = (track: number, window: number): string => `${segment.file}${columns[0]} ${track} ${window}`;

    const missing: number[] = [];
    for (const track of trackIds) {
      const tiles = wanted.map((window) => this.cache.get(keyOf(track, window)));
      if (tiles.every((tile) => tile !== undefined)) found.set(track, tiles);
      else missing.push(track);
    }
    this.meters.tiles.inc({ result: 'hit' }, found.size);
    if (missing.length === 0) return found;
    this.meters.tiles.inc({ result: 'miss' }, missing.length);

    const decodedField = { ...field };
    const times = `ms >= ${windows.startOf(first)} AND ms < ${windows.startOf(first + wanted.length)}`;
    const rows = await this.files.rowsSql(
      [segment],
      columns,
      `${trackFilter(missing.sort((a, b) => a - b))} AND ${times}`,
    );
    const sql = `SELECT track, ms::DOUBLE, ${fieldSql(decodedField)} AS value ${segment.hasNanos ? ', nanos' : ''}
      FROM (${rows}) WHERE value IS NOT NULL`;
    const decoded = await this.decoding(() =>
      this.engine.use(async (connection) => cut(await connection.run(sql), decodedField, windows), signal),
    );
    for (const track of missing) {
      const tiles = wanted.map((window) => decoded.get(track)?.[window] ?? NO_POINTS);
      for (const [at, tile] of tiles.entries()) this.cache.set(keyOf(track, first + at), tile);
      found.set(track, tiles);
    }
    return found;
  }
}
