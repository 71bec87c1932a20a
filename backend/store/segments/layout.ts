import { hasValue } from '../parquet/page';
import type { ColumnValues } from '../parquet/values';
import { unitsAt } from './page-columns';
import { allColumns, sqlTypeOf, type Segment, type SegmentLayout } from './segment';

const MOST_DECIMALS = 6;
const SAMPLED_ROWS = 2048;
/** The share of a column's values that its decimals must suit, and the decimals of a column in which none suit any. */
const SCALED_SHARE = 0.97;
const DEFAULT_DECIMALS = 2;
/** Its multiples spread evenly without a period, so that a sample does not fall in step with the values. */
const GOLDEN_RATIO = (Math.sqrt(5) - 1) / 2;

/** One value from each of so many even shares of the rows, or the next one where that row has none. */
function sampleOf(doubles: Float64Array): number[] {
  const shares = Math.min(SAMPLED_ROWS, doubles.length);
  const sample: number[] = [];
  for (let share = 0, row = 0; share < shares; share++) {
    const placeInShare = (share * GOLDEN_RATIO) % 1;
    row = Math.max(row, Math.floor(((share + placeInShare) * doubles.length) / shares));
    while (row < doubles.length && Number.isNaN(doubles[row])) row++;
    if (row < doubles.length) sample.push(doubles[row++]!);
  }
  return sample;
}

/** The decimals that nearly all values get by with. Values that have more are stored as they are. */
function decimalsOf(doubles: Float64Array): number {
  const choices = Array.from({ length: MOST_DECIMALS + 1 }, (_, places) => places);
  const needed = sampleOf(doubles)
    .flatMap((value) => choices.find((places) => !Number.isNaN(unitsAt(value, 10 ** places))) ?? [])
    .sort((a, b) => a - b);
  return needed[Math.ceil(SCALED_SHARE * needed.length) - 1] ?? DEFAULT_DECIMALS;
}

/** The layout for new rows, given by column. A column without any value is left out. */
export function layoutFor(values: ReadonlyMap<string, ColumnValues>, nanos: Int32Array): SegmentLayout {
  const filled = [...values].filter(([, column]) => column.some((_: unknown, row: number) => hasValue(column, row)));
  const doubles = filled.filter(([name]) => sqlTypeOf(name) === 'DOUBLE');
  return {
    columns: filled.map(([name]) => name),
    hasNanos: nanos.some((nano) => nano > 0),
    decimals: Object.fromEntries(doubles.map(([name, column]) => [name, decimalsOf(column as Float64Array)])),
  };
}

/** The layout for the rows of some segments. Each column gets the most decimals that any of them gave it. */
export function commonLayout(segments: readonly Segment[]): SegmentLayout {
  const decimals = segments.flatMap(({ decimals }) => Object.entries(decimals)).sort(([, a], [, b]) => a - b);
  return {
    columns: allColumns(segments),
    hasNanos: segments.some(({ hasNanos }) => hasNanos),
    decimals: Object.fromEntries(decimals),
  };
}
