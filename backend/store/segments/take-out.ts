import type { DuckDBConnection } from '@duckdb/node-api';
import { covers, overlap, withoutKeysOf, type KeyExtent, type Segment } from './segment';
import { rewriteSegments } from './write-segments';
import type { TableState } from '../table-state';

/** The keys of some rows. */
export interface RowKeys {
  /** A query that has `track`, `ms` and `nanos`. */
  readonly sql: string;
  readonly extents: readonly Omit<KeyExtent, 'rows'>[];
}

/** SQL for the rows of a segment that have none of some keys. Only the keys that may be in it are held in memory. */
export function keptRowsSql(rows: string, { firstKey, lastKey, fromMs, toMs }: Segment, keys: string): string {
  const near = `track BETWEEN ${firstKey} AND ${lastKey} AND ms BETWEEN ${fromMs} AND ${toMs}`;
  return withoutKeysOf(rows, `SELECT track, ms, nanos FROM (${keys}) WHERE ${near}`);
}

/** Adds to a draft that each segment which holds one of the keys gives way to its other rows. */
export async function takeOut(
  connection: DuckDBConnection,
  { segments, context: { files } }: Pick<TableState, 'segments' | 'context'>,
  keys: RowKeys,
  draft: { readonly removed: Segment[]; readonly added: Segment[] },
): Promise<void> {
  for (const segment of segments) {
    if (!keys.extents.some((extent) => covers(segment, extent.id) && overlap(segment, extent))) continue;
    const rows = keptRowsSql(await files.rowsSql([segment], segment.columns), segment, keys.sql);
    const kept = Number((await connection.runAndReadAll(`SELECT count(*) FROM (${rows})`)).value(0, 0));
    if (kept === segment.rows) continue;
    draft.removed.push(segment);
    draft.added.push(...(await rewriteSegments(connection, files, [segment], rows)));
  }
}
