import type { BucketAggregate, PointKind, Points, Resolution } from '../contract/points';
import { aggregateFor, type Aggregator } from './aggregates';
import { FitReducer } from './thinning';
import { BucketWalk, type Reducer } from './reducer';
import { PointList, type PointChunk } from './chunk';

class RawReducer implements Reducer {
  private readonly points = new PointList();

  constructor(
    private readonly isDescending: boolean,
    private readonly limit = Infinity,
  ) {}

  get size(): number {
    return this.points.length;
  }

  get isFull(): boolean {
    return this.size >= this.limit;
  }

  push(chunk: PointChunk): void {
    const { length } = chunk.times;
    const count = Math.min(length, this.limit - this.size);
    for (let step = 0; step < count; step++) this.points.copy(chunk, this.isDescending ? length - 1 - step : step);
  }

  finish(kind: PointKind): Points {
    return this.points.toPoints(kind);
  }
}

class BucketReducer extends BucketWalk implements Reducer {
  private readonly points = new PointList();
  private readonly aggregator: Aggregator;
  private readonly gives?: PointKind;

  constructor(intervalMs: number, name: BucketAggregate, kind: PointKind) {
    super(intervalMs);
    const { create, gives } = aggregateFor(name, kind);
    this.aggregator = create();
    this.gives = gives;
  }

  get size(): number {
    return this.points.length;
  }

  push(chunk: PointChunk): void {
    const needsDoubles = this.gives === 'double' && !(chunk.values instanceof Float64Array);
    this.walk(needsDoubles ? { ...chunk, values: Float64Array.from(chunk.values, Number) } : chunk);
  }

  finish(kind: PointKind): Points {
    this.closeLast();
    return this.points.toPoints(this.gives ?? kind);
  }

  protected add({ values }: PointChunk, start: number, end: number): void {
    this.aggregator.add(values, start, end);
  }

  protected close(bucket: number): void {
    const value = this.aggregator.take();
    if (value !== undefined) this.points.add(bucket, 0, value);
  }
}

export function createReducer(resolution: Resolution, kind: PointKind): Reducer {
  switch (resolution.kind) {
    case 'raw':
      return new RawReducer(resolution.order === 'descending', resolution.limit);
    case 'buckets':
      return new BucketReducer(resolution.intervalMs, resolution.aggregate, kind);
    case 'fit':
      return new FitReducer(resolution.maxPoints, resolution.intervalMs, kind);
  }
}
