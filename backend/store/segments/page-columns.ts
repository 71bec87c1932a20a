// How a segment's columns lie in its Parquet file. A DOUBLE column is two there: see `Segment.decimals`.
import { isPackable } from '../parquet/delta';
import type { ParquetColumn } from '../parquet/footer';
import type { ColumnValues, PhysicalType } from '../parquet/values';
import type { SegmentRows } from './rows';
import { KEY_COLUMN, sqlTypeOf, type SegmentLayout } from './segment';

/** The places of the columns that every segment has. */
export const keyColumn = { track: 0, ms: 1, nanos: 2 } as const;

const typesBySql: Readonly<Record<string, PhysicalType>> = {
  DOUBLE: 'DOUBLE',
  BIGINT: 'INT64',
  BOOLEAN: 'BOOLEAN',
  VARCHAR: 'BYTE_ARRAY',
};

export function scaledName(column: string): string {
  return `${column}_scaled`;
}

export function pageColumnsOf({ columns, decimals }: SegmentLayout): ParquetColumn[] {
  const values = columns.flatMap((name): ParquetColumn[] => {
    const own = { name, type: typesBySql[sqlTypeOf(name)]! };
    return decimals[name] === undefined ? [own] : [{ name: scaledName(name), type: 'INT64' }, own];
  });
  return [
    { name: KEY_COLUMN, type: 'INT32' },
    { name: 'ms', type: 'INT64' },
    { name: 'nanos', type: 'INT32' },
    ...values,
  ];
}

/** A double as a whole count of `1 / scale`, or NaN if it would not come back from that with the same bits. */
export function unitsAt(double: number, scale: number): number {
  const units = Math.round(double * scale);
  return units / scale === double && isPackable(units) ? units : NaN;
}

/** The units of the doubles that have some, and apart from them all others. */
function splitByScale(doubles: Float64Array, scale: number): [scaled: Float64Array, others: Float64Array] {
  const scaled = new Float64Array(doubles.length);
  const others = new Float64Array(doubles.length);
  for (let row = 0; row < doubles.length; row++) {
    scaled[row] = unitsAt(doubles[row]!, scale);
    others[row] = Number.isNaN(scaled[row]) ? doubles[row]! : NaN;
  }
  return [scaled, others];
}

/** Undoes `splitByScale`, in the array of the scaled ones. */
export function joinByScale(scaled: Float64Array, others: Float64Array | undefined, scale: number): Float64Array {
  for (let row = 0; row < scaled.length; row++) scaled[row]! /= scale;
  if (others) for (let row = 0; row < scaled.length; row++) if (Number.isNaN(scaled[row])) scaled[row] = others[row]!;
  return scaled;
}

/** The values of each of `pageColumnsOf`. */
export function pageValuesOf({ columns, decimals }: SegmentLayout, rows: SegmentRows): ColumnValues[] {
  const values = columns.flatMap((name, at): ColumnValues[] => {
    const places = decimals[name];
    return places === undefined ? [rows.values[at]!] : splitByScale(rows.values[at] as Float64Array, 10 ** places);
  });
  return [new Float64Array(rows.keys), rows.ms, new Float64Array(rows.nanos), ...values];
}
