import type { Instant } from '../../series/chunk';
import type { Content, SeriesKey, StoredRow, Versioned } from '../catalog/series-key';
import { BufferedRows } from './buffered-rows';

/** Rough bytes of memory. */
const ROW_BYTES = 32;
const MAP_BYTES = 160;
/** Inserting in the middle moves every later row. Charging for that empties a buffer before it gets slow. */
const MOVES_PER_BYTE = 64;

function bytesOf(content: Content): number {
  if (typeof content === 'string') return 16 + content.length;
  if (typeof content !== 'object') return 0;
  let bytes = MAP_BYTES;
  for (const value of content.values()) bytes += ROW_BYTES + bytesOf(value);
  return bytes;
}

/** The rows of a table that are in its journals and not yet in a segment. */
export class RowBuffer {
  readonly seriesKeys = new Map<SeriesKey, BufferedRows>();
  /** The same by their numbers, which is faster to look up. */
  private readonly byId: (BufferedRows | undefined)[] = [];
  bytes = 0;
  /** When it got its first row. */
  filledSince?: number;

  /** The last of the journals takes its new rows; there are others after a restart. */
  constructor(readonly journals: readonly string[]) {}

  find(seriesKey: SeriesKey, instant: Instant): Versioned | undefined {
    return this.byId[seriesKey.id]?.find(instant);
  }

  put(row: StoredRow): void {
    let rows = this.byId[row.seriesKey.id];
    if (!rows) {
      this.seriesKeys.set(row.seriesKey, (rows = new BufferedRows()));
      this.byId[row.seriesKey.id] = rows;
      this.filledSince ??= Date.now();
    }
    this.bytes += ROW_BYTES + bytesOf(row.content) + rows.put(row) / MOVES_PER_BYTE;
  }
}
