import type { Json } from '../contract/json';
import type { FitResolution, PointKind, Points } from '../contract/points';
import { bucketFinder, type BucketFinder } from './calendar';
import {
  chunkOfOne,
  compareInstants,
  instantAt,
  laterBy,
  msBetween,
  PointList,
  type Instant,
  type PointChunk,
} from './chunk';
import type { Thinner } from './thinning';

/** Wider buckets hold more states for the same number of points, but move each further from its true time. */
const MOST_DOUBLINGS = 4;

/** Changes of state that follow one another. Null, for a break, is a state like any other. */
interface Changes {
  readonly firstAt: Instant;
  lastAt: Instant;
  /** The state from `lastAt` on. */
  state: Json;
  /** The time of each state between the first and the last change, in the order in which they last ended. */
  msByState?: Map<Json, number>;
}

/** One for each state. */
function pointCountOf({ state, msByState }: Changes): number {
  return msByState ? msByState.size + Number(!msByState.has(state)) : 1;
}

function absorb(earlier: Changes, later: Changes): void {
  const totals = (earlier.msByState ??= new Map<Json, number>());
  for (const [state, ms] of [
    [earlier.state, msBetween(earlier.lastAt, later.firstAt)] as const,
    ...(later.msByState ?? []),
  ]) {
    const total = (totals.get(state) ?? 0) + ms;
    totals.delete(state);
    totals.set(state, total);
  }
  earlier.lastAt = later.lastAt;
  earlier.state = later.state;
}

/**
 * Thins a step series of states so that each keeps its total time. It first drops the points that repeat a state.
 * If the changes alone are too many, it lays the states of each bucket end to end, each once, the last one last.
 */
export class StateThinner implements Thinner {
  /** All points, for as long as they fit. */
  private stored?: PointChunk[] = [];
  private count = 0;
  private lastPoint?: Instant;
  private groups: Changes[] = [];
  private pointCount = 0;
  /** Absent while each change is kept as it is. */
  private bucketAt?: BucketFinder;
  private groupEnd = -Infinity;
  private doublings = 0;

  constructor(private readonly resolution: FitResolution) {}

  get size(): number {
    return this.stored ? this.count : this.pointCount;
  }

  skip(count: number): void {
    this.count += count;
  }

  push(chunk: PointChunk): void {
    const { values } = chunk;
    this.count += values.length;
    if (this.count <= this.resolution.maxPoints) this.stored?.push(chunk);
    else this.stored = undefined;
    let state = this.groups.at(-1)?.state;
    for (let at = 0; at < values.length; at++) {
      if (values[at] === state) continue;
      state = values[at]!;
      const instant = instantAt(chunk, at);
      this.add({ firstAt: instant, lastAt: instant, state });
      while (this.isTooLong && this.mayCoarsen) this.coarsen();
    }
    this.lastPoint = instantAt(chunk, values.length - 1);
  }

  gap(instant: Instant): void {
    this.push(chunkOfOne(instant, null));
  }

  finish(kind: PointKind): Points {
    const list = new PointList();
    if (!this.stored) {
      this.layOut(list);
      return { ...list.toPoints(kind), thinned: true };
    }
    for (const chunk of this.stored) for (let at = 0; at < chunk.times.length; at++) list.copy(chunk, at);
    return list.toPoints(kind);
  }

  /** The series' last point comes on top of the changes. */
  private get isTooLong(): boolean {
    return this.pointCount >= this.resolution.maxPoints;
  }

  private get mayCoarsen(): boolean {
    return !this.bucketAt || (Boolean(this.resolution.mayWiden) && this.doublings < MOST_DOUBLINGS);
  }

  private add(changes: Changes): void {
    const group = this.groups.at(-1);
    if (group && changes.firstAt.ms < this.groupEnd) {
      this.pointCount -= pointCountOf(group);
      absorb(group, changes);
      this.pointCount += pointCountOf(group);
      return;
    }
    this.groups.push(changes);
    this.pointCount += pointCountOf(changes);
    this.groupEnd = this.bucketAt?.(changes.firstAt.ms).end ?? -Infinity;
  }

  private coarsen(): void {
    if (this.bucketAt) this.doublings++;
    this.bucketAt = bucketFinder({ ...this.resolution, intervalMs: this.resolution.intervalMs * 2 ** this.doublings });
    const { groups } = this;
    this.groups = [];
    this.pointCount = 0;
    for (const group of groups) this.add(group);
  }

  private layOut(list: PointList): void {
    let shown: { readonly at: Instant; readonly state: Json } | undefined;
    const show = (at: Instant, state: Json): void => {
      if (state === shown?.state) return;
      list.add(at.ms, at.nanos, state);
      shown = { at, state };
    };
    for (const { firstAt, state: lastState, msByState = [] } of this.groups) {
      let at = firstAt;
      for (const [state, ms] of msByState) {
        if (state === lastState) continue;
        show(at, state);
        at = laterBy(at, ms);
      }
      show(at, lastState);
    }
    const last = this.lastPoint!;
    if (shown!.state !== null && compareInstants(last, shown!.at) > 0) list.add(last.ms, last.nanos, shown!.state);
  }
}
