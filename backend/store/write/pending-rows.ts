import type { Instant } from '../../series/chunk';
import type { SeriesKey, StoredRow } from '../catalog/series-key';

const FEWEST_SLOTS = 64;
const GOLDEN_RATIO = 0x9e3779b1;

function hashOf({ id }: SeriesKey, { ms, nanos }: Instant): number {
  const mixed = Math.imul(Math.imul(Math.imul(id, GOLDEN_RATIO) ^ ms, GOLDEN_RATIO) ^ nanos, GOLDEN_RATIO);
  return mixed ^ (mixed >>> 15);
}

/**
 * Finds the rows of a commit by series key and time. It is a hash table with open addressing, since a Map would need an
 * object or a text for each row. Most commits only add later rows, and never fill it.
 */
export class PendingRows {
  /** A row's place plus one, or 0 where the slot is free. At most half are taken. */
  private slots = new Int32Array(0);
  private indexed = 0;

  /** The rows may grow. */
  constructor(private readonly rows: readonly StoredRow[]) {}

  /** The last row with this key. */
  find(seriesKey: SeriesKey, instant: Instant): StoredRow | undefined {
    const { rows } = this;
    if (2 * rows.length >= this.slots.length) {
      this.slots = new Int32Array(2 ** Math.ceil(Math.log2(FEWEST_SLOTS + 4 * rows.length)));
      this.indexed = 0;
    }
    while (this.indexed < rows.length) {
      const row = rows[this.indexed++]!;
      this.slots[this.slotOf(row.seriesKey, row)] = this.indexed;
    }
    const taken = this.slots[this.slotOf(seriesKey, instant)]!;
    return taken === 0 ? undefined : rows[taken - 1];
  }

  /** The slot that has this key, or else the free one that would get it. */
  private slotOf(seriesKey: SeriesKey, instant: Instant): number {
    const { slots, rows } = this;
    const mask = slots.length - 1;
    let slot = hashOf(seriesKey, instant) & mask;
    for (; slots[slot] !== 0; slot = (slot + 1) & mask) {
      const row = rows[slots[slot]! - 1]!;
      if (row.seriesKey === seriesKey && row.ms === instant.ms && row.nanos === instant.nanos) break;
    }
    return slot;
  }
}
