import { countBefore, type PointChunk } from '../../series/chunk';
import type { StoredField } from '../catalog/series-key';
import { pointsIn } from '../segments/block';
import { columnsOf, KEY_COLUMN, sqlTypeOf, type MsRange, type Segment } from '../segments/segment';
import type { BlockReader } from '../segments/segment-reader';
import type { SegmentAccess } from './segment-access';

/** The rows of one series key in one block. */
interface ChunkPlace {
  readonly block: number;
  readonly start: number;
  readonly end: number;
}

/** A series key's chunks in the order of time, with the first and the last millisecond of each. */
interface Opened {
  readonly reader: BlockReader;
  readonly places: ChunkPlace[];
  readonly fromMs: number[];
  readonly toMs: number[];
}

/** The points that one series key has in one column of one segment. Nothing is read before it is needed. */
export class SealedColumn {
  private opened?: Opened;
  /** A read goes through time in steps, which often end inside a chunk. */
  private held?: { readonly place: ChunkPlace; readonly points: PointChunk };

  constructor(
    private readonly access: SegmentAccess,
    readonly segment: Segment,
    readonly keyId: number,
    readonly column: string,
    /** The column has the integers of a field that has become DOUBLE. */
    private readonly isWidened: boolean,
  ) {}

  /** Where the first chunk ends that is not over before a time. */
  async chunkEndFrom(ms: number): Promise<number> {
    const { toMs } = this.opened ?? (await this.open());
    return toMs[countBefore({ times: toMs }, ms, 0)] ?? Infinity;
  }

  /** Where the last chunk starts that has begun by a time. */
  async chunkStartUpTo(ms: number): Promise<number> {
    const { fromMs } = this.opened ?? (await this.open());
    return fromMs[countBefore({ times: fromMs }, ms + 1, 0) - 1] ?? -Infinity;
  }

  /** The chunks that touch a range, whole and in the order of time. */
  async chunksIn(range: MsRange): Promise<PointChunk[]> {
    const chunks: PointChunk[] = [];
    for (const place of placesIn(this.opened ?? (await this.open()), range)) chunks.push(await this.chunkAt(place));
    return chunks;
  }

  async hasPointIn(range: MsRange): Promise<boolean> {
    for (const place of placesIn(this.opened ?? (await this.open()), range)) {
      const { times } = await this.chunkAt(place);
      if (countBefore({ times }, range.fromMs, 0) < countBefore({ times }, range.toMs + 1, 0)) return true;
    }
    return false;
  }

  /** Lets go of what it holds for the next step. */
  release(): void {
    this.held = undefined;
  }

  private async open(): Promise<Opened> {
    const { access, segment, keyId, column } = this;
    const reader = await access.blockReaderOf(segment);
    const opened: Opened = { reader, places: [], fromMs: [], toMs: [] };
    const add = (place: ChunkPlace, fromMs: number, toMs: number): void => {
      opened.places.push(place);
      opened.fromMs.push(fromMs);
      opened.toMs.push(toMs);
    };
    const [firstBlock, endBlock] = reader.index.blocksOf(keyId);
    for (let block = firstBlock; block < endBlock; block++) {
      if (!reader.mayHaveValues(block, column)) continue;
      const { firstKey, lastKey, rows, fromMs, toMs } = reader.index.at(block);
      if (firstKey === lastKey) {
        add({ block, start: 0, end: rows }, fromMs, toMs);
        continue;
      }
      const { ms, values } = await access.blockOf(segment, reader, block, KEY_COLUMN);
      const keys = { times: values as Float64Array };
      const [start, end] = [countBefore(keys, keyId, 0), countBefore(keys, keyId + 1, 0)];
      if (start < end) add({ block, start, end }, ms[start]!, ms[end - 1]!);
    }
    return (this.opened = opened);
  }

  private async chunkAt(place: ChunkPlace): Promise<PointChunk> {
    if (this.held?.place === place) return this.held.points;
    const block = await this.access.blockOf(this.segment, this.opened!.reader, place.block, this.column);
    let points = pointsIn(block, place.start, place.end);
    if (this.isWidened && Array.isArray(points.values)) {
      points = { ...points, values: Float64Array.from(points.values, Number) };
    }
    this.held = { place, points };
    return points;
  }
}

function placesIn({ places, fromMs, toMs }: Opened, range: MsRange): ChunkPlace[] {
  return places.slice(countBefore({ times: toMs }, range.fromMs, 0), countBefore({ times: fromMs }, range.toMs + 1, 0));
}

/** The columns of a segment in which a series key may have values of a field. */
export function sealedColumnsOf(
  access: SegmentAccess,
  segment: Segment,
  keyId: number,
  field: StoredField,
): SealedColumn[] {
  const isWidened = (column: string): boolean => field.widened === true && sqlTypeOf(column) === 'BIGINT';
  return columnsOf(field)
    .filter((column) => segment.columns.includes(column))
    .map((column) => new SealedColumn(access, segment, keyId, column, isWidened(column)));
}
