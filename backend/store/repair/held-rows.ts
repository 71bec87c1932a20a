import type { TwinscopeError } from '../../contract/error';
import { collections, put, remove, type HeldDocument } from '../catalog/collections';
import type { StoredRow } from '../catalog/series-key';
import type { DocumentChange } from '../documents';
import { findSealed, type LookUp } from '../read/look-up';
import { covers, overlap, type Segment } from '../segments/segment';
import type { SegmentFiles } from '../segments/segment-files';
import type { TableState } from '../table-state';
import { RowBuffer } from '../write/buffer';
import { encodeRows } from '../write/row-codec';

/*
 * No two segments may hold one key, and a damaged segment cannot be rewritten without a row. So a record that may replace
 * one of its rows is rejected. One that was acknowledged before the damage showed is held back from seals until the repair.
 */

/** The damage that keeps a new row with this key from being sealed, if any. */
export function obstacleTo({ segment, damage }: LookUp, files: SegmentFiles): TwinscopeError | undefined {
  return segment ? files.errorOf(segment) : damage;
}

function rowsOf({ seriesKeys }: RowBuffer): StoredRow[] {
  return [...seriesKeys].flatMap(([seriesKey, rows]) => {
    const { times, nanos, versions, overridden } = rows;
    return Array.from(times, (ms, at) => ({
      seriesKey,
      ms,
      nanos: nanos?.[at] ?? 0,
      version: versions?.[at] ?? 1n,
      content: rows.contentAt(at),
      overrides: overridden !== undefined && overridden.fromMs <= ms && ms <= overridden.toMs,
    }));
  });
}

function mayReplaceIn(segment: Segment, { seriesKey, ms, overrides }: StoredRow): boolean {
  return overrides && covers(segment, seriesKey.id) && overlap(segment, { fromMs: ms, toMs: ms });
}

/** Divides a buffer into the rows that can be sealed, and those that may replace a row of the damaged segments. */
export async function holdBack(
  { segments, context }: TableState,
  buffer: RowBuffer,
  damaged: readonly Segment[],
): Promise<{ readonly sealable: RowBuffer; readonly held: readonly StoredRow[] }> {
  if (damaged.length === 0) return { sealable: buffer, held: [] };
  const rows = rowsOf(buffer);
  const lookUps = rows
    .filter((row) => damaged.some((segment) => mayReplaceIn(segment, row)))
    .map((row): LookUp & { row: StoredRow } => ({ ...row, row, sealed: undefined }));
  await findSealed(context.chunkCache, segments, lookUps);
  const isHeld = ({ segment, damage }: LookUp): boolean => (segment ? damaged.includes(segment) : damage !== undefined);
  const held = new Set(lookUps.filter(isHeld).map(({ row }) => row));
  const sealable = new RowBuffer([]);
  for (const row of rows) if (!held.has(row)) sealable.put(row);
  return { sealable, held: [...held] };
}

/** What makes the rows that a seal holds back durable, in the place of those that the last one did. */
export function heldChanges({ id, hasHeldRows }: TableState, held: readonly StoredRow[]): DocumentChange[] {
  if (held.length === 0) return hasHeldRows ? [remove(collections.held, id)] : [];
  const document: HeldDocument = { entry: Buffer.from(encodeRows(held)).toString('base64') };
  return [put(collections.held, id, document)];
}
