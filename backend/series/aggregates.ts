import { TwinscopeError } from '../contract/error';
import type { Json } from '../contract/json';
import type { BucketAggregate, PointKind } from '../contract/points';

/** Folds the values of one bucket after another. A bucket may arrive in several chunks. */
export interface Aggregator {
  add(values: ArrayLike<Json>, start: number, end: number): void;
  /** The bucket's result, if it has one. The next value starts a new bucket. */
  take(): Json | undefined;
}

class Count implements Aggregator {
  private count = 0;

  add(_values: unknown, start: number, end: number): void {
    this.count += end - start;
  }

  take(): number {
    const { count } = this;
    this.count = 0;
    return count;
  }
}

class Sum implements Aggregator {
  private sum = 0;
  private count = 0;

  constructor(private readonly isMean: boolean) {}

  add(values: Float64Array, start: number, end: number): void {
    let { sum } = this;
    for (let at = start; at < end; at++) sum += values[at]!;
    this.sum = sum;
    this.count += end - start;
  }

  take(): number {
    const result = this.isMean ? this.sum / this.count : this.sum;
    this.sum = this.count = 0;
    return result;
  }
}

/** Welford's method, which stays accurate for values that differ little. */
class Deviation implements Aggregator {
  private count = 0;
  private mean = 0;
  private squares = 0;

  add(values: Float64Array, start: number, end: number): void {
    for (let at = start; at < end; at++) {
      const offset = values[at]! - this.mean;
      this.mean += offset / ++this.count;
      this.squares += offset * (values[at]! - this.mean);
    }
  }

  take(): number | undefined {
    const result = this.count > 1 ? Math.sqrt(this.squares / (this.count - 1)) : undefined;
    this.count = this.mean = this.squares = 0;
    return result;
  }
}

class Percentile implements Aggregator {
  private values = new Float64Array(64);
  private count = 0;

  constructor(private readonly share: number) {}

  add(values: Float64Array, start: number, end: number): void {
    const count = this.count + end - start;
    if (count > this.values.length) {
      const held = this.values;
      this.values = new Float64Array(2 * count);
      this.values.set(held);
    }
    this.values.set(values.subarray(start, end), this.count);
    this.count = count;
  }

  take(): number {
    const sorted = this.values.subarray(0, this.count).sort();
    const rank = this.share * (this.count - 1);
    const below = sorted[Math.floor(rank)]!;
    this.count = 0;
    return below + (sorted[Math.ceil(rank)]! - below) * (rank % 1);
  }
}

type Choose = (values: ArrayLike<Json>, start: number, end: number, chosen: Json | undefined) => Json;

/** An aggregate that is one of the bucket's own values. */
class Choice implements Aggregator {
  private chosen?: Json;

  constructor(private readonly choose: Choose) {}

  add(values: ArrayLike<Json>, start: number, end: number): void {
    this.chosen = this.choose(values, start, end, this.chosen);
  }

  take(): Json | undefined {
    const { chosen } = this;
    this.chosen = undefined;
    return chosen;
  }
}

const lowest: Choose = (values, start, end, chosen) => {
  let low = chosen ?? values[start]!;
  for (let at = start; at < end; at++) if (values[at]! < low) low = values[at]!;
  return low;
};

const highest: Choose = (values, start, end, chosen) => {
  let high = chosen ?? values[start]!;
  for (let at = start; at < end; at++) if (values[at]! > high) high = values[at]!;
  return high;
};

interface Aggregate {
  readonly create: () => Aggregator;
  /** The kinds that it takes, if not all. */
  readonly takes?: readonly PointKind[];
  /** The kind of its results, if not that of the series. An aggregate that gives doubles is given a `Float64Array`. */
  readonly gives?: PointKind;
}

const arithmetic = { takes: ['double', 'bigint'], gives: 'double' } as const;
const ordered = { takes: ['double', 'bigint', 'boolean'] } as const;

const aggregates: Readonly<Record<BucketAggregate, Aggregate>> = {
  count: { create: () => new Count(), gives: 'bigint' },
  first: { create: () => new Choice((values, start, _end, chosen) => chosen ?? values[start]!) },
  last: { create: () => new Choice((values, _start, end) => values[end - 1]!) },
  min: { create: () => new Choice(lowest), ...ordered },
  max: { create: () => new Choice(highest), ...ordered },
  sum: { create: () => new Sum(false), ...arithmetic },
  avg: { create: () => new Sum(true), ...arithmetic },
  stddev: { create: () => new Deviation(), ...arithmetic },
  p50: { create: () => new Percentile(0.5), ...arithmetic },
  p90: { create: () => new Percentile(0.9), ...arithmetic },
  p95: { create: () => new Percentile(0.95), ...arithmetic },
  p99: { create: () => new Percentile(0.99), ...arithmetic },
};

export function aggregateFor(name: BucketAggregate, kind: PointKind): Aggregate {
  const aggregate = aggregates[name];
  if (aggregate.takes?.includes(kind) === false) {
    throw new TwinscopeError('invalid', `the aggregate "${name}" cannot take ${kind} values; use count, first or last`);
  }
  return aggregate;
}
