import type { Json } from '../contract/json';
import type { BucketResolution, PointKind, Points, RawResolution, Resolution, ValueFilter } from '../contract/points';
import { aggregateNamed } from './aggregates';
import { BucketReducer } from './bucket-reducer';
import { PointList, type Instant, type PointChunk } from './chunk';
import { plainRules, type Reading, type SeriesContext } from './context';
import { FilteringReducer, valueTest } from './filters';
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

/** Whether the points that fail a filter matter too: each ends the value before it, or is what a value changes from. */
export function needsRefusedPoints(resolution: Resolution): boolean {
  return resolution.kind === 'buckets' && Boolean(aggregateNamed(resolution.aggregate).usesLinks);
}

/** A filter then says which changes count, by the value that they lead to, and removes no point. */
export function countsChanges(resolution: Resolution): resolution is BucketResolution & { aggregate: 'changes' } {
  return resolution.kind === 'buckets' && resolution.aggregate === 'changes';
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
  const known = contextFor(kind, context);
  if (!filters?.length) return unfiltered(resolution, kind, known);
  const test = valueTest(kind, filters);
  if (countsChanges(resolution)) return new BucketReducer(resolution, kind, known, test);
  return new FilteringReducer(unfiltered(resolution, kind, known), test, needsRefusedPoints(resolution));
}
