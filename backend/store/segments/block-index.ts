// A block is consecutive rows of a segment, with one page in each column.
import { countBefore } from '../../series/chunk';
import { buildBytes, ByteReader } from '../parquet/bytes';
import { columnsOfItems, namedColumns, readTable, writeTable } from './number-table';
import type { FilePart, MsRange } from './segment';

export interface BlockEntry extends MsRange {
  readonly firstKey: number;
  readonly lastKey: number;
  readonly rows: number;
  /** The time from each row to the next, where that is always the same; else 0. */
  readonly stepMs: number;
}

export interface PageEntry extends FilePart {
  /** The rows that have a value. */
  readonly filled: number;
}

export const blockFields = ['firstKey', 'lastKey', 'fromMs', 'toMs', 'rows', 'stepMs'] as const;
const pageFields = ['offset', 'bytes', 'crc32', 'filled'] as const;

/** A segment's blocks, in the order of its rows. */
export class BlockIndex {
  constructor(private readonly columns: Readonly<Record<(typeof blockFields)[number], Float64Array>>) {}

  get length(): number {
    return this.columns.rows.length;
  }

  /** About how much memory it holds. */
  get bytes(): number {
    return blockFields.length * this.columns.rows.byteLength;
  }

  /** The blocks that may have rows of a series key. */
  blocksOf(keyId: number): [start: number, end: number] {
    const { firstKey, lastKey } = this.columns;
    return [countBefore({ times: lastKey }, keyId, 0), countBefore({ times: firstKey }, keyId + 1, 0)];
  }

  at(block: number): BlockEntry {
    const { firstKey, lastKey, fromMs, toMs, rows, stepMs } = this.columns;
    return {
      firstKey: firstKey[block]!,
      lastKey: lastKey[block]!,
      fromMs: fromMs[block]!,
      toMs: toMs[block]!,
      rows: rows[block]!,
      stepMs: stepMs[block]!,
    };
  }
}

/** `pages` has, for each Parquet column, the page of each block. */
export function encodeBlockIndex(blocks: readonly BlockEntry[], pages: readonly (readonly PageEntry[])[]): Buffer {
  const columns = [...columnsOfItems(blocks, blockFields), ...columnsOfItems(pages.flat(), pageFields)];
  return buildBytes((out) => writeTable(out, columns));
}

/** The blocks, with their pages. */
export class PageIndex extends BlockIndex {
  private readonly pages: Readonly<Record<(typeof pageFields)[number], Float64Array>>;

  constructor(encoded: Buffer) {
    const columnAt = readTable(new ByteReader(encoded));
    super(namedColumns(columnAt, blockFields));
    this.pages = namedColumns(columnAt, pageFields, blockFields.length);
  }

  override get bytes(): number {
    return super.bytes + pageFields.length * this.pages.offset.byteLength;
  }

  pageOf(pageColumn: number, block: number): PageEntry {
    const { offset, bytes, crc32, filled } = this.pages;
    const at = pageColumn * this.length + block;
    return { offset: offset[at]!, bytes: bytes[at]!, crc32: crc32[at]!, filled: filled[at]! };
  }
}
