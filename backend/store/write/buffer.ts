import {
  valueIn,
  type Content,
  type StoredRow,
  type StoredSeries,
  type SeriesKey,
  type Versioned,
} from '../catalog/series-key';
import { countBefore, indexOfInstant, placesBetween, chunkOf, type Instant, type PointChunk } from '../../series/chunk';
import type { MsRange } from '../segments/segment';

/** Rough bytes of memory. */
const ROW_BYTES = 32;
const MAP_BYTES = 160;
/** Inserting in the middle moves every later row. Charging for that empties a buffer before it gets slow. */
const MOVES_PER_BYTE = 64;

function bytesOf(content: Content): number {
  if (typeof content === 'string') return 16 + content.length;
  if (typeof content !== 'object') return 0;
  let bytes = MAP_BYTES;
  for (const value of content.values()) bytes += ROW_BYTES + bytesOf(value);
  return bytes;
}

/** The buffered rows of one series key, ascending. */
class BufferedRows {
  readonly times: number[] = [];
  readonly nanos: number[] = [];
  readonly contents: Content[] = [];
  /** Absent while all are 1. */
  versions?: bigint[];
  /** Where some of them replace rows of segments or of an older buffer. */
  overridden?: MsRange;

  /** Adds or replaces a row, and says how many rows had to move. */
  put({ ms, nanos, version, content, overrides }: StoredRow): number {
    const { times, contents, overridden } = this;
    if (version !== 1n) this.versions ??= times.map(() => 1n);
    if (overrides) {
      this.overridden = { fromMs: Math.min(ms, overridden?.fromMs ?? ms), toMs: Math.max(ms, overridden?.toMs ?? ms) };
    }
    if (times.length === 0 || times[times.length - 1]! < ms) {
      times.push(ms);
      this.nanos.push(nanos);
      contents.push(content);
      this.versions?.push(version);
      return 0;
    }
    const at = countBefore(this, ms, nanos);
    const replaced = times[at] === ms && this.nanos[at] === nanos ? 1 : 0;
    times.splice(at, replaced, ms);
    this.nanos.splice(at, replaced, nanos);
    contents.splice(at, replaced, content);
    this.versions?.splice(at, replaced, version);
    return replaced ? 0 : times.length - 1 - at;
  }

  find(instant: Instant): Versioned | undefined {
    const at = indexOfInstant(this, instant);
    return at < 0 ? undefined : { version: this.versions?.[at] ?? 1n, content: this.contents[at]! };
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
      nanos: present(this.nanos.slice(start, end)),
      values: present(values as NonNullable<(typeof values)[number]>[]),
    });
  }
}

/** The rows of a table that are in its journals and not yet in a segment. */
export class RowBuffer {
  readonly seriesKeys = new Map<SeriesKey, BufferedRows>();
  bytes = 0;
  /** When it got its first row. */
  filledSince?: number;

  /** The last of the journals takes its new rows; there are others after a restart. */
  constructor(readonly journals: readonly string[]) {}

  find(seriesKey: SeriesKey, instant: Instant): Versioned | undefined {
    return this.seriesKeys.get(seriesKey)?.find(instant);
  }

  put(row: StoredRow): void {
    let rows = this.seriesKeys.get(row.seriesKey);
    if (!rows) {
      this.seriesKeys.set(row.seriesKey, (rows = new BufferedRows()));
      this.filledSince ??= Date.now();
    }
    this.bytes += ROW_BYTES + bytesOf(row.content) + rows.put(row) / MOVES_PER_BYTE;
  }
}
