import type { Json } from '../contract/json';
import type { FilterOperator, PointKind, ValueFilter } from '../contract/points';
import { keepWhere, type PointChunk } from './chunk';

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
  if (alternatives?.some((other) => !(value < other || value > other))) return true;
  return holds[operator](value < bound ? -1 : value > bound ? 1 : 0);
}

export function filterChunk(chunk: PointChunk, kind: PointKind, filters: readonly ValueFilter[]): PointChunk {
  return keepWhere(chunk, (at) => {
    const value = kind === 'boolean' ? Boolean(chunk.values[at]) : chunk.values[at]!;
    return filters.every((filter) => passes(value, filter));
  });
}
