import type { ColumnBlock } from '../segments/block';
import type { Segment } from '../segments/segment';
import type { BlockReader, RollupReader } from '../segments/segment-reader';
import type { ChunkCache } from './chunk-cache';

/**
 * One call's way to the cache. The call takes series keys in ascending order, and each comes back to the indexes of the
 * one before. It therefore holds those itself, where a full cache would drop each just before its turn.
 */
export class SegmentAccess {
  private readonly blockReaders = new Map<Segment, BlockReader>();
  private readonly rollupReaders = new Map<Segment, RollupReader | undefined>();

  constructor(private readonly cache: ChunkCache) {}

  /** Lets go of the segments that have only lower series keys. */
  moveTo(keyId: number): void {
    for (const readers of [this.blockReaders, this.rollupReaders]) {
      for (const segment of readers.keys()) if (segment.lastKey < keyId) readers.delete(segment);
    }
  }

  async blockReaderOf(segment: Segment): Promise<BlockReader> {
    if (!this.blockReaders.has(segment)) this.blockReaders.set(segment, await this.cache.blockReaderOf(segment));
    return this.blockReaders.get(segment)!;
  }

  /** Nothing for a segment without rollups. */
  rollupReaderOf(segment: Segment): RollupReader | undefined {
    if (!this.rollupReaders.has(segment)) this.rollupReaders.set(segment, this.cache.rollupReaderOf(segment));
    return this.rollupReaders.get(segment);
  }

  blockOf(segment: Segment, reader: BlockReader, block: number, column: string): Promise<ColumnBlock> {
    return this.cache.blockOf(segment, reader, block, column);
  }
}
