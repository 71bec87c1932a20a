import type { Json } from '../contract/json';
import type { Points } from '../contract/points';
import type { Combine, Fill } from '../contract/query';

type Values = Points;

const DAY_MS = 86_400_000;
const roundWidths = [1, 2, 5, 10, 20, 50, 100, 200, 500]
  .concat([1, 2, 5, 10, 15, 20, 30].flatMap((count) => [count * 1000, count * 60_000]))
  .concat([1, 2, 3, 4, 6, 8, 12].map((hours) => hours * 3_600_000))
  .sort((a, b) => a - b);

export interface PanelRange {
  readonly from: number;
  readonly to: number;
}

/** The panel's interval, or the next round width at which the range has at most `count` buckets. */
export function widthFor(
  { from, to, intervalMs }: PanelRange & { readonly intervalMs: number },
  count: number,
): number {
  // Buckets are aligned to 1970, not to the range, which can cost one more.
  const least = Math.ceil((to - from) / Math.max(1, count - 1));
  if (intervalMs >= least) return intervalMs;
  return roundWidths.find((width) => width >= least) ?? Math.ceil(least / DAY_MS) * DAY_MS;
}

export function bucketCount({ from, to }: PanelRange, width: number): number {
  return Math.floor(to / width) - Math.floor(from / width) + 1;
}

/**
 * Gives the empty buckets of a range a value. Buckets for which `previous` or `linear` has nothing to go by stay out,
 * and a series with no points stays empty, so that a silent sensor is not given readings.
 */
export function filled(points: Values, fill: Fill, span: PanelRange, width: number): Values {
  if (fill === 'none' || points.times.length === 0) return points;
  const numeric = points.kind === 'double' || points.kind === 'bigint';
  const interpolates = fill === 'linear' && numeric;
  const times: number[] = [];
  const values: Json[] = [];
  let next = 0;

  const gapValue = (time: number): Json | undefined => {
    if (fill === 'null' || fill === 'zero') return fill === 'zero' && numeric ? 0 : null;
    const [before, after] = [points.values[next - 1], points.values[next]];
    if (before === undefined || (fill === 'linear' && after === undefined)) return undefined;
    if (!interpolates) return before;
    const [start, end] = [points.times[next - 1]!, points.times[next]!];
    return Number(before) + ((Number(after) - Number(before)) * (time - start)) / (end - start);
  };

  for (let time = Math.floor(span.from / width) * width; time <= span.to; time += width) {
    const value = points.times[next] === time ? points.values[next++] : gapValue(time);
    if (value === undefined) continue;
    times.push(time);
    values.push(interpolates ? Number(value) : value);
  }
  return { kind: interpolates ? 'double' : points.kind, times, values };
}

const total = (values: readonly number[]): number => values.reduce((sum, value) => sum + value, 0);

const combiners: Readonly<Record<Combine, (values: readonly number[]) => number>> = {
  avg: (values) => total(values) / values.length,
  sum: total,
  min: (values) => values.reduce((a, b) => Math.min(a, b)),
  max: (values) => values.reduce((a, b) => Math.max(a, b)),
  count: (values) => values.length,
};

/** Merges bucketed series: each bucket combines the series that have a value in it. */
export function combined(members: readonly Values[], combine: Combine): Values {
  const buckets = new Map<number, number[]>();
  for (const { times, values } of members) {
    times.forEach((time, at) => {
      const value = values[at];
      if (value !== null) void (buckets.get(time)?.push(Number(value)) ?? buckets.set(time, [Number(value)]));
    });
  }
  const times = [...buckets.keys()].sort((a, b) => a - b);
  return { kind: 'double', times, values: times.map((time) => combiners[combine](buckets.get(time)!)) };
}
