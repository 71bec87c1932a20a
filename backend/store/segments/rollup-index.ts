import { countBefore } from '../../series/chunk';
import { ROLLUP_WIDTHS } from '../../series/rollup';
import { ByteReader, buildBytes } from '../parquet/bytes';
import { columnsOfItems, namedColumns, readTable, writeTable } from './number-table';
import type { FilePart, KeyExtent, MsRange } from './segment';

/** The points that one series key has in one column of one row group. `rows` counts them. */
export interface RollupEntry extends KeyExtent {
  /** A place in the segment's `columns`. */
  readonly column: number;
  /** For the first so many of `ROLLUP_WIDTHS`. */
  readonly rollups: readonly FilePart[];
}

const entryFields = ['id', 'column', 'rows', 'fromMs', 'toMs'] as const;
const partFields = ['offset', 'bytes', 'crc32'] as const;
const NO_ROLLUP: FilePart = { offset: 0, bytes: 0, crc32: 0 };

/** The entries ascend by series key, and then by time. A series that has any rollup has an entry for each row group. */
export function encodeRollupIndex(entries: readonly RollupEntry[]): Buffer {
  const parts = ROLLUP_WIDTHS.flatMap((_, level) => entries.map(({ rollups }) => rollups[level] ?? NO_ROLLUP));
  return buildBytes((out) =>
    writeTable(out, [...columnsOfItems(entries, entryFields), ...columnsOfItems(parts, partFields)]),
  );
}

export class RollupIndex {
  private readonly entries: Readonly<Record<(typeof entryFields)[number], Float64Array>>;
  private readonly parts: Readonly<Record<(typeof partFields)[number], Float64Array>>;

  constructor(encoded: Buffer) {
    const columnAt = readTable(new ByteReader(encoded));
    this.entries = namedColumns(columnAt, entryFields);
    this.parts = namedColumns(columnAt, partFields, entryFields.length);
  }

  get length(): number {
    return this.entries.id.length;
  }

  /** About how much memory it holds. */
  get bytes(): number {
    return entryFields.length * this.entries.id.byteLength + partFields.length * this.parts.offset.byteLength;
  }

  /** The entries of a series that touch a range. Nothing if it has no rollup at all, whether or not it has points. */
  entriesOf(keyId: number, column: number, range: MsRange): RollupEntry[] | undefined {
    const { id, column: columns, rows, fromMs, toMs } = this.entries;
    let found: RollupEntry[] | undefined;
    for (let at = countBefore({ times: id }, keyId, 0); id[at] === keyId; at++) {
      if (columns[at] !== column) continue;
      found ??= [];
      if (toMs[at]! < range.fromMs || fromMs[at]! > range.toMs) continue;
      const rollups = this.rollupsAt(at);
      found.push({ id: keyId, column, rows: rows[at]!, fromMs: fromMs[at]!, toMs: toMs[at]!, rollups });
    }
    return found;
  }

  private rollupsAt(entry: number): FilePart[] {
    const { offset, bytes, crc32 } = this.parts;
    const rollups: FilePart[] = [];
    for (let at = entry; at < bytes.length && bytes[at]! > 0; at += this.length) {
      rollups.push({ offset: offset[at]!, bytes: bytes[at]!, crc32: crc32[at]! });
    }
    return rollups;
  }
}
