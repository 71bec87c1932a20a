import { crc32 } from 'node:zlib';
import { remembered } from '../../contract/maps';
import { encodeFooter, PARQUET_MAGIC, type ColumnPages, type ParquetColumn, type RowGroup } from '../parquet/footer';
import { encodePage } from '../parquet/page';
import type { ColumnValues } from '../parquet/values';
import { pointsIn } from './block';
import { encodeBlockIndex, type ChunkEntry, type PageEntry } from './block-index';
import { keyColumn, pageColumnsOf, pageValuesOf, scaledName } from './page-columns';
import { encodeRollups } from './rollup-codec';
import { encodeRollupIndex, type RollupEntry } from './rollup-index';
import { blocksOf, hasOwnBlocks, rowCountOf, type KeyRows } from './row-groups';
import { sliceValues, type SegmentRows } from './rows';
import type { FilePart, SegmentIndexes, SegmentLayout } from './segment';

function boundsOf(numbers: Float64Array): [number, number] {
  let least = Infinity;
  let greatest = -Infinity;
  for (let at = 0; at < numbers.length; at++) {
    if (numbers[at]! < least) least = numbers[at]!;
    if (numbers[at]! > greatest) greatest = numbers[at]!;
  }
  return [least, greatest];
}

/**
 * Makes the bytes of one segment, a row group at a time. The file is plain Parquet to DuckDB, which passes over the
 * rollups after each row group and the two indexes before the footer.
 */
export class SegmentEncoder {
  private readonly pageColumns: readonly ParquetColumn[];
  /** For each Parquet column, the page of each block. */
  private readonly pages: PageEntry[][];
  private readonly chunks: ChunkEntry[] = [];
  private readonly groups: RowGroup[] = [];
  private readonly rollupEntries: RollupEntry[] = [];
  private blockCount = 0;
  private unwritten: Buffer[] = [];
  private offset = 0;

  constructor(private readonly layout: SegmentLayout) {
    this.pageColumns = pageColumnsOf(layout);
    this.pages = this.pageColumns.map(() => []);
    this.append(PARQUET_MAGIC);
  }

  /** The bytes that have been made since the last call. */
  takeBytes(): Buffer {
    const bytes = Buffer.concat(this.unwritten);
    this.unwritten = [];
    return bytes;
  }

  /** `parts` says which series keys the rows belong to. */
  addRowGroup(parts: readonly KeyRows[], rows: SegmentRows): void {
    const firstChunk = this.chunks.length;
    const blocks = blocksOf(parts);
    this.addChunks(blocks, rows);
    const columns = pageValuesOf(this.layout, rows).map((values, column) => this.addPages(column, blocks, values));
    this.groups.push({ rows: rows.keys.length, columns });

    const chunks = this.chunks.slice(firstChunk);
    let start = 0;
    for (const part of parts) {
      if (hasOwnBlocks(part)) {
        const ownBlocks = chunks.filter(({ id }) => id === part.id).map(({ block }) => block);
        this.addRollups(part, ownBlocks, rows, start);
      }
      start += part.rows;
    }
  }

  finish(): SegmentIndexes {
    const seriesOf = ({ id, column }: RollupEntry): string => `${id} ${column}`;
    const rolledUp = new Set(this.rollupEntries.filter(({ rollups }) => rollups.length > 0).map(seriesOf));
    const entries = this.rollupEntries.filter((entry) => rolledUp.has(seriesOf(entry)));
    const rollups = this.append(entries.length > 0 ? encodeRollupIndex(entries) : Buffer.alloc(0));
    const blocks = this.append(encodeBlockIndex(this.chunks, this.pages));
    this.append(encodeFooter(this.pageColumns, this.groups));
    const parts = new Set([rollups, ...entries.flatMap((entry) => entry.rollups)]);
    const rollupBytes = [...parts].reduce((sum, { bytes }) => sum + bytes, 0);
    return { blocks, rollups, rollupBytes };
  }

  private append(bytes: Buffer): FilePart {
    this.unwritten.push(bytes);
    this.offset += bytes.length;
    return { offset: this.offset - bytes.length, bytes: bytes.length, crc32: crc32(bytes) };
  }

  private addChunks(blocks: readonly (readonly KeyRows[])[], { keys, ms }: SegmentRows): void {
    let row = 0;
    for (const chunks of blocks) {
      const blockStart = row;
      for (const { id, rows } of chunks) {
        const last = row + rows - 1;
        if (keys[row] !== id || keys[last] !== id) throw new Error('the rows for a segment are out of order');
        this.chunks.push({
          id,
          rows,
          block: this.blockCount,
          start: row - blockStart,
          fromMs: ms[row]!,
          toMs: ms[last]!,
        });
        row += rows;
      }
      this.blockCount++;
    }
  }

  private addPages(column: number, blocks: readonly (readonly KeyRows[])[], values: ColumnValues): ColumnPages {
    const { offset } = this;
    let [start, unzippedBytes] = [0, 0];
    for (const chunks of blocks) {
      const end = start + rowCountOf(chunks);
      const page = encodePage(this.pageColumns[column]!.type, sliceValues(values, start, end));
      this.pages[column]!.push({ ...this.append(page.bytes), filled: page.filled });
      unzippedBytes += page.unzippedBytes;
      start = end;
    }
    const bounds = column <= keyColumn.nanos ? boundsOf(values as Float64Array) : undefined;
    return { offset, bytes: this.offset - offset, unzippedBytes, bounds };
  }

  private addRollups({ id, rows: count }: KeyRows, blocks: readonly number[], rows: SegmentRows, start: number): void {
    const { columns, decimals, hasNanos } = this.layout;
    const pagesOf = (...names: string[]): PageEntry[] =>
      this.pages
        .filter((_, at) => names.includes(this.pageColumns[at]!.name))
        .flatMap((pages) => blocks.map((block) => pages[block]!));
    const bytesOf = (pages: readonly PageEntry[]): number => pages.reduce((sum, { bytes }) => sum + bytes, 0);
    const filled = columns
      .map((name, column) => ({ name, column, pages: pagesOf(name, scaledName(name)) }))
      .filter(({ pages }) => pages.some(({ filled }) => filled > 0));
    const sharedBytes = bytesOf(pagesOf('track', 'ms', 'nanos')) / filled.length;

    for (const { name, column, pages } of filled) {
      const block = { ms: rows.ms, nanos: hasNanos ? rows.nanos : undefined, values: rows.values[column]! };
      const points = pointsIn(block, start, start + count);
      const encoded = encodeRollups(points, decimals[name], bytesOf(pages) + sharedBytes);
      const { times } = points;
      const appended = new Map<Buffer, FilePart>();
      const rollups = encoded.map((bytes) => remembered(appended, bytes, () => this.append(bytes)));
      this.rollupEntries.push({ id, column, rows: times.length, fromMs: times[0]!, toMs: times.at(-1)!, rollups });
    }
  }
}
