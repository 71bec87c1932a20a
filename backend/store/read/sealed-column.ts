import { countBefore, type PointChunk } from '../../series/chunk';
import type { StoredField } from '../catalog/series-key';
import { pointsIn } from '../segments/block';
import { columnsOf, sqlTypeOf, type MsRange, type Segment } from '../segments/segment';
import type { BlockReader } from '../segments/segment-reader';
import type { ChunkCache } from './chunk-cache';

interface Opened {
  readonly reader: BlockReader;
  /** The places of the series key's chunks in the index. */
  readonly start: number;
  readonly end: number;
}

/** The points that one series key has in one column of one segment. Nothing is read before it is needed. */
export class SealedColumn {
  private opened?: Opened;
  /** A read goes through time in steps, which often end inside a chunk. */
  private held?: { readonly place: number; readonly points: PointChunk };

  constructor(
    private readonly cache: ChunkCache,
    readonly segment: Segment,
    readonly keyId: number,
    readonly column: string,
    /** The column has the integers of a field that has become DOUBLE. */
    private readonly isWidened: boolean,
  ) {}

  /** Where the first chunk ends that is not over before a time. */
  async chunkEndFrom(ms: number): Promise<number> {
    const { reader, start, end } = this.opened ?? (await this.open());
    const { toMs } = reader.chunks.columns;
    const place = countBefore({ times: toMs }, ms, 0, start, end);
    return place < end ? toMs[place]! : Infinity;
  }

  /** Where the last chunk starts that has begun by a time. */
  async chunkStartUpTo(ms: number): Promise<number> {
    const { reader, start, end } = this.opened ?? (await this.open());
    const { fromMs } = reader.chunks.columns;
    const place = countBefore({ times: fromMs }, ms + 1, 0, start, end) - 1;
    return place >= start ? fromMs[place]! : -Infinity;
  }

  /** The chunks that touch a range, whole and in the order of time. */
  async chunksIn(range: MsRange): Promise<PointChunk[]> {
    const chunks: PointChunk[] = [];
    for (const place of this.placesIn(this.opened ?? (await this.open()), range))
      chunks.push(await this.chunkAt(place));
    return chunks;
  }

  async hasPointIn(range: MsRange): Promise<boolean> {
    for (const place of this.placesIn(this.opened ?? (await this.open()), range)) {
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
    const reader = await this.cache.blockReaderOf(this.segment);
    const [start, end] = reader.chunks.placesOf(this.keyId);
    return (this.opened = { reader, start, end });
  }

  private placesIn({ reader, start, end }: Opened, range: MsRange): number[] {
    const { block, fromMs, toMs } = reader.chunks.columns;
    const places: number[] = [];
    let place = countBefore({ times: toMs }, range.fromMs, 0, start, end);
    for (; place < end && fromMs[place]! <= range.toMs; place++) {
      if (reader.mayHaveValues(block[place]!, this.column)) places.push(place);
    }
    return places;
  }

  private async chunkAt(place: number): Promise<PointChunk> {
    if (this.held?.place === place) return this.held.points;
    const { reader } = this.opened!;
    const { block, start, rows } = reader.chunks.at(place);
    let points = pointsIn(await this.cache.blockOf(this.segment, reader, block, this.column), start, start + rows);
    if (this.isWidened && Array.isArray(points.values)) {
      points = { ...points, values: Float64Array.from(points.values, Number) };
    }
    this.held = { place, points };
    return points;
  }
}

/** The columns of a segment in which a series key may have values of a field. */
export function sealedColumnsOf(
  cache: ChunkCache,
  segment: Segment,
  keyId: number,
  field: StoredField,
): SealedColumn[] {
  return columnsOf(field)
    .filter((column) => segment.columns.includes(column))
    .map(
      (column) =>
        new SealedColumn(cache, segment, keyId, column, field.type === 'DOUBLE' && sqlTypeOf(column) !== 'DOUBLE'),
    );
}
