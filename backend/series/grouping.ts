import type { Points } from '../contract/points';
import type { Combine } from '../contract/query';

const total = (values: readonly number[]): number => values.reduce((sum, value) => sum + value, 0);

const combiners: Readonly<Record<Combine, (values: readonly number[]) => number>> = {
  avg: (values) => total(values) / values.length,
  sum: total,
  min: (values) => values.reduce((a, b) => Math.min(a, b)),
  max: (values) => values.reduce((a, b) => Math.max(a, b)),
  count: (values) => values.length,
};

export interface Combined {
  readonly points: Points;
  /** How many buckets have a value that leaves members out. */
  readonly incompleteBuckets: number;
  /** The places of the members that are left out somewhere. */
  readonly missingMembers: readonly number[];
}

/** Merges bucketed series: each bucket combines those that have a value in it. One that has only nulls is a null. */
export function combined(members: readonly Points[], combine: Combine): Combined {
  const buckets = new Map<number, number[]>();
  const valueCounts = members.map(({ times, values }) => {
    let count = 0;
    times.forEach((time, at) => {
      if (!buckets.has(time)) buckets.set(time, []);
      if (values[at] === null) return;
      buckets.get(time)!.push(Number(values[at]));
      count++;
    });
    return count;
  });
  const times = [...buckets.keys()].sort((a, b) => a - b);
  const groups = times.map((time) => buckets.get(time)!);
  const filled = groups.filter(({ length }) => length > 0);
  return {
    points: {
      kind: 'double',
      times,
      values: groups.map((values) => (values.length > 0 ? combiners[combine](values) : null)),
    },
    incompleteBuckets: filled.filter(({ length }) => length < members.length).length,
    missingMembers: [...valueCounts.keys()].filter((at) => valueCounts[at]! < filled.length),
  };
}
