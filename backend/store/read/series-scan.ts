import type { PointKind, Points, Resolution } from '../../contract/points';
import {
  compareInstants,
  concatChunks,
  instantAt,
  inTimeOrder,
  keepWhere,
  LAST_NANO,
  placesBetween,
  sliceChunk,
  type Instant,
  type PointChunk,
} from '../../series/chunk';
import { pushWithGaps } from '../../series/gaps';
import type { Reducer } from '../../series/reducer';
import { createReducer, readsGaps, type ReadOptions } from '../../series/reducers';
import { gapSeriesOf, type StoredSeries } from '../catalog/series-key';
import { covers, overlap, type MsRange } from '../segments/segment';
import type { TableSnapshot } from '../table-state';
import { sealedColumnsOf, type SealedColumn } from './sealed-column';
import type { SegmentAccess } from './segment-access';

/** V8 takes so many for any text that is not all Latin-1. */
const BYTES_PER_CHARACTER = 2;

export interface StoredRead extends ReadOptions {
  readonly series: readonly StoredSeries[];
}

/** What the reads of one call share. */
export interface ScanScope {
  readonly from: Instant;
  readonly to: Instant;
  readonly resolution: Resolution;
  readonly access: SegmentAccess;
  /** By table id. */
  readonly snapshots: ReadonlyMap<string, TableSnapshot>;
  /** Checks the call's limits, with the result of a scan that is under way. Gives a promise where other work is due. */
  afterStep(scan: SeriesScan): Promise<void> | undefined;
}

/** Where a segment may hold points, or gaps, of a read. */
export interface SealedSource {
  readonly series: StoredSeries;
  readonly sealed: SealedColumn;
}

/** Integers merged with doubles are doubles. */
function kindOf(series: readonly StoredSeries[]): PointKind {
  return series.some(({ kind }) => kind === 'double') ? 'double' : series[0]!.kind;
}

/** Gives the points of one read to its reducer, in steps that each hold about one chunk of every segment there. */
export class SeriesScan {
  readonly reducer: Reducer;
  /** Those of the read, and their series of gaps where the resolution shows gaps. */
  readonly allSeries: readonly StoredSeries[];
  readonly sources: SealedSource[] = [];
  /** The milliseconds in which it may have points. */
  readonly range: MsRange;
  private readonly series: readonly StoredSeries[];
  private readonly gaps: readonly StoredSeries[];
  private readonly isDescending: boolean;
  private readonly texts = { count: 0, characters: 0 };
  /** Where the read has several series: the time over which each has given points. */
  private readonly extents?: Map<StoredSeries, MsRange>;

  constructor(
    private readonly scope: ScanScope,
    read: StoredRead,
  ) {
    const { resolution, from, to } = scope;
    this.series = read.series;
    this.gaps = readsGaps(resolution) ? gapSeriesOf(read.series) : [];
    this.allSeries = [...this.series, ...this.gaps];
    this.reducer = createReducer(resolution, kindOf(read.series), read);
    this.isDescending = resolution.kind === 'raw' && resolution.order === 'descending';
    if (read.series.length > 1) this.extents = new Map();
    const newestMs = this.allSeries.reduce((most, { seriesKey }) => Math.max(most, seriesKey.newestMs), -1);
    this.range = { fromMs: Math.max(0, from.ms), toMs: Math.min(newestMs, to.ms) };
    for (const series of new Set(this.allSeries)) this.addSourcesOf(series);
  }

  /** About how much the texts of the result take, going by all that were read. */
  get textBytes(): number {
    return this.texts.count > 0
      ? (this.reducer.size * BYTES_PER_CHARACTER * this.texts.characters) / this.texts.count
      : 0;
  }

  snapshotOf({ seriesKey }: StoredSeries): TableSnapshot {
    return this.scope.snapshots.get(seriesKey.tableId)!;
  }

  /** Gives the reducer what the buffers and some sources have in a range. No other source may have anything there. */
  async readPoints(sources: readonly SealedSource[], range: MsRange): Promise<void> {
    let rest = range;
    while (rest.fromMs <= rest.toMs && !this.reducer.isFull) {
      const step = await (this.isDescending ? lastStep(sources, rest) : firstStep(sources, rest));
      const sealed = new Map<StoredSeries, PointChunk[]>();
      for (const { series, sealed: column } of sources) {
        if (!overlap(column.segment, step)) column.release();
        else sealed.set(series, [...(sealed.get(series) ?? []), ...(await column.chunksIn(step))]);
      }
      this.feed(step, sealed);
      rest = this.isDescending ? { ...rest, toMs: step.fromMs - 1 } : { ...rest, fromMs: step.toMs + 1 };
      await this.scope.afterStep(this);
    }
  }

  /** Notes that a series has given points from one time to another. */
  noteExtent(series: StoredSeries, fromMs: number, toMs: number): void {
    const known = this.extents?.get(series) ?? { fromMs, toMs };
    this.extents?.set(series, { fromMs: Math.min(fromMs, known.fromMs), toMs: Math.max(toMs, known.toMs) });
  }

  finish(): Points {
    const points = this.reducer.finish(kindOf(this.series));
    const extents = [...(this.extents?.values() ?? [])].sort((a, b) => a.fromMs - b.fromMs);
    const isInterleaved = extents.some((extent, at) => at > 0 && overlap(extents[at - 1]!, extent));
    return isInterleaved ? { ...points, interleaved: true } : points;
  }

  private addSourcesOf(series: StoredSeries): void {
    const { seriesKey, field } = series;
    const { segments, keptFromMs } = this.snapshotOf(series);
    const sealedRange = { fromMs: Math.max(this.range.fromMs, keptFromMs), toMs: seriesKey.sealedMs };
    if (sealedRange.fromMs > sealedRange.toMs) return;
    for (const segment of segments) {
      if (!covers(segment, seriesKey.id) || !overlap(segment, sealedRange)) continue;
      for (const sealed of sealedColumnsOf(this.scope.access, segment, seriesKey.id, field)) {
        this.sources.push({ series, sealed });
      }
    }
  }

  private feed(step: MsRange, sealed: ReadonlyMap<StoredSeries, readonly PointChunk[]>): void {
    const { series, gaps, reducer } = this;
    const chunksOf = (one: StoredSeries): PointChunk[] => this.chunksOf(one, step, sealed.get(one) ?? []);
    const all: PointChunk[] = [];
    for (const one of series) {
      for (const chunk of chunksOf(one)) {
        const { times } = chunk;
        if (times.length > 0) this.noteExtent(one, times[0]!, times[times.length - 1]!);
        if (one.kind === 'string') this.noteTexts(chunk.values as readonly string[]);
        all.push(chunk);
      }
    }
    const chunks = inTimeOrder(all);
    if (gaps.length > 0) pushWithGaps(reducer, chunks, concatChunks(inTimeOrder(gaps.flatMap(chunksOf))));
    else for (const chunk of this.isDescending ? chunks.reverse() : chunks) reducer.push(chunk);
  }

  private noteTexts(texts: readonly string[]): void {
    this.texts.count += texts.length;
    for (const text of texts) this.texts.characters += text.length;
  }

  /** The points of one series in a step: those of its chunks that no buffer replaces, and those of the buffers. */
  private chunksOf(series: StoredSeries, step: MsRange, sealed: readonly PointChunk[]): PointChunk[] {
    const { buffers, keptFromMs } = this.snapshotOf(series);
    const start = { ms: Math.max(step.fromMs, keptFromMs), nanos: 0 };
    const end = { ms: step.toMs, nanos: LAST_NANO };
    const from = compareInstants(start, this.scope.from) > 0 ? start : this.scope.from;
    const to = compareInstants(end, this.scope.to) < 0 ? end : this.scope.to;
    if (compareInstants(from, to) > 0) return [];
    let chunks = sealed.map((chunk) => sliceChunk(chunk, ...placesBetween(chunk, from, to)));
    for (const buffer of buffers.toReversed()) {
      const rows = buffer.seriesKeys.get(series.seriesKey);
      if (!rows || rows.firstMs > to.ms) continue;
      if (rows.overridden && overlap(rows.overridden, step)) {
        chunks = chunks.map((older) => keepWhere(older, (at) => !rows.find(instantAt(older, at))));
      }
      chunks.push(rows.chunk(series, from, to));
    }
    return chunks;
  }
}

/** The start of a range, up to where a chunk ends or a further segment begins. */
async function firstStep(sources: readonly SealedSource[], range: MsRange): Promise<MsRange> {
  let { toMs } = range;
  for (const { sealed } of sources) {
    const { segment } = sealed;
    if (segment.fromMs > range.fromMs) toMs = Math.min(toMs, segment.fromMs - 1);
    else if (segment.toMs >= range.fromMs) toMs = Math.min(toMs, await sealed.chunkEndFrom(range.fromMs));
  }
  return { fromMs: range.fromMs, toMs };
}

/** As `firstStep`, from the range's end backwards. */
async function lastStep(sources: readonly SealedSource[], range: MsRange): Promise<MsRange> {
  let { fromMs } = range;
  for (const { sealed } of sources) {
    const { segment } = sealed;
    if (segment.toMs < range.toMs) fromMs = Math.max(fromMs, segment.toMs + 1);
    else if (segment.fromMs <= range.toMs) fromMs = Math.max(fromMs, await sealed.chunkStartUpTo(range.toMs));
  }
  return { fromMs, toMs: range.toMs };
}
