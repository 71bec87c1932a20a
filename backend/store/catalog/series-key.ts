import type { PointKind } from '../../contract/points';
import { compareInstants, type Instant } from '../../series/chunk';
import type { GapTarget, ScalarType } from '../record';
import type { Series } from '../telemetry';

/** A stored value. An integer is a number as long as that is exact. */
export type StoredValue = number | bigint | string | boolean;

export function valueOfInteger(integer: bigint): number | bigint {
  const number = Number(integer);
  return Number.isSafeInteger(number) ? number : integer;
}

export const SINGLE_PREFIX = 'v';

/** What has one type throughout a table: a single measure, or an attribute of multi-measure records. */
export interface StoredField {
  readonly name: string;
  /** Starts the names of its columns in segments: `v` for every single measure, `a0`, `a1`... for attributes. */
  readonly prefix: string;
  type: ScalarType;
  /** It was BIGINT and is now DOUBLE; older segments hold its values as integers. */
  widened?: boolean;
  /** It has held an integer that no double equals, so it cannot be widened. */
  inexact?: boolean;
}

/** The number in an attribute's prefix, by which journals name it. */
export function attributeNumber({ prefix }: StoredField): number {
  return Number(prefix.slice(1));
}

/** The one field of every series of gaps. It has a column of its own, so that no read of values meets a gap. */
export const gapField: StoredField = { name: 'gap', prefix: 'gap', type: 'BOOLEAN' };

export interface StoredMeasure {
  readonly name: string;
  /** Absent for a multi-measure. */
  readonly field?: StoredField;
  /** The one measurement that has it, where the table's measure of this name has another type. */
  readonly onlyFor?: string;
  /** The dimension names and the measurements of its series keys. */
  readonly dimensions: Set<string>;
  readonly measurements: Set<string>;
}

/** The value of a single-measure record, or the attributes of a multi-measure one. */
export type Content = StoredValue | ReadonlyMap<StoredField, StoredValue>;

export function valueIn(content: Content, field: StoredField): StoredValue | undefined {
  return typeof content === 'object' ? content.get(field) : content;
}

export interface Versioned {
  readonly version: bigint;
  readonly content: Content;
}

type NewestPoint = Instant & { readonly content: Content };

/** A record that has passed its checks. */
export interface StoredRow extends Instant, Versioned {
  readonly seriesKey: SeriesKey;
  /** It replaces a row that is no longer in the newest buffer. */
  readonly overrides: boolean;
}

/**
 * The records of one set of dimensions and one measure name. It has one series, or one per attribute. The gaps of a
 * series are rows of a further key, which queries do not see: it has `gapOf`.
 */
export class SeriesKey {
  series: StoredSeries[] = [];
  /** No row is later than this millisecond, not even one that is being committed. */
  newestMs = -1;
  /** No committed row is later than this millisecond. */
  private committedMs = -1;
  /** No row in a segment is later than this millisecond. */
  sealedMs = -1;
  /** Counts the changes to its rows. */
  revision = 0;
  /** The keys that hold the gaps of its series, by attribute. */
  gapKeys?: ReadonlyMap<string | undefined, SeriesKey> = undefined;
  /** `newest` of a single measure's one series. Reaching that series would cost each row three reads of cold memory. */
  newestOfSingle?: NewestPoint = undefined;

  constructor(
    readonly tableId: string,
    /** Its number in the table's journal and segments. */
    readonly id: number,
    readonly dimensions: ReadonlyMap<string, string>,
    readonly measure: StoredMeasure,
    readonly gapOf?: GapTarget,
  ) {}

  has(field: StoredField): boolean {
    return this.series.some((series) => series.field === field);
  }

  /** Notes that segments are about to hold rows up to a time. */
  noteSealed(ms: number): void {
    this.sealedMs = Math.max(this.sealedMs, ms);
    this.extendTo(ms);
  }

  /** Keeps the newest point of each series up to date with a committed row. */
  noteRow(row: StoredRow): void {
    if (!this.measure.field) this.noteAttributes(row);
    else if (this.compareWithNewest(row, this.newestOfSingle) >= 0) this.newestOfSingle = row;
    this.extendTo(row.ms);
    this.revision++;
  }

  /** Notes that rows have gone, or come by another way than `noteRow`. */
  forgetNewest(): void {
    for (const series of this.series) series.newest = undefined;
    this.revision++;
  }

  private noteAttributes(row: StoredRow): void {
    for (const series of this.series) {
      const order = this.compareWithNewest(row, series.newest);
      if (order >= 0 && valueIn(row.content, series.field) !== undefined) series.newest = row;
      else if (order === 0) series.newest = undefined;
    }
  }

  /** A row past all that were committed is newer. Where the series' newest point is not known, no other surely is. */
  private compareWithNewest(row: StoredRow, newest: NewestPoint | undefined): number {
    if (row.ms > this.committedMs) return 1;
    return newest ? compareInstants(row, newest) : -1;
  }

  private extendTo(ms: number): void {
    this.committedMs = Math.max(this.committedMs, ms);
    this.newestMs = Math.max(this.newestMs, ms);
  }
}

const kinds: Readonly<Record<ScalarType, PointKind>> = {
  DOUBLE: 'double',
  BIGINT: 'bigint',
  TIMESTAMP: 'bigint',
  VARCHAR: 'string',
  BOOLEAN: 'boolean',
};

let seriesMade = 0;

export class StoredSeries implements Series {
  readonly id = seriesMade++;
  private newestOfAttribute?: NewestPoint = undefined;

  constructor(
    readonly seriesKey: SeriesKey,
    readonly field: StoredField,
  ) {}

  /** Its newest point, where that is known. */
  get newest(): NewestPoint | undefined {
    return this.seriesKey.measure.field ? this.seriesKey.newestOfSingle : this.newestOfAttribute;
  }

  set newest(point: NewestPoint | undefined) {
    if (this.seriesKey.measure.field) this.seriesKey.newestOfSingle = point;
    else this.newestOfAttribute = point;
  }

  get dimensions(): ReadonlyMap<string, string> {
    return this.seriesKey.dimensions;
  }

  get measureName(): string {
    return this.seriesKey.measure.name;
  }

  get attribute(): string | undefined {
    return this.seriesKey.measure.field ? undefined : this.field.name;
  }

  get type(): ScalarType {
    return this.field.type;
  }

  get kind(): PointKind {
    return kinds[this.field.type];
  }

  /** The series whose points are this one's gaps, if it has ever had one. */
  get gaps(): StoredSeries | undefined {
    return this.seriesKey.gapKeys?.get(this.attribute)?.series[0];
  }
}

export function gapSeriesOf(series: readonly StoredSeries[]): StoredSeries[] {
  return series.map(({ gaps }) => gaps).filter((gaps) => gaps !== undefined);
}
