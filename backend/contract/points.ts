import type { Json } from './json';

export type PointKind = 'double' | 'bigint' | 'string' | 'boolean' | 'json';

/** Some points of one series, in columns, laid out as a frame holds them. */
export interface Points {
  readonly kind: PointKind;
  /** Epoch milliseconds, rounded down. */
  readonly times: readonly number[];
  /** The 0 to 999,999 nanoseconds after each time. May be absent where all are 0. */
  readonly nanos?: readonly number[];
  /** Never null. A value of kind `bigint` is a number as long as that is exact. */
  readonly values: readonly Json[];
  /** Set where a `fit` read left points out. */
  readonly thinned?: boolean;
}

export const noPoints: Points = { kind: 'double', times: [], values: [] };

/**
 * `count`, `first` and `last` take every kind; `min` and `max` numbers and booleans; the rest numbers alone.
 * `stddev` is the sample deviation, so a bucket of one point has none. Percentiles interpolate between ranks.
 */
export const bucketAggregates = [
  'avg',
  'min',
  'max',
  'sum',
  'count',
  'first',
  'last',
  'stddev',
  'p50',
  'p90',
  'p95',
  'p99',
] as const;

export type BucketAggregate = (typeof bucketAggregates)[number];

/** How much of a series to read. Buckets start at multiples of `intervalMs` since 1970; empty ones give no point. */
export type Resolution =
  /** The stored points; with `limit`, that many per series from the start of the order. */
  | { readonly kind: 'raw'; readonly order?: 'ascending' | 'descending'; readonly limit?: number }
  /** One value per bucket, at the bucket's start, ascending. */
  | { readonly kind: 'buckets'; readonly intervalMs: number; readonly aggregate: BucketAggregate }
  /**
   * Stored points, ascending: all of them if there are at most `maxPoints`. Otherwise the series' last point and at
   * most two per bucket: the lowest and the highest (the earliest of equals), or for strings and JSON the bucket's
   * last point and the first one whose value differs from it.
   */
  | { readonly kind: 'fit'; readonly maxPoints: number; readonly intervalMs: number };

export const filterOperators = ['=', '!=', '<', '<=', '>', '>='] as const;

export type FilterOperator = (typeof filterOperators)[number];

/** Keeps the points whose value compares so, before any aggregation. A value of another type never matches. */
export interface ValueFilter {
  readonly operator: FilterOperator;
  readonly value: number | bigint | string | boolean;
  /** With `=`: further values, of the same type, that pass too. */
  readonly alternatives?: readonly ValueFilter['value'][];
}
