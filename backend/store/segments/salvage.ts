import { TwinscopeError } from '../../contract/error';
import { groupBy } from '../../contract/maps';
import type { ChunkEntry } from './block-index';
import { rowCountOf } from './row-groups';
import { RowQueue, type SegmentRows } from './rows';
import { enclosingRange, type KeyExtent, type Segment } from './segment';
import type { SegmentFiles } from './segment-files';
import { PageReader } from './segment-reader';
import { writeSegment } from './write-segment';

/** What the work gives, or nothing if it meets damage. */
function unlessDamaged<Result>(work: () => Result): Result | undefined {
  try {
    return work();
  } catch (error) {
    if (error instanceof TwinscopeError) return undefined;
    throw error;
  }
}

/** The block index tells the series keys, so it takes no page for them, nor one that is known to be empty. */
function rowsOfBlock(reader: PageReader, { columns }: Segment, block: number): SegmentRows {
  const chunks = reader.chunksIn(block);
  const keys = new Int32Array(rowCountOf(chunks));
  for (const { id, start, rows } of chunks) keys.fill(id, start, start + rows);
  const read = columns.map((column) => (reader.mayHaveValues(block, column) ? reader.read(block, column) : undefined));
  const { ms, nanos = new Int32Array(keys.length) } = read.find((one) => one !== undefined)!;
  return { keys, ms, nanos, values: read.map((one) => one?.values ?? new Float64Array(keys.length).fill(NaN)) };
}

interface Inspection {
  readonly reader: PageReader;
  readonly soundBlocks: readonly number[];
  readonly lost: readonly ChunkEntry[];
}

function inspect(files: SegmentFiles, segment: Segment): Inspection | undefined {
  const { indexes } = segment;
  const reader = indexes && unlessDamaged(() => new PageReader(files, segment, indexes));
  if (!reader) return undefined;
  const blocks = Array.from({ length: reader.chunks.blockCount }, (_, block) => block);
  const damaged = new Set(blocks.filter((block) => !unlessDamaged(() => rowsOfBlock(reader, segment, block))));
  return {
    reader,
    soundBlocks: blocks.filter((block) => !damaged.has(block)),
    lost: [...damaged].flatMap((block) => reader.chunksIn(block)),
  };
}

/**
 * The rows of a damaged segment that cannot be read, which may be none. Gives nothing where that cannot be told, and so
 * all of them are lost: in a segment of format 1, or one whose block index is damaged.
 */
export function damagedParts(files: SegmentFiles, segment: Segment): readonly KeyExtent[] | undefined {
  return inspect(files, segment)?.lost;
}

export interface Salvage {
  /** They hold all rows but the lost ones. */
  readonly segments: readonly Segment[];
  readonly lost: readonly KeyExtent[];
}

/** Writes the sound blocks of a damaged segment anew. Gives nothing where `damagedParts` does. */
export async function salvage(files: SegmentFiles, segment: Segment): Promise<Salvage | undefined> {
  const inspection = inspect(files, segment);
  if (!inspection) return undefined;
  const { reader, soundBlocks, lost } = inspection;
  if (soundBlocks.length === 0) return { segments: [], lost };
  const kept = soundBlocks.flatMap((block) => reader.chunksIn(block));
  const seriesKeys = Array.from(
    groupBy(kept, ({ id }) => id),
    ([id, chunks]) => ({
      id,
      rows: rowCountOf(chunks),
      ...enclosingRange(chunks),
    }),
  );
  function* rows(): Generator<SegmentRows> {
    for (const block of soundBlocks) yield rowsOfBlock(reader, segment, block);
  }
  const content = { run: segment.run, layout: segment, seriesKeys, rows: new RowQueue(rows()) };
  return { segments: [await writeSegment(files, content)], lost };
}
