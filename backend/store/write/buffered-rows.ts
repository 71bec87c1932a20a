import { chunkOf, placesBetween, type Instant, type PointChunk } from '../../series/chunk';
import {
  valueIn,
  type Content,
  type StoredRow,
  type StoredSeries,
  type StoredValue,
  type Versioned,
} from '../catalog/series-key';
import type { MsRange } from '../segments/segment';

/** The order of the columns among the cells. */
const TIMES = 0;
const NANOS = 1;
const NUMBERS = 2;
const COLUMNS = 3;

/** V8 makes a typed array of up to 64 bytes as fast as an object. Larger ones are slow to make, so it skips some sizes. */
const FIRST_CAPACITY = 2;
const SECOND_CAPACITY = 16;
/** A late row is mostly among the last few, as when two calls overtake each other. */
const FEW_ROWS = 8;

function setAt<Item>(items: Item[], at: number, item: Item, replaces: boolean): void {
  if (at === items.length) items.push(item);
  else if (replaces) items[at] = item;
  else items.splice(at, 0, item);
}

/**
 * The buffered rows of one series key, ascending. Their times and numbers are in one typed array, since the garbage
 * collector would copy plain arrays each time that they have grown. A view of a column is good until the next `put`.
 */
export class BufferedRows {
  length = 0;
  /** Where some of them replace rows of segments or of an older buffer. */
  overridden?: MsRange = undefined;
  /** Absent while all are 1. */
  versions?: bigint[] = undefined;
  private capacity = FIRST_CAPACITY;
  /** The columns end to end, each `capacity` long. */
  private cells = new Float64Array(COLUMNS * FIRST_CAPACITY);
  private hasNanos = false;
  /** Takes the place of the column of numbers, once any content is no number. */
  private contents?: Content[] = undefined;

  get times(): Float64Array {
    return this.view(TIMES);
  }

  /** Absent while all are 0. */
  get nanos(): Float64Array | undefined {
    return this.hasNanos ? this.view(NANOS) : undefined;
  }

  /** The contents, while all are numbers. */
  get numbers(): Float64Array | undefined {
    return this.contents ? undefined : this.view(NUMBERS);
  }

  get firstMs(): number {
    return this.cell(TIMES, 0);
  }

  contentAt(at: number): Content {
    return this.contents ? this.contents[at]! : this.cell(NUMBERS, at);
  }

  /** Adds or replaces a row, and says how many rows had to move. */
  put(row: StoredRow): number {
    const { ms, nanos, content } = row;
    this.prepareFor(row);
    const isLast = this.length === 0 || this.cell(TIMES, this.length - 1) < ms;
    const at = isLast ? this.length : this.placeOf(ms, nanos);
    const replaces = this.hasAt(at, ms, nanos);
    const moved = replaces ? 0 : this.length - at;
    if (!replaces) this.makeRoomAt(at);

    const { cells, capacity } = this;
    cells[TIMES * capacity + at] = ms;
    if (this.hasNanos) cells[NANOS * capacity + at] = nanos;
    if (this.contents) setAt(this.contents, at, content, replaces);
    else cells[NUMBERS * capacity + at] = content as number;
    if (this.versions) setAt(this.versions, at, row.version, replaces);
    return moved;
  }

  find({ ms, nanos }: Instant): Versioned | undefined {
    const at = this.placeOf(ms, nanos);
    if (!this.hasAt(at, ms, nanos)) return undefined;
    return { version: this.versions?.[at] ?? 1n, content: this.contentAt(at) };
  }

  chunk({ field, kind }: StoredSeries, from: Instant, to: Instant): PointChunk {
    const { times, nanos, numbers } = this;
    const [start, end] = placesBetween({ times, nanos }, from, to);
    if (numbers) {
      const ownNanos = nanos?.subarray(start, end);
      return {
        times: times.slice(start, end),
        nanos: ownNanos?.some((nano) => nano > 0) ? new Int32Array(ownNanos) : undefined,
        values: numbers.slice(start, end),
      };
    }
    const points = { kind, times: [] as number[], nanos: nanos && ([] as number[]), values: [] as StoredValue[] };
    for (let at = start; at < end; at++) {
      const value = valueIn(this.contentAt(at), field);
      if (value === undefined) continue;
      points.times.push(times[at]!);
      points.nanos?.push(nanos![at]!);
      points.values.push(value);
    }
    return chunkOf(points);
  }

  private cell(column: number, at: number): number {
    return this.cells[column * this.capacity + at]!;
  }

  private view(column: number): Float64Array {
    const start = column * this.capacity;
    return this.cells.subarray(start, start + this.length);
  }

  /** Begins to keep what no row before this one has needed. */
  private prepareFor({ ms, nanos, version, content, overrides }: StoredRow): void {
    if (nanos !== 0) this.hasNanos = true;
    if (version !== 1n) this.versions ??= Array.from({ length: this.length }, () => 1n);
    if (typeof content !== 'number') this.contents ??= this.length === 0 ? [] : [...this.view(NUMBERS)];
    if (overrides) {
      const { fromMs = ms, toMs = ms } = this.overridden ?? {};
      this.overridden = { fromMs: Math.min(ms, fromMs), toMs: Math.max(ms, toMs) };
    }
  }

  private makeRoomAt(at: number): void {
    if (this.length === this.capacity) this.grow();
    const { cells, capacity, length } = this;
    this.length++;
    if (at === length) return;
    for (let start = 0; start < cells.length; start += capacity) {
      if (length - at > FEW_ROWS) cells.copyWithin(start + at + 1, start + at, start + length);
      else for (let to = start + length; to > start + at; to--) cells[to] = cells[to - 1]!;
    }
  }

  private grow(): void {
    const capacity = Math.max(SECOND_CAPACITY, 2 * this.capacity);
    const cells = new Float64Array(COLUMNS * capacity);
    for (let column = 0; column < COLUMNS; column++) {
      for (let at = 0; at < this.length; at++) cells[column * capacity + at] = this.cell(column, at);
    }
    this.cells = cells;
    this.capacity = capacity;
  }

  private hasAt(at: number, ms: number, nanos: number): boolean {
    return at < this.length && this.cell(TIMES, at) === ms && this.cell(NANOS, at) === nanos;
  }

  /** How many rows come before an instant. It is `countBefore` without the views, which cost more than the search. */
  private placeOf(ms: number, nanos: number): number {
    const recent = this.length - FEW_ROWS;
    let low = recent > 0 && this.cell(TIMES, recent) < ms ? recent : 0;
    let high = this.length;
    while (low < high) {
      const middle = (low + high) >>> 1;
      const time = this.cell(TIMES, middle);
      if (time < ms || (time === ms && this.cell(NANOS, middle) < nanos)) low = middle + 1;
      else high = middle;
    }
    return low;
  }
}
