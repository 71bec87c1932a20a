import { limitError } from '../../contract/limits';
import { groupBy, remembered } from '../../contract/maps';
import { noPoints, type PointKind, type Points, type Resolution } from '../../contract/points';
import { splitNanos, type TimeRange } from '../../contract/time';
import {
  compareInstants,
  concatChunks,
  indexOfInstant,
  instantAt,
  inTimeOrder,
  keepWhere,
  LAST_NANO,
  overlapInTime,
  placesBetween,
  sliceChunk,
  type Instant,
  type PointChunk,
} from '../../series/chunk';
import { pushWithGaps } from '../../series/gaps';
import type { Reducer } from '../../series/reducer';
import { createReducer, readsGaps, type ReadOptions } from '../../series/reducers';
import { gapSeriesOf, type StoredSeries } from '../catalog/series-key';
import type { StoreContext } from '../context';
import { overlap, type MsRange, type Segment } from '../segments/segment';
import type { TableSnapshot } from '../table-state';
import { POINTS_PER_CHUNK } from './chunk-cache';
import { nearestSealed } from './nearest';
import { demandsOf, nearAndFar, nextStep, type SegmentDemand } from './scan-steps';

/** The points that one read holds decoded at a time. */
const POINTS_AT_ONCE = 600_000;
const FEWEST_READS_AT_ONCE = 16;
/** A read with a limit starts small. While it needs more, each step decodes this many times as much as the last... */
const STEP_GROWTH = 4;
/** ...and this many further points for each series, which gets it off zero. */
const STEP_POINTS_PER_SERIES = 1000;
/** A read of one point decodes segments in this many steps. Series that are still empty are then left to DuckDB. */
const STEPS_BEFORE_SEEK = 2;

export interface StoredRead extends ReadOptions {
  readonly series: readonly StoredSeries[];
}

interface Job extends StoredRead {
  /** Empty where the resolution does not show gaps. */
  readonly gaps: readonly StoredSeries[];
  readonly reducer: Reducer;
  isInterleaved: boolean;
}

type ChunksBySeries = ReadonlyMap<StoredSeries, readonly PointChunk[]>;

function allSeriesOf(jobs: readonly Job[]): StoredSeries[] {
  return jobs.flatMap(({ series, gaps }) => (gaps.length > 0 ? [...series, ...gaps] : series));
}

export function instantOf(time: bigint): Instant {
  const [ms, nanos] = splitNanos(time);
  return { ms, nanos };
}

/** Integers merged with doubles are doubles. */
function kindOf(series: readonly StoredSeries[]): PointKind {
  return series.some(({ kind }) => kind === 'double') ? 'double' : series[0]!.kind;
}

function resultOf({ reducer, series, isInterleaved }: Job): Points {
  const points = reducer.finish(kindOf(series));
  return isInterleaved ? { ...points, interleaved: true } : points;
}

/**
 * One call of `Telemetry.read`. It takes neighbouring series keys together, since they share row groups, and goes through
 * their time in steps, so that its memory does not grow with the range.
 */
export class RangeScan {
  private readonly from: Instant;
  private readonly to: Instant;
  private readonly isDescending: boolean;
  private readonly limit?: number;
  /** By table id, the segments that touch the range. */
  private readonly segments: ReadonlyMap<string, readonly Segment[]>;
  private pointCount = 0;

  constructor(
    private readonly context: StoreContext,
    /** By table id. */
    private readonly snapshots: ReadonlyMap<string, TableSnapshot>,
    range: TimeRange,
    private readonly resolution: Resolution,
    private readonly signal?: AbortSignal,
  ) {
    this.from = instantOf(range.from);
    this.to = instantOf(range.to);
    this.isDescending = resolution.kind === 'raw' && resolution.order === 'descending';
    this.limit = resolution.kind === 'raw' ? resolution.limit : undefined;
    const whole = { fromMs: this.from.ms, toMs: this.to.ms };
    this.segments = new Map(
      [...snapshots].map(([id, { segments }]) => [id, segments.filter((one) => overlap(one, whole))]),
    );
  }

  async run(reads: readonly StoredRead[]): Promise<Points[]> {
    const jobs = reads.map((read) => (read.series.length > 0 ? this.jobOf(read) : undefined));
    const queue = jobs
      .filter((job) => job !== undefined)
      .sort((a, b) => a.series[0]!.seriesKey.id - b.series[0]!.seriesKey.id);
    const longest = [...this.segments.values()].flat().reduce((most, { longest }) => Math.max(most, longest), 1);
    const atOnce = Math.max(FEWEST_READS_AT_ONCE, Math.floor(POINTS_AT_ONCE / longest));
    // Decoding a chunk for one point of each of so many series would push out of the cache more than it brings.
    const sparesCache = queue.length * Math.min(longest, POINTS_PER_CHUNK) > POINTS_AT_ONCE && this.startsOnWholeMs;
    const unfinished: Job[][] = [];
    for (let at = 0; at < queue.length; at += atOnce)
      unfinished.push(await this.scan(queue.slice(at, at + atOnce), sparesCache));
    await this.seek(unfinished.flat(), sparesCache);

    const results = jobs.map((job) => (job ? resultOf(job) : noPoints));
    this.checkSize(results.reduce((sum, { times }) => sum + times.length, 0));
    return results;
  }

  /** Whether the range has all of the millisecond at which the read starts. */
  private get startsOnWholeMs(): boolean {
    return this.isDescending ? this.to.nanos === LAST_NANO : this.from.nanos === 0;
  }

  private jobOf(read: StoredRead): Job {
    const { series, filters } = read;
    const gaps = readsGaps(this.resolution) ? gapSeriesOf(series) : [];
    return {
      series,
      filters,
      gaps,
      reducer: createReducer(this.resolution, kindOf(series), read),
      isInterleaved: false,
    };
  }

  /** Goes through the range in steps. Gives back the jobs that it leaves to `seek`. */
  private async scan(jobs: readonly Job[], sparesCache: boolean): Promise<Job[]> {
    const newestMs = allSeriesOf(jobs).reduce((most, { seriesKey }) => Math.max(most, seriesKey.newestMs), -1);
    let rest: MsRange = { fromMs: Math.max(0, this.from.ms), toMs: Math.min(newestMs, this.to.ms) };
    // A read with a limit may be content with what the buffers or the nearest chunks hold.
    let budget = this.limit === undefined ? POINTS_AT_ONCE : 0;
    let stepsInSegments = 0;
    let open = [...jobs];
    while (open.length > 0 && rest.fromMs <= rest.toMs) {
      this.signal?.throwIfAborted();
      const series = allSeriesOf(open);
      const demands = demandsOf(this.segments, series, rest);
      const step = nextStep(demands, rest, budget, this.isDescending);
      const inStep = demands.filter(({ segment }) => overlap(segment, step));
      const isCached = (): boolean =>
        inStep.every(({ segment, held }) => this.context.chunkCache.holds(segment, held, step));
      const maySeek = this.limit === 1 && open.every((job) => this.canSeek(job));
      if (maySeek && (stepsInSegments >= STEPS_BEFORE_SEEK || (sparesCache && !isCached()))) return open;
      const sealed = await this.readSealed(inStep, step);
      for (const job of open) this.feed(job, step, sealed);

      if (inStep.length > 0) stepsInSegments++;
      open = open.filter(({ reducer }) => !reducer.isFull);
      rest = this.isDescending ? { ...rest, toMs: step.fromMs - 1 } : { ...rest, fromMs: step.toMs + 1 };
      budget = Math.min(POINTS_AT_ONCE, STEP_GROWTH * budget + STEP_POINTS_PER_SERIES * series.length);
    }
    return [];
  }

  private async readSealed(demands: readonly SegmentDemand[], step: MsRange): Promise<ChunksBySeries> {
    const sealed = new Map<StoredSeries, PointChunk[]>();
    await Promise.all(
      demands.map(async ({ segment, held }) => {
        const wanted = held.filter(({ seriesKey }) => seriesKey.sealedMs >= step.fromMs);
        const cached = await this.context.chunkCache.read(segment, wanted, step, this.signal);
        wanted.forEach((one, at) => remembered(sealed, one, () => []).push(...cached[at]!));
      }),
    );
    return sealed;
  }

  /** The nearest sealed point is of no use where a filter may refuse it, or a buffered row may have removed it. */
  private canSeek({ series, filters }: Job): boolean {
    const isOverridden = ({ seriesKey }: StoredSeries): boolean =>
      this.snapshots.get(seriesKey.tableId)!.buffers.some((buffer) => buffer.seriesKeys.get(seriesKey)?.overridden);
    return !filters?.length && !series.some(isOverridden);
  }

  /** Finishes reads of one point with a look-up for all their series, however far away those points lie. */
  private async seek(jobs: readonly Job[], mayBeNear: boolean): Promise<void> {
    // DuckDB is asked in milliseconds. One that the range holds only a part of has been done by the scan.
    const done = this.startsOnWholeMs ? 0 : 1;
    const [fromMs, toMs] = this.isDescending ? [this.from.ms, this.to.ms - done] : [this.from.ms + done, this.to.ms];
    for (const [tableId, ofTable] of groupBy(jobs, ({ series }) => series[0]!.seriesKey.tableId)) {
      const whole = { fromMs: Math.max(fromMs, this.snapshots.get(tableId)!.keptFromMs), toMs };
      for (const range of mayBeNear ? nearAndFar(this.segments.get(tableId)!, whole, this.isDescending) : [whole]) {
        const open = ofTable.filter(({ reducer }) => !reducer.isFull);
        const demands = demandsOf(this.segments, allSeriesOf(open), range);
        const nearest = await nearestSealed(this.context, demands, range, this.isDescending, this.signal);
        const sealed = new Map([...nearest].map(([series, point]) => [series, [point]]));
        for (const job of open) this.feed(job, range, sealed);
      }
    }
  }

  private feed(job: Job, step: MsRange, sealed: ChunksBySeries): void {
    const { series, gaps, reducer } = job;
    const chunksOf = (one: StoredSeries): PointChunk[] => this.chunksOf(one, step, sealed.get(one) ?? []);
    const bySeries = series.map(chunksOf);
    if (series.length > 1) job.isInterleaved ||= overlapInTime(bySeries.map(inTimeOrder));
    const chunks = inTimeOrder(bySeries.flat());
    const sizeBefore = reducer.size;
    if (gaps.length > 0) pushWithGaps(reducer, chunks, concatChunks(inTimeOrder(gaps.flatMap(chunksOf))));
    else for (const chunk of this.isDescending ? chunks.reverse() : chunks) reducer.push(chunk);
    this.pointCount += reducer.size - sizeBefore;
    this.checkSize(this.pointCount);
  }

  /** The points of one series in a step: those of its chunks that no buffer replaces, and those of the buffers. */
  private chunksOf(series: StoredSeries, step: MsRange, cached: readonly PointChunk[]): PointChunk[] {
    const { buffers, keptFromMs } = this.snapshots.get(series.seriesKey.tableId)!;
    const start = { ms: Math.max(step.fromMs, keptFromMs), nanos: 0 };
    const end = { ms: step.toMs, nanos: LAST_NANO };
    const from = compareInstants(start, this.from) > 0 ? start : this.from;
    const to = compareInstants(end, this.to) < 0 ? end : this.to;
    if (compareInstants(from, to) > 0) return [];
    let chunks = cached.map((chunk) => sliceChunk(chunk, ...placesBetween(chunk, from, to)));
    for (const buffer of buffers.toReversed()) {
      const rows = buffer.seriesKeys.get(series.seriesKey);
      if (!rows) continue;
      if (rows.overridden && overlap(rows.overridden, step)) {
        chunks = chunks.map((older) => keepWhere(older, (at) => indexOfInstant(rows, instantAt(older, at)) < 0));
      }
      chunks.push(rows.chunk(series, from, to));
    }
    return chunks;
  }

  private checkSize(points: number): void {
    const { limits } = this.context;
    if (points > limits.resultPoints) throw limitError(limits, 'resultPoints', 'the result has too many points');
  }
}
