import type { Json } from '../contract/json';
import type { PointKind, Points } from '../contract/points';
import { nanosOf, splitNanos, type TimeRange } from '../contract/time';

/** One point, as remote sources give them: row by row. */
export interface Sample {
  /** Epoch nanoseconds. */
  readonly time: bigint;
  readonly value: Json;
}

export function compare<Value>(a: Value, b: Value): number {
  return a < b ? -1 : a > b ? 1 : 0;
}

export function isWithin({ from, to }: TimeRange, { time }: Pick<Sample, 'time'>): boolean {
  return from <= time && time <= to;
}

/** Ascending. Samples at one time go by value, so that their order is the same on every page. */
export function pointsOf(samples: readonly Sample[], kind: PointKind): Points {
  const sorted = samples.toSorted((a, b) => compare(a.time, b.time) || compare(a.value, b.value));
  const split = sorted.map(({ time }) => splitNanos(time));
  return {
    kind,
    times: split.map(([ms]) => ms),
    nanos: split.some(([, nanos]) => nanos > 0) ? split.map(([, nanos]) => nanos) : undefined,
    values: sorted.map(({ value }) => value),
  };
}

export function samplesOf({ times, nanos, values }: Points): Sample[] {
  return times.map((ms, at) => ({ time: nanosOf(ms, nanos?.[at]), value: values[at]! }));
}

/** The last nanosecond of the present millisecond. */
export function endOfNow(): bigint {
  return nanosOf(Date.now(), 999_999);
}
