import { LRUCache } from 'lru-cache';
import { remembered } from '../../contract/maps';
import type { Rollup } from '../../series/rollup';
import { decodePage } from '../parquet/page';
import type { ParquetColumn } from '../parquet/footer';
import type { ColumnValues } from '../parquet/values';
import type { ColumnBlock } from './block';
import { PageIndex, type BlockEntry, type BlockIndex } from './block-index';
import { readPart } from './file-parts';
import { joinByScale, keyColumn, pageColumnsOf } from './page-columns';
import { decodeRollup } from './rollup-codec';
import { RollupIndex, type RollupEntry } from './rollup-index';
import type { Segment, SegmentIndexes } from './segment';
import type { SegmentFiles } from './segment-files';

/** Reads the rows of one segment, a block at a time. It throws where they are damaged. */
export interface BlockReader {
  readonly index: BlockIndex;
  /** False only where no row of the block has a value in the column. */
  mayHaveValues(block: number, column: string): boolean;
  /** The column is one of the segment's, or `KEY_COLUMN`. */
  read(block: number, column: string): ColumnBlock | Promise<ColumnBlock>;
}

/** Series that are sampled together on a steady beat share one array of times for each block. */
const steadyTimes = new LRUCache<string, Float64Array>({ max: 128 });

function timesOfSteady({ fromMs, stepMs, rows }: BlockEntry): Float64Array {
  return remembered<string, Float64Array>(steadyTimes, `${fromMs} ${stepMs} ${rows}`, () => {
    const times = new Float64Array(rows);
    for (let row = 0; row < rows; row++) times[row] = fromMs + row * stepMs;
    return times;
  });
}

/** Reads the pages of a segment straight from its file, each against its own checksum. */
export class PageReader implements BlockReader {
  readonly index: PageIndex;
  private readonly path: string;
  private readonly pageColumns: readonly ParquetColumn[];
  private readonly placeOfColumn: ReadonlyMap<string, number>;

  constructor(
    private readonly files: SegmentFiles,
    private readonly segment: Segment,
    { blocks }: SegmentIndexes,
  ) {
    this.path = files.pathOf(segment.file);
    const index = readPart(this.path, blocks);
    if (!index) throw files.noteDamage(segment);
    this.index = new PageIndex(index);
    this.pageColumns = pageColumnsOf(segment);
    this.placeOfColumn = new Map(this.pageColumns.map(({ name }, place) => [name, place]));
  }

  mayHaveValues(block: number, column: string): boolean {
    return this.filledIn(block, column) > 0;
  }

  read(block: number, column: string): ColumnBlock {
    const entry = this.index.at(block);
    const ms = entry.stepMs > 0 ? timesOfSteady(entry) : (this.page(keyColumn.ms, block) as Float64Array);
    const nanos = this.segment.hasNanos ? new Int32Array(this.page(keyColumn.nanos, block) as Float64Array) : undefined;
    return { ms, nanos, values: this.valuesOf(block, column), isFull: this.filledIn(block, column) === entry.rows };
  }

  /** The scaled values of a DOUBLE column are in the Parquet column before its own. */
  private filledIn(block: number, column: string): number {
    const place = this.placeOfColumn.get(column)!;
    const scaled = column in this.segment.decimals ? this.index.pageOf(place - 1, block).filled : 0;
    return scaled + this.index.pageOf(place, block).filled;
  }

  private valuesOf(block: number, column: string): ColumnValues {
    const place = this.placeOfColumn.get(column)!;
    const decimals = this.segment.decimals[column];
    if (decimals === undefined || this.index.pageOf(place - 1, block).filled === 0) return this.page(place, block);
    const others = this.index.pageOf(place, block).filled > 0 ? (this.page(place, block) as Float64Array) : undefined;
    return joinByScale(this.page(place - 1, block) as Float64Array, others, 10 ** decimals);
  }

  private page(place: number, block: number): ColumnValues {
    const bytes = readPart(this.path, this.index.pageOf(place, block));
    if (!bytes) throw this.files.noteDamage(this.segment, this.index.at(block));
    return decodePage(this.pageColumns[place]!.type, bytes);
  }
}

/** Reads the rollups of a segment. Damage to them is noted but fails no read, since the points tell the same. */
export class RollupReader {
  readonly index?: RollupIndex;
  private readonly path: string;

  constructor(
    private readonly files: SegmentFiles,
    private readonly segment: Segment,
    { rollups }: SegmentIndexes,
  ) {
    this.path = files.pathOf(segment.file);
    const index = readPart(this.path, rollups);
    if (index) this.index = new RollupIndex(index);
    else files.noteDamage(segment);
  }

  read({ id, fromMs, toMs, rollups }: RollupEntry, level: number): Rollup | undefined {
    const bytes = readPart(this.path, rollups[level]!);
    if (!bytes) this.files.noteDamage(this.segment, { firstKey: id, lastKey: id, fromMs, toMs });
    return bytes && decodeRollup(bytes);
  }
}
