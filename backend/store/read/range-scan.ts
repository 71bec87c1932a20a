import { limitError } from '../../contract/limits';
import { noPoints, type PointKind, type Points, type Resolution, type ValueFilter } from '../../contract/points';
import { splitNanos, type TimeRange } from '../../contract/time';
import type { StoredSeries } from '../catalog/series-key';
import type { StoreContext } from '../context';
import { covers, overlap, type Segment, type MsRange } from '../segments/segment';
import type { TableSnapshot } from '../table-state';
import { filterChunk } from '../../series/filters';
import type { Reducer } from '../../series/reducer';
import { createReducer } from '../../series/reducers';
import { nextStep } from './scan-steps';
import {
  compareInstants,
  indexOfInstant,
  instantAt,
  inTimeOrder,
  keepWhere,
  LAST_NANO,
  placesBetween,
  sliceChunk,
  type Instant,
  type PointChunk,
} from '../../series/chunk';

/** The points that one read holds decoded at a time. */
const POINTS_AT_ONCE = 600_000;
const FEWEST_READS_AT_ONCE = 16;
/** A read with a limit starts small. While it needs more, each step decodes this many times as much as the last... */
const STEP_GROWTH = 4;
/** ...and this many further points for each series, which gets it off zero. */
const STEP_POINTS_PER_SERIES = 1000;

export interface StoredRead {
  readonly series: readonly StoredSeries[];
  readonly filters?: readonly ValueFilter[];
}

interface Job extends StoredRead {
  readonly reducer: Reducer;
}

export function instantOf(time: bigint): Instant {
  const [ms, nanos] = splitNanos(time);
  return { ms, nanos };
}

/** Integers merged with doubles are doubles. */
function kindOf(series: readonly StoredSeries[]): PointKind {
  return series.some(({ kind }) => kind === 'double') ? 'double' : series[0]!.kind;
}

/**
 * One call of `Telemetry.read`. It takes neighbouring series keys together, since they share row groups, and goes through
 * their time in steps, so that its memory does not grow with the range.
 */
export class RangeScan {
  private readonly from: Instant;
  private readonly to: Instant;
  private readonly isDescending: boolean;
  private readonly hasLimit: boolean;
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
    this.hasLimit = resolution.kind === 'raw' && resolution.limit !== undefined;
  }

  async run(reads: readonly StoredRead[]): Promise<Points[]> {
    const jobs = reads.map(({ series, filters }): Job | undefined =>
      series.length > 0 ? { series, filters, reducer: createReducer(this.resolution, kindOf(series)) } : undefined,
    );
    const queue = jobs
      .filter((job) => job !== undefined)
      .sort((a, b) => a.series[0]!.seriesKey.id - b.series[0]!.seriesKey.id);
    const range = { fromMs: this.from.ms, toMs: this.to.ms };
    const segments = new Map(
      [...this.snapshots].map(([id, { segments }]) => [id, segments.filter((one) => overlap(one, range))]),
    );
    const longest = [...segments.values()].flat().reduce((most, { longest }) => Math.max(most, longest), 1);
    const atOnce = Math.max(FEWEST_READS_AT_ONCE, Math.floor(POINTS_AT_ONCE / longest));
    for (let at = 0; at < queue.length; at += atOnce) await this.runTogether(queue.slice(at, at + atOnce), segments);

    const results = jobs.map((job) => job?.reducer.finish(kindOf(job.series)) ?? noPoints);
    this.checkSize(results.reduce((sum, { times }) => sum + times.length, 0));
    return results;
  }

  private async runTogether(jobs: readonly Job[], segments: ReadonlyMap<string, readonly Segment[]>): Promise<void> {
    const newestMs = jobs
      .flatMap(({ series }) => series)
      .reduce((most, { seriesKey }) => Math.max(most, seriesKey.newestMs), -1);
    let rest: MsRange = { fromMs: Math.max(0, this.from.ms), toMs: Math.min(newestMs, this.to.ms) };
    // A read with a limit may be content with what the buffers or the nearest chunks hold.
    let budget = this.hasLimit ? 0 : POINTS_AT_ONCE;
    for (
      let open = jobs;
      open.length > 0 && rest.fromMs <= rest.toMs;
      open = open.filter(({ reducer }) => !reducer.isFull)
    ) {
      this.signal?.throwIfAborted();
      const series = open.flatMap((job) => job.series);
      const sources = [...segments].flatMap(([tableId, ofTable]) =>
        ofTable.flatMap((segment) => {
          if (!overlap(segment, rest)) return [];
          const held = series.filter(
            ({ seriesKey }) =>
              seriesKey.tableId === tableId && covers(segment, seriesKey.id) && seriesKey.sealedMs >= segment.fromMs,
          );
          return held.length > 0 ? [{ segment, held, seriesCount: held.length }] : [];
        }),
      );
      const step = nextStep(sources, rest, budget, this.isDescending);
      const sealed = new Map(series.map((one): [StoredSeries, PointChunk[]] => [one, []]));
      await Promise.all(
        sources
          .filter(({ segment }) => overlap(segment, step))
          .map(async ({ segment, held }) => {
            const wanted = [...new Set(held)].filter(({ seriesKey }) => seriesKey.sealedMs >= step.fromMs);
            const cached = await this.context.chunkCache.read(segment, wanted, step, this.signal);
            wanted.forEach((one, at) => sealed.get(one)!.push(...cached[at]!));
          }),
      );
      for (const job of open) this.feed(job, step, sealed);
      rest = this.isDescending ? { ...rest, toMs: step.fromMs - 1 } : { ...rest, fromMs: step.toMs + 1 };
      budget = Math.min(POINTS_AT_ONCE, STEP_GROWTH * budget + STEP_POINTS_PER_SERIES * series.length);
    }
  }

  private feed(
    { series, filters, reducer }: Job,
    step: MsRange,
    sealed: ReadonlyMap<StoredSeries, PointChunk[]>,
  ): void {
    const context = series.flatMap((one) => {
      const chunks = this.chunksOf(one, step, sealed.get(one)!);
      return filters?.length ? chunks.map((chunk) => filterChunk(chunk, one.kind, filters)) : chunks;
    });
    const ordered = inTimeOrder(context);
    for (const chunk of this.isDescending ? ordered.reverse() : ordered) {
      const sizeBefore = reducer.size;
      reducer.push(chunk);
      this.pointCount += reducer.size - sizeBefore;
      this.checkSize(this.pointCount);
    }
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
