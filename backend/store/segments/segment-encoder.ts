import { crc32 } from 'node:zlib';
import { remembered } from '../../contract/maps';
import { hasEvenSteps } from '../parquet/delta';
import { encodeFooter, PARQUET_MAGIC, type ColumnPages, type ParquetColumn, type RowGroup } from '../parquet/footer';
import { encodePage } from '../parquet/page';
import type { ColumnValues } from '../parquet/values';
import { Turns } from '../turns';
import { pointsIn } from './block';
import { encodeBlockIndex, type BlockEntry, type PageEntry } from './block-index';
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
  private readonly blocks: BlockEntry[] = [];
  private readonly groups: RowGroup[] = [];
  private readonly rollupEntries: RollupEntry[] = [];
  private readonly turns = new Turns();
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
  async addRowGroup(parts: readonly KeyRows[], rows: SegmentRows): Promise<void> {
    const firstBlock = this.blocks.length;
    this.addBlocks(blocksOf(parts), rows);
    const columns: ColumnPages[] = [];
    for (const values of pageValuesOf(this.layout, rows))
      columns.push(await this.addPages(columns.length, firstBlock, values));
    this.groups.push({ rows: rows.keys.length, columns });

    let start = 0;
    for (const part of parts) {
      // The first and the last may go on in another row group, and a series with any rollup needs an entry for each part.
      const mayHaveRollups = hasOwnBlocks(part) || part === parts[0] || part === parts.at(-1);
      if (mayHaveRollups) await this.addRollups(part, firstBlock, rows, start);
      start += part.rows;
    }
  }

  finish(): SegmentIndexes {
    const seriesOf = ({ id, column }: RollupEntry): string => `${id} ${column}`;
    const rolledUp = new Set(this.rollupEntries.filter(({ rollups }) => rollups.length > 0).map(seriesOf));
    const entries = this.rollupEntries.filter((entry) => rolledUp.has(seriesOf(entry)));
    const rollups = this.append(entries.length > 0 ? encodeRollupIndex(entries) : Buffer.alloc(0));
    const blocks = this.append(encodeBlockIndex(this.blocks, this.pages));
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

  private addBlocks(blocks: readonly (readonly KeyRows[])[], { keys, ms }: SegmentRows): void {
    let start = 0;
    for (const parts of blocks) {
      const rows = rowCountOf(parts);
      const [firstKey, lastKey] = [parts[0]!.id, parts.at(-1)!.id];
      if (keys[start] !== firstKey || keys[start + rows - 1] !== lastKey)
        throw new Error('the rows for a segment are out of order');
      const times = ms.subarray(start, start + rows);
      const [fromMs, toMs] = boundsOf(times);
      const stepMs = rows > 1 && hasEvenSteps(times) ? Math.max(0, times[1]! - times[0]!) : 0;
      this.blocks.push({ firstKey, lastKey, fromMs, toMs, rows, stepMs });
      start += rows;
    }
  }

  private async addPages(column: number, firstBlock: number, values: ColumnValues): Promise<ColumnPages> {
    const { offset } = this;
    let [start, unzippedBytes] = [0, 0];
    for (const { rows } of this.blocks.slice(firstBlock)) {
      const page = encodePage(this.pageColumns[column]!.type, sliceValues(values, start, start + rows));
      this.pages[column]!.push({ ...this.append(page.bytes), filled: page.filled });
      unzippedBytes += page.unzippedBytes;
      start += rows;
      await this.turns.giveWay();
    }
    const bounds = column <= keyColumn.nanos ? boundsOf(values as Float64Array) : undefined;
    return { offset, bytes: this.offset - offset, unzippedBytes, bounds };
  }

  /** By Parquet column, the bytes of the blocks from `firstBlock` on that hold a series key alone. */
  private ownBytesOf(keyId: number, firstBlock: number): Map<string, number> {
    const own: number[] = [];
    for (let block = firstBlock; block < this.blocks.length; block++) {
      const { firstKey, lastKey } = this.blocks[block]!;
      if (firstKey === keyId && lastKey === keyId) own.push(block);
    }
    const bytesIn = (pages: readonly PageEntry[]): number => own.reduce((sum, block) => sum + pages[block]!.bytes, 0);
    return new Map(this.pageColumns.map(({ name }, at) => [name, bytesIn(this.pages[at]!)]));
  }

  private async addRollups(
    { id, rows: count }: KeyRows,
    firstBlock: number,
    rows: SegmentRows,
    start: number,
  ): Promise<void> {
    const { columns, decimals, hasNanos } = this.layout;
    const ownBytes = this.ownBytesOf(id, firstBlock);
    const bytesOf = (...names: string[]): number => names.reduce((sum, name) => sum + (ownBytes.get(name) ?? 0), 0);
    const nanos = hasNanos ? rows.nanos : undefined;
    const series = rows.values
      .map((values, column) => ({ column, points: pointsIn({ ms: rows.ms, nanos, values }, start, start + count) }))
      .filter(({ points }) => points.times.length > 0);
    const sharedBytes = bytesOf(...Object.keys(keyColumn)) / series.length;

    for (const { column, points } of series) {
      const name = columns[column]!;
      const encoded = encodeRollups(points, decimals[name], bytesOf(name, scaledName(name)) + sharedBytes);
      const appended = new Map<Buffer, FilePart>();
      const rollups = encoded.map((bytes) => remembered(appended, bytes, () => this.append(bytes)));
      const { times } = points;
      this.rollupEntries.push({ id, column, rows: times.length, fromMs: times[0]!, toMs: times.at(-1)!, rollups });
      await this.turns.giveWay();
    }
  }
}
