import type { Json } from '../contract/json';
import type { FilterOperator, PointKind, Points, ValueFilter } from '../contract/points';
import { instantAt, keepWhere, sliceChunk, type Instant, type PointChunk } from './chunk';
import type { Reducer } from './reducer';
import { compare } from './samples';

const holds: Readonly<Record<FilterOperator, (order: number) => boolean>> = {
  '=': (order) => order === 0,
  '!=': (order) => order !== 0,
  '<': (order) => order < 0,
  '<=': (order) => order <= 0,
  '>': (order) => order > 0,
  '>=': (order) => order >= 0,
};

function typeOf(value: Json): string {
  return typeof value === 'bigint' ? 'number' : typeof value;
}

function passes(value: Json, { operator, value: bound, alternatives }: ValueFilter): boolean {
  if (value === null || typeOf(value) !== typeOf(bound)) return false;
  if (alternatives?.some((other) => compare(value, other) === 0)) return true;
  return holds[operator](compare(value, bound));
}

export type ValueTest = (value: Json) => boolean;

/** Whether a value passes every filter. A boolean may be given as 0 or 1, as chunks hold it. */
export function valueTest(kind: PointKind, filters: readonly ValueFilter[]): ValueTest {
  return (held) => {
    const value = kind === 'boolean' ? Boolean(held) : held;
    return filters.every((filter) => passes(value, filter));
  };
}

/** Hands on the points that pass every filter. The others are dropped, or with `makesGaps` each ends the value before it. */
export class FilteringReducer implements Reducer {
  constructor(
    private readonly next: Reducer,
    private readonly test: ValueTest,
    private readonly makesGaps: boolean,
  ) {}

  get size(): number {
    return this.next.size;
  }

  get isFull(): boolean | undefined {
    return this.next.isFull;
  }

  push(chunk: PointChunk): void {
    const keeps = (at: number): boolean => this.test(chunk.values[at]!);
    if (this.makesGaps) return this.pushWithGaps(chunk, keeps);
    const kept = keepWhere(chunk, keeps);
    if (kept.times.length > 0) this.next.push(kept);
  }

  gap(instant: Instant): void {
    this.next.gap(instant);
  }

  finish(kind: PointKind): Points {
    return this.next.finish(kind);
  }

  private pushWithGaps(chunk: PointChunk, keeps: (at: number) => boolean): void {
    const { length } = chunk.times;
    let start = 0;
    for (let at = 0; at <= length; at++) {
      if (at < length && keeps(at)) continue;
      if (at > start) this.next.push(sliceChunk(chunk, start, at));
      if (at < length) this.next.gap(instantAt(chunk, at));
      start = at + 1;
    }
  }
}
