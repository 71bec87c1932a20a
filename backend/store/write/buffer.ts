import {
  valueIn,
  type Content,
  type StoredRow,
  type StoredSeries,
  type SeriesKey,
  type Versioned,
} from '../catalog/series-key';
import { countBefore, placesBetween, chunkOf, type Instant, type PointChunk } from '../../series/chunk';
import type { MsRange } from '../segments/segment';

/** Rough bytes of memory. */
const ROW_BYTES = 32;
const MAP_BYTES = 160;
/** Inserting in the middle moves every later row. Charging for that empties a buffer before it gets slow. */
const MOVES_PER_BYTE = 64;
/** A late row is mostly among the last few, as when two calls overtake each other. */
const FEW_ROWS = 8;

function bytesOf(content: Content): number {
  if (typeof content === 'string') return 16 + content.length;
  if (typeof content !== 'object') return 0;
  let bytes = MAP_BYTES;
  for (const value of content.values()) bytes += ROW_BYTES + bytesOf(value);
  return bytes;
}

function setAt<Item>(items: Item[], at: number, item: Item, replaces: boolean): void {
  if (replaces) items[at] = item;
  else items.splice(at, 0, item);
}

/** The buffered rows of one series key, ascending. */
class BufferedRows {
  readonly times: number[] = [];
  /** Absent while all are 0. */
  nanos?: number[];
  readonly contents: Content[] = [];
  /** Absent while all are 1. */
  versions?: bigint[];
  /** Where some of them replace rows of segments or of an older buffer. */
  overridden?: MsRange;

  /** Adds or replaces a row, and says how many rows had to move. */
  put({ ms, nanos, version, content, overrides }: StoredRow): number {
    const { times, contents, overridden } = this;
    if (nanos !== 0) this.nanos ??= times.map(() => 0);
    if (version !== 1n) this.versions ??= times.map(() => 1n);
    if (overrides) {
      this.overridden = { fromMs: Math.min(ms, overridden?.fromMs ?? ms), toMs: Math.max(ms, overridden?.toMs ?? ms) };
    }
    if (times.length === 0 || times[times.length - 1]! < ms) {
      times.push(ms);
      this.nanos?.push(nanos);
      contents.push(content);
      this.versions?.push(version);
      return 0;
    }
    const at = this.placeOf(ms, nanos);
    const replaces = this.hasAt(at, ms, nanos);
    setAt(times, at, ms, replaces);
    if (this.nanos) setAt(this.nanos, at, nanos, replaces);
    setAt(contents, at, content, replaces);
    if (this.versions) setAt(this.versions, at, version, replaces);
    return replaces ? 0 : times.length - 1 - at;
  }

  find({ ms, nanos }: Instant): Versioned | undefined {
    const at = this.placeOf(ms, nanos);
    if (!this.hasAt(at, ms, nanos)) return undefined;
    return { version: this.versions?.[at] ?? 1n, content: this.contents[at]! };
  }

  private hasAt(at: number, ms: number, nanos: number): boolean {
    return at < this.times.length && this.times[at] === ms && (this.nanos?.[at] ?? 0) === nanos;
  }

  /** How many rows come before an instant. */
  private placeOf(ms: number, nanos: number): number {
    const recent = this.times.length - FEW_ROWS;
    return countBefore(this, ms, nanos, recent > 0 && this.times[recent]! < ms ? recent : 0);
  }

  chunk({ field, kind }: StoredSeries, from: Instant, to: Instant): PointChunk {
    const [start, end] = placesBetween(this, from, to);
    const values = this.contents.slice(start, end).map((content) => valueIn(content, field));
    const isWhole = !values.includes(undefined);
    const present = <Item>(items: Item[]): Item[] =>
      isWhole ? items : items.filter((_, at) => values[at] !== undefined);
    return chunkOf({
      kind,
      times: present(this.times.slice(start, end)),
      nanos: this.nanos && present(this.nanos.slice(start, end)),
      values: present(values as NonNullable<(typeof values)[number]>[]),
    });
  }
}

/** The rows of a table that are in its journals and not yet in a segment. */
export class RowBuffer {
  readonly seriesKeys = new Map<SeriesKey, BufferedRows>();
  /** The same by their numbers, which is faster to look up. */
  private readonly byId: (BufferedRows | undefined)[] = [];
  bytes = 0;
  /** When it got its first row. */
  filledSince?: number;

  /** The last of the journals takes its new rows; there are others after a restart. */
  constructor(readonly journals: readonly string[]) {}

  find(seriesKey: SeriesKey, instant: Instant): Versioned | undefined {
    return this.byId[seriesKey.id]?.find(instant);
  }

  put(row: StoredRow): void {
    let rows = this.byId[row.seriesKey.id];
    if (!rows) {
      this.seriesKeys.set(row.seriesKey, (rows = new BufferedRows()));
      this.byId[row.seriesKey.id] = rows;
      this.filledSince ??= Date.now();
    }
    this.bytes += ROW_BYTES + bytesOf(row.content) + rows.put(row) / MOVES_PER_BYTE;
  }
}
