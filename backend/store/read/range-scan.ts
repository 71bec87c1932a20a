import { limitError } from '../../contract/limits';
import { noPoints, type PointKind, type Points, type Resolution, type ValueFilter } from '../../contract/points';
import { splitNanos, type TimeRange } from '../../contract/time';
import type { StoredSeries } from '../catalog/series-key';
import type { Parts } from '../context';
import { covers, overlap, type Segment, type Span } from '../segments/segment';
import type { Snapshot } from '../table';
import { filterStretch } from '../../series/filters';
import type { Reducer } from '../../series/reducer';
import { createReducer } from '../../series/reducers';
import { nextSlice } from './scan-steps';
import {
  compareInstants,
  indexOfInstant,
  instantAt,
  inTimeOrder,
  keepWhere,
  LAST_NANO,
  placesBetween,
  sliceStretch,
  type Instant,
  type Stretch,
} from '../../series/chunk';

/** The points that one read holds decoded at a time. */
const POINTS_AT_ONCE = 600_000;
const FEWEST_READS_AT_ONCE = 16;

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
 * One call of `Telemetry.read`. It takes neighbouring tracks together, since they share row groups, and goes through
 * their time in slices, so that its memory does not grow with the range.
 */
export class Reading {
  private readonly from: Instant;
  private readonly to: Instant;
  private readonly isDescending: boolean;
  private readonly hasLimit: boolean;
  private pointCount = 0;

  constructor(
    private readonly parts: Parts,
    /** By table id. */
    private readonly snapshots: ReadonlyMap<string, Snapshot>,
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
    const queue = jobs.filter((job) => job !== undefined).sort((a, b) => a.series[0]!.track.id - b.series[0]!.track.id);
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
      .reduce((most, { track }) => Math.max(most, track.newestMs), -1);
    let rest: Span = { fromMs: Math.max(0, this.from.ms), toMs: Math.min(newestMs, this.to.ms) };
    // A read with a limit may be content with what the buffers or the nearest tiles hold.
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
            ({ track }) => track.tableId === tableId && covers(segment, track.id) && track.sealedMs >= segment.fromMs,
          );
          return held.length > 0 ? [{ segment, held, seriesCount: held.length }] : [];
        }),
      );
      const slice = nextSlice(sources, rest, budget, this.isDescending);
      const sealed = new Map(series.map((one): [StoredSeries, Stretch[]] => [one, []]));
      await Promise.all(
        sources
          .filter(({ segment }) => overlap(segment, slice))
          .map(async ({ segment, held }) => {
            const wanted = [...new Set(held)].filter(({ track }) => track.sealedMs >= slice.fromMs);
            const tiles = await this.parts.tiles.read(segment, wanted, slice, this.signal);
            wanted.forEach((one, at) => sealed.get(one)!.push(...tiles[at]!));
          }),
      );
      for (const job of open) this.feed(job, slice, sealed);
      rest = this.isDescending ? { ...rest, toMs: slice.fromMs - 1 } : { ...rest, fromMs: slice.toMs + 1 };
      budget = Math.min(POINTS_AT_ONCE, 4 * budget + 1000 * series.length);
    }
  }

  private feed({ series, filters, reducer }: Job, slice: Span, sealed: ReadonlyMap<StoredSeries, Stretch[]>): void {
    const parts = series.flatMap((one) => {
      const stretches = this.stretchesOf(one, slice, sealed.get(one)!);
      return filters?.length ? stretches.map((stretch) => filterStretch(stretch, one.kind, filters)) : stretches;
    });
    const ordered = inTimeOrder(parts);
    for (const stretch of this.isDescending ? ordered.reverse() : ordered) {
      this.pointCount -= reducer.size;
      reducer.push(stretch);
      this.checkSize((this.pointCount += reducer.size));
    }
  }

  /** The points of one series in a slice: those of its tiles that no buffer replaces, and those of the buffers. */
  private stretchesOf(series: StoredSeries, slice: Span, tiles: readonly Stretch[]): Stretch[] {
    const { buffers, keptFromMs } = this.snapshots.get(series.track.tableId)!;
    const start = { ms: Math.max(slice.fromMs, keptFromMs), nanos: 0 };
    const end = { ms: slice.toMs, nanos: LAST_NANO };
    const from = compareInstants(start, this.from) > 0 ? start : this.from;
    const to = compareInstants(end, this.to) < 0 ? end : this.to;
    if (compareInstants(from, to) > 0) return [];
    let stretches = tiles.map((tile) => sliceStretch(tile, ...placesBetween(tile, from, to)));
    for (const buffer of buffers.toReversed()) {
      const rows = buffer.tracks.get(series.track);
      if (!rows) continue;
      if (rows.overridden && overlap(rows.overridden, slice)) {
        stretches = stretches.map((older) => keepWhere(older, (at) => indexOfInstant(rows, instantAt(older, at)) < 0));
      }
      stretches.push(rows.stretch(series, from, to));
    }
    return stretches;
  }

  private checkSize(points: number): void {
    const { limits } = this.parts;
    if (points > limits.resultPoints) throw limitError(limits, 'resultPoints', 'the result has too many points');
  }
}
