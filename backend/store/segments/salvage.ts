import { TwinscopeError } from '../../contract/error';
import { groupBy } from '../../contract/maps';
import { rowCountOf } from './row-groups';
import { RowQueue, type SegmentRows } from './rows';
import { enclosingRange, KEY_COLUMN, type KeyExtent, type Segment } from './segment';
import type { SegmentFiles, SegmentPart } from './segment-files';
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

/** It takes no page that tells only what the index does, so damage to such a page loses nothing. */
function rowsOfBlock(reader: PageReader, { columns }: Segment, block: number): SegmentRows {
  const { firstKey, lastKey, rows } = reader.index.at(block);
  const keys = new Int32Array(rows).fill(firstKey);
  if (firstKey < lastKey) keys.set(reader.read(block, KEY_COLUMN).values as Float64Array);
  const read = columns.map((column) => (reader.mayHaveValues(block, column) ? reader.read(block, column) : undefined));
  const { ms, nanos = new Int32Array(rows) } = read.find((one) => one !== undefined)!;
  return { keys, ms, nanos, values: read.map((one) => one?.values ?? new Float64Array(rows).fill(NaN)) };
}

function extentsOfBlock(reader: PageReader, block: number): KeyExtent[] {
  const { firstKey, lastKey, rows, fromMs, toMs } = reader.index.at(block);
  if (firstKey === lastKey) return [{ id: firstKey, rows, fromMs, toMs }];
  const { ms, values: keys } = reader.read(block, KEY_COLUMN);
  return Array.from(
    groupBy(ms.keys(), (row) => keys[row] as number),
    ([id, own]) => ({ id, rows: own.length, fromMs: ms[own[0]!]!, toMs: ms[own.at(-1)!]! }),
  );
}

interface Inspection {
  readonly reader: PageReader;
  readonly sound: readonly number[];
  readonly damaged: readonly number[];
}

function inspect(files: SegmentFiles, segment: Segment): Inspection | undefined {
  const { indexes } = segment;
  const reader = indexes && unlessDamaged(() => new PageReader(files, segment, indexes));
  if (!reader) return undefined;
  const blocks = Array.from({ length: reader.index.length }, (_, block) => block);
  const bySoundness = groupBy(
    blocks,
    (block) => unlessDamaged(() => rowsOfBlock(reader, segment, block)) !== undefined,
  );
  return { reader, sound: bySoundness.get(true) ?? [], damaged: bySoundness.get(false) ?? [] };
}

/** Rows that cannot be read. They are counted where they are of one series key. */
export interface LostPart extends SegmentPart {
  readonly rows?: number;
}

/**
 * The rows of a damaged segment that cannot be read, which may be none. They are all of them in a segment of format 1,
 * and in one whose block index is damaged.
 */
export function damagedParts(files: SegmentFiles, segment: Segment): readonly LostPart[] {
  const uncounted = ({ firstKey, lastKey, fromMs, toMs }: SegmentPart): LostPart => ({
    firstKey,
    lastKey,
    fromMs,
    toMs,
  });
  const inspection = inspect(files, segment);
  if (!inspection) return [uncounted(segment)];
  const { reader, damaged } = inspection;
  return damaged.flatMap((block) => {
    const extents = unlessDamaged(() => extentsOfBlock(reader, block));
    return (
      extents?.map(({ id, ...rest }) => ({ ...rest, firstKey: id, lastKey: id })) ?? uncounted(reader.index.at(block))
    );
  });
}

/** Writes all rows of a damaged segment anew, but for its `damagedParts`. */
export async function salvage(files: SegmentFiles, segment: Segment): Promise<Segment[]> {
  const inspection = inspect(files, segment);
  if (!inspection?.sound.length) return [];
  const { reader, sound } = inspection;
  const extents = sound.flatMap((block) => extentsOfBlock(reader, block));
  const seriesKeys = Array.from(
    groupBy(extents, ({ id }) => id),
    ([id, own]) => ({ id, rows: rowCountOf(own), ...enclosingRange(own) }),
  );
  function* rows(): Generator<SegmentRows> {
    for (const block of sound) yield rowsOfBlock(reader, segment, block);
  }
  return [await writeSegment(files, { run: segment.run, layout: segment, seriesKeys, rows: new RowQueue(rows()) })];
}
