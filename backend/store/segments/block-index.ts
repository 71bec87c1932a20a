// A block is consecutive rows of a segment, with one page in each column. A chunk is the rows of one series key in one block.
import { countBefore } from '../../series/chunk';
import { ByteReader, buildBytes } from '../parquet/bytes';
import { columnsOfItems, namedColumns, readTable, writeTable } from './number-table';
import type { FilePart, KeyExtent } from './segment';

export interface ChunkEntry extends KeyExtent {
  readonly block: number;
  /** Its first row, counted from that of its block. */
  readonly start: number;
}

export interface PageEntry extends FilePart {
  /** The rows that have a value. */
  readonly filled: number;
}

export const chunkFields = ['id', 'block', 'start', 'rows', 'fromMs', 'toMs'] as const;
const pageFields = ['offset', 'bytes', 'crc32', 'filled'] as const;

/** A segment's chunks, in the order of series key and time. */
export class ChunkIndex {
  constructor(readonly columns: Readonly<Record<(typeof chunkFields)[number], Float64Array>>) {}

  get length(): number {
    return this.columns.id.length;
  }

  /** The places of a series key's chunks. */
  placesOf(keyId: number): [start: number, end: number] {
    const ids = { times: this.columns.id };
    return [countBefore(ids, keyId, 0), countBefore(ids, keyId + 1, 0)];
  }

  at(place: number): ChunkEntry {
    const { id, block, start, rows, fromMs, toMs } = this.columns;
    return {
      id: id[place]!,
      block: block[place]!,
      start: start[place]!,
      rows: rows[place]!,
      fromMs: fromMs[place]!,
      toMs: toMs[place]!,
    };
  }
}

/** `pages` has, for each Parquet column, the page of each block. */
export function encodeBlockIndex(chunks: readonly ChunkEntry[], pages: readonly (readonly PageEntry[])[]): Buffer {
  const columns = [...columnsOfItems(chunks, chunkFields), ...columnsOfItems(pages.flat(), pageFields)];
  return buildBytes((out) => writeTable(out, columns));
}

export class BlockIndex extends ChunkIndex {
  readonly blockCount: number;
  private readonly pages: Readonly<Record<(typeof pageFields)[number], Float64Array>>;

  constructor(encoded: Buffer) {
    const columnAt = readTable(new ByteReader(encoded));
    super(namedColumns(columnAt, chunkFields));
    this.pages = namedColumns(columnAt, pageFields, chunkFields.length);
    this.blockCount = this.columns.block.at(-1)! + 1;
  }

  get pageCount(): number {
    return this.pages.offset.length;
  }

  pageOf(pageColumn: number, block: number): PageEntry {
    const { offset, bytes, crc32, filled } = this.pages;
    const at = pageColumn * this.blockCount + block;
    return { offset: offset[at]!, bytes: bytes[at]!, crc32: crc32[at]!, filled: filled[at]! };
  }
}
