import type { Json } from '../contract/json';
import type { PointKind, Points, RawResolution, Resolution, ValueFilter } from '../contract/points';
import { aggregateNamed } from './aggregates';
import { BucketReducer } from './bucket-reducer';
import { PointList, type Instant, type PointChunk } from './chunk';
import { plainRules, type Reading, type SeriesContext } from './context';
import { FilteringReducer } from './filters';
import { Outline } from './outline';
import type { Reducer } from './reducer';

/** What one read asks for, beside its resolution. */
export interface ReadOptions {
  readonly filters?: readonly ValueFilter[];
  /** Without it, the series is sampled, and nothing is known of the time around its points. */
  readonly context?: SeriesContext;
}

class RawReducer implements Reducer {
  private readonly points = new PointList();
  private readonly limit: number;

  constructor(private readonly resolution: RawResolution) {
    this.limit = resolution.limit ?? Infinity;
  }

  get size(): number {
    return this.points.length;
  }

  get isFull(): boolean {
    return this.size >= this.limit;
  }

  push(chunk: PointChunk): void {
    const { length } = chunk.times;
    const isDescending = this.resolution.order === 'descending';
    const count = Math.min(length, this.limit - this.size);
    for (let step = 0; step < count; step++) this.points.copy(chunk, isDescending ? length - 1 - step : step);
  }

  gap({ ms, nanos }: Instant): void {
    if (this.resolution.withGaps && !this.isFull) this.points.add(ms, nanos, null);
  }

  finish(kind: PointKind): Points {
    return this.points.toPoints(kind);
  }
}

const noContext: SeriesContext = { rules: plainRules, from: -Infinity, to: Infinity, now: Infinity };

/** Chunks hold booleans as 0 and 1. A neighbour of another type than the range's points is of no use to them. */
function asInChunks(reading: Reading | undefined, kind: PointKind): Reading | undefined {
  const value: Json | undefined = reading?.value;
  if (typeof value === 'boolean') return kind === 'boolean' ? { ...reading!, value: Number(value) } : undefined;
  if (typeof value === 'number' || typeof value === 'bigint') {
    return kind === 'double' || kind === 'bigint' ? reading : undefined;
  }
  return kind === (typeof value === 'string' ? 'string' : 'json') ? reading : undefined;
}

/** The context as a reducer of points of this kind takes it. */
export function contextFor(kind: PointKind, context = noContext): SeriesContext {
  if (!context.before && !context.after) return context;
  return { ...context, before: asInChunks(context.before, kind), after: asInChunks(context.after, kind) };
}

/** Whether a point that fails a filter ends the value before it. Otherwise that value would pass for the time of both. */
export function filtersMakeGaps(resolution: Resolution): boolean {
  return resolution.kind === 'buckets' && Boolean(aggregateNamed(resolution.aggregate).usesLinks);
}

export function readsGaps(resolution: Resolution): boolean {
  return resolution.kind !== 'raw' || Boolean(resolution.withGaps);
}

function unfiltered(resolution: Resolution, kind: PointKind, context: SeriesContext): Reducer {
  switch (resolution.kind) {
    case 'raw':
      return new RawReducer(resolution);
    case 'buckets':
      return new BucketReducer(resolution, kind, context);
    case 'fit':
      return new Outline(resolution, kind, context);
  }
}

export function createReducer(
  resolution: Resolution,
  kind: PointKind,
  { filters, context }: ReadOptions = {},
): Reducer {
  const reducer = unfiltered(resolution, kind, contextFor(kind, context));
  return filters?.length ? new FilteringReducer(reducer, kind, filters, filtersMakeGaps(resolution)) : reducer;
}
