import { LRUCache } from 'lru-cache';
import type { Limits } from '../../contract/limits';
import { remembered } from '../../contract/maps';
import type { Engine } from '../engine';
import type { StoreMetrics } from '../metrics';
import type { ColumnBlock } from '../segments/block';
import { openFormat1 } from '../segments/format-1-reader';
import type { Segment } from '../segments/segment';
import type { SegmentFiles } from '../segments/segment-files';
import { PageReader, RollupReader, type BlockReader } from '../segments/segment-reader';

/** Of the objects around a block's or an index's arrays. */
const OVERHEAD_BYTES = 600;
/** The decoded indexes that stay in memory. Of long series, each budget holds those of some thousand million points. */
const BLOCK_INDEX_BYTES = 32 * 1024 * 1024;
const ROLLUP_INDEX_BYTES = 16 * 1024 * 1024;

function bytesOf({ ms, nanos, values }: ColumnBlock): number {
  const valueBytes =
    values instanceof Float64Array
      ? values.byteLength
      : values.reduce((sum: number, value) => sum + 32 + (typeof value === 'string' ? 2 * value.length : 0), 0);
  return OVERHEAD_BYTES + ms.byteLength + (nanos?.byteLength ?? 0) + valueBytes;
}

function sizeOf({ index }: BlockReader | RollupReader): number {
  return OVERHEAD_BYTES + (index?.bytes ?? 0);
}

/** Segments never change, so their indexes and decoded blocks are kept for as long as there is room. */
export class ChunkCache {
  private readonly blocks: LRUCache<string, ColumnBlock>;
  private readonly blockReaders = new LRUCache<Segment, BlockReader>({
    maxSize: BLOCK_INDEX_BYTES,
    sizeCalculation: sizeOf,
  });
  private readonly rollupReaders = new LRUCache<Segment, RollupReader>({
    maxSize: ROLLUP_INDEX_BYTES,
    sizeCalculation: sizeOf,
  });
  private readonly hits: { inc(): void };
  private readonly misses: { inc(): void };

  constructor(
    private readonly engine: Engine,
    private readonly files: SegmentFiles,
    metrics: StoreMetrics,
    limits: Limits,
  ) {
    this.blocks = new LRUCache({ maxSize: limits.storeCacheBytes, sizeCalculation: bytesOf });
    this.hits = metrics.cacheReads.labels('hit');
    this.misses = metrics.cacheReads.labels('miss');
    metrics.gauge('cache_bytes', 'Memory held by decoded history.', () => this.blocks.calculatedSize);
  }

  isDamaged(segment: Segment): boolean {
    return this.files.isDamaged(segment);
  }

  async blockReaderOf(segment: Segment): Promise<BlockReader> {
    let reader = this.blockReaders.get(segment);
    if (reader) return reader;
    const { engine, files } = this;
    reader = segment.indexes
      ? new PageReader(files, segment, segment.indexes)
      : await openFormat1(engine, files, segment);
    this.blockReaders.set(segment, reader);
    return reader;
  }

  /** Nothing for a segment without rollups. */
  rollupReaderOf(segment: Segment): RollupReader | undefined {
    const { indexes } = segment;
    if (!indexes?.rollupBytes) return undefined;
    return remembered(this.rollupReaders, segment, () => new RollupReader(this.files, segment, indexes));
  }

  async blockOf(segment: Segment, reader: BlockReader, block: number, column: string): Promise<ColumnBlock> {
    const key = `${segment.file}${column} ${block}`;
    let decoded = this.blocks.get(key);
    (decoded ? this.hits : this.misses).inc();
    if (decoded) return decoded;
    decoded = await reader.read(block, column);
    this.blocks.set(key, decoded);
    return decoded;
  }
}
