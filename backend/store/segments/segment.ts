import type { StoredField } from '../catalog/series-key';
import type { ScalarType } from '../record';

/**
 * An immutable Parquet file of one table's rows, sorted by series key and time. Its columns are `track` (the key's
 * number), `ms`, `nanos` and the value columns. No two segments hold the same series key and time.
 */
export interface Segment {
  readonly file: string;
  readonly bytes: number;
  readonly crc32: number;
  /** Segments that were written together form a run, and divide its series keys between them. Later runs count higher. */
  readonly run: number;
  readonly rows: number;
  readonly firstKey: number;
  readonly lastKey: number;
  readonly fromMs: number;
  readonly toMs: number;
  readonly hasNanos: boolean;
  /** The value columns that it has. */
  readonly columns: readonly string[];
  /** By DOUBLE column: values with this many decimals are in `COLUMN_scaled`, as integers, which pack far better. */
  readonly decimals: Readonly<Record<string, number>>;
  /** Absent in a segment of format 1, which only DuckDB can read until it has been written anew. */
  readonly indexes?: SegmentIndexes;
}

/** Some bytes of a segment's file. */
export interface FilePart {
  readonly offset: number;
  readonly bytes: number;
  readonly crc32: number;
}

export interface SegmentIndexes {
  readonly blocks: FilePart;
  readonly rollups: FilePart;
  /** What the rollups take of the file, with their index. */
  readonly rollupBytes: number;
}

/** Which columns a segment has. */
export type SegmentLayout = Pick<Segment, 'columns' | 'decimals' | 'hasNanos'>;

/** Both ends are included. */
export interface MsRange {
  readonly fromMs: number;
  readonly toMs: number;
}

/** The rows that one series key has in a run. */
export interface KeyExtent extends MsRange {
  readonly id: number;
  readonly rows: number;
}

export function overlap(a: MsRange, b: MsRange): boolean {
  return a.fromMs <= b.toMs && b.fromMs <= a.toMs;
}

/** The shortest range that holds some others. */
export function enclosingRange(ranges: readonly MsRange[]): MsRange {
  return {
    fromMs: ranges.reduce((least, { fromMs }) => Math.min(least, fromMs), Infinity),
    toMs: ranges.reduce((most, { toMs }) => Math.max(most, toMs), 0),
  };
}

export function covers({ firstKey, lastKey }: Segment, keyId: number): boolean {
  return firstKey <= keyId && keyId <= lastKey;
}

/** The column of the series keys' numbers. */
export const KEY_COLUMN = 'track';

/** Versions are stored like a value. The column is NULL for version 1, so most segments lack it. */
export const versionField: StoredField = { name: 'version', prefix: 'version', type: 'BIGINT' };

export function columnName({ prefix, type }: { readonly prefix: string; readonly type: ScalarType }): string {
  return `${prefix}_${type.toLowerCase()}`;
}

/** The columns in which a field may have values. */
export function columnsOf(field: StoredField): string[] {
  return field.widened ? [columnName(field), columnName({ ...field, type: 'BIGINT' })] : [columnName(field)];
}

export function hasField({ columns }: Segment, field: StoredField): boolean {
  return columnsOf(field).some((column) => columns.includes(column));
}

export function sqlTypeOf(column: string): string {
  const type = column.slice(column.indexOf('_') + 1).toUpperCase();
  return type === 'TIMESTAMP' ? 'BIGINT' : type;
}

/** SQL for a field's value in rows that have `columnsOf` it. */
export function fieldSql(field: StoredField): string {
  return `coalesce(${columnsOf(field).join(', ')})::${sqlTypeOf(columnName(field))}`;
}

export function allColumns(holders: readonly { readonly columns: Iterable<string> }[]): string[] {
  return [...new Set(holders.flatMap(({ columns }) => [...columns]))];
}

/** SQL for the rows of one query that have the series key and time of no row of another. */
export function withoutKeysOf(rows: string, others: string): string {
  return `SELECT kept.* FROM (${rows}) kept ANTI JOIN (${others}) USING (track, ms, nanos)`;
}

/** SQL that keeps the rows of some series keys, given in ascending order, and lets DuckDB skip row groups. */
export function keyFilter(keyIds: readonly number[]): string {
  const first = keyIds[0];
  if (first === undefined) return 'false';
  const last = keyIds.at(-1)!;
  const between = `track BETWEEN ${first} AND ${last}`;
  if (keyIds.length > last - first) return between;
  // A long IN list becomes a join, which may reorder the rows.
  const bits = Buffer.alloc(last - first + 1, '0');
  for (const id of keyIds) bits.write('1', id - first);
  return `${between} AND get_bit('${bits.toString()}'::BIT, least(greatest(track - ${first}, 0), ${last - first})) = 1`;
}
