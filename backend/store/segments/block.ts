import type { PointChunk } from '../../series/chunk';
import { hasValue } from '../parquet/page';
import type { ColumnValues } from '../parquet/values';
import { sliceValues } from './rows';

/** The times of some rows, and their values in one column. */
export interface ColumnBlock {
  readonly ms: Float64Array;
  readonly nanos?: Int32Array;
  readonly values: ColumnValues;
  /** Every row is known to have a value. */
  readonly isFull?: boolean;
}

/** The points of the rows from `start` up to `end` that have a value. */
export function pointsIn(block: ColumnBlock, start: number, end: number): PointChunk {
  const times = block.ms.subarray(start, end);
  const nanos = block.nanos?.subarray(start, end);
  const values = sliceValues(block.values, start, end);
  if (block.isFull) return { times, nanos, values };
  let count = 0;
  for (let row = 0; row < times.length; row++) if (hasValue(values, row)) count++;
  if (count === times.length) return { times, nanos, values };

  const kept = {
    times: new Float64Array(count),
    nanos: nanos && new Int32Array(count),
    values: (Array.isArray(values) ? [] : new Float64Array(count)) as ColumnValues,
  };
  for (let row = 0, at = 0; at < count; row++) {
    if (!hasValue(values, row)) continue;
    kept.times[at] = times[row]!;
    if (nanos) kept.nanos![at] = nanos[row]!;
    kept.values[at++] = values[row]!;
  }
  return kept;
}
