import { LRUCache } from 'lru-cache';
import { remembered } from '../../contract/maps';
import type { Rollup } from '../../series/rollup';
import { decodePage } from '../parquet/page';
import type { ColumnValues } from '../parquet/values';
import type { ColumnBlock } from './block';
import { BlockIndex, type ChunkEntry, type ChunkIndex } from './block-index';
import { readPart } from './file-parts';
import { joinByScale, keyColumn, pageColumnsOf } from './page-columns';
import { decodeRollup } from './rollup-codec';
import { RollupIndex, type RollupEntry } from './rollup-index';
import { enclosingRange, type Segment, type SegmentIndexes } from './segment';
import type { SegmentFiles } from './segment-files';

/** Reads the rows of one segment, a block at a time. It throws where they are damaged. */
export interface BlockReader {
  readonly chunks: ChunkIndex;
  /** About how much memory it holds. */
  readonly bytes: number;
  /** False only where no row of the block has a value in the column. */
  mayHaveValues(block: number, column: string): boolean;
  read(block: number, column: string): ColumnBlock | Promise<ColumnBlock>;
}

/** Of a chunk or a page in a decoded index. */
export const BYTES_PER_ENTRY = 48;

/** Series that are sampled together on a steady beat have the same short pages of times, and share one array for each. */
const steadyTimes = new LRUCache<string, Float64Array>({ max: 128 });
const MOST_BYTES_OF_STEADY_PAGE = 64;

function decodeTimes(page: Buffer): Float64Array {
  const decode = (): Float64Array => decodePage('INT64', page) as Float64Array;
  return page.length > MOST_BYTES_OF_STEADY_PAGE
    ? decode()
    : remembered<string, Float64Array>(steadyTimes, page.toString('latin1'), decode);
}

/** Reads the pages of a segment straight from its file, each against its own checksum. */
export class PageReader implements BlockReader {
  readonly chunks: BlockIndex;
  private readonly path: string;
  private readonly pageColumns: ReturnType<typeof pageColumnsOf>;
  private readonly placeOfColumn: ReadonlyMap<string, number>;

  constructor(
    private readonly files: SegmentFiles,
    private readonly segment: Segment,
    { blocks }: SegmentIndexes,
  ) {
    this.path = files.pathOf(segment.file);
    const index = readPart(this.path, blocks);
    if (!index) throw files.noteDamage(segment);
    this.chunks = new BlockIndex(index);
    this.pageColumns = pageColumnsOf(segment);
    this.placeOfColumn = new Map(this.pageColumns.map(({ name }, place) => [name, place]));
  }

  get bytes(): number {
    return BYTES_PER_ENTRY * (this.chunks.length + this.chunks.pageCount);
  }

  mayHaveValues(block: number, column: string): boolean {
    return this.filledIn(block, column) > 0;
  }

  read(block: number, column: string): ColumnBlock {
    const ms = decodeTimes(this.bytesOf(keyColumn.ms, block));
    const nanos = this.segment.hasNanos ? new Int32Array(this.page(keyColumn.nanos, block) as Float64Array) : undefined;
    return { ms, nanos, values: this.valuesOf(block, column), isFull: this.filledIn(block, column) === ms.length };
  }

  chunksIn(block: number): ChunkEntry[] {
    const blocks = this.chunks.columns.block;
    const first = blocks.indexOf(block);
    return Array.from({ length: blocks.lastIndexOf(block) + 1 - first }, (_, at) => this.chunks.at(first + at));
  }

  /** The scaled values of a DOUBLE column are in the Parquet column before its own. */
  private filledIn(block: number, column: string): number {
    const place = this.placeOfColumn.get(column)!;
    const scaled = column in this.segment.decimals ? this.chunks.pageOf(place - 1, block).filled : 0;
    return scaled + this.chunks.pageOf(place, block).filled;
  }

  private valuesOf(block: number, column: string): ColumnValues {
    const place = this.placeOfColumn.get(column)!;
    const decimals = this.segment.decimals[column];
    if (decimals === undefined || this.chunks.pageOf(place - 1, block).filled === 0) return this.page(place, block);
    const others = this.chunks.pageOf(place, block).filled > 0 ? (this.page(place, block) as Float64Array) : undefined;
    return joinByScale(this.page(place - 1, block) as Float64Array, others, 10 ** decimals);
  }

  private page(place: number, block: number): ColumnValues {
    return decodePage(this.pageColumns[place]!.type, this.bytesOf(place, block));
  }

  private bytesOf(place: number, block: number): Buffer {
    const bytes = readPart(this.path, this.chunks.pageOf(place, block));
    if (bytes) return bytes;
    const chunks = this.chunksIn(block);
    const part = { firstKey: chunks[0]!.id, lastKey: chunks.at(-1)!.id, ...enclosingRange(chunks) };
    throw this.files.noteDamage(this.segment, part);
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

  get bytes(): number {
    return 3 * BYTES_PER_ENTRY * (1 + (this.index?.length ?? 0));
  }

  read({ id, fromMs, toMs, rollups }: RollupEntry, level: number): Rollup | undefined {
    const bytes = readPart(this.path, rollups[level]!);
    if (!bytes) this.files.noteDamage(this.segment, { firstKey: id, lastKey: id, fromMs, toMs });
    return bytes && decodeRollup(bytes);
  }
}
