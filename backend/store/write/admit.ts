import { WritableTimes } from '../catalog/retention';
import { quoted, reasons, valuesFault } from '../catalog/rules';
import type { Schema } from '../catalog/schema';
import { valueIn, type Content, type StoredRow, type SeriesKey, type Versioned } from '../catalog/series-key';
import { storedValue } from '../catalog/typing';
import { NANOS_PER_MS } from '../../contract/time';
import type { TableSettings } from '../definitions';
import type { Instant } from '../../series/chunk';
import type { LookUp } from '../read/look-up';
import type { Dimension, MeasureValue, Rejection, TelemetryRecord, WriteOptions } from '../record';
import { obstacleTo } from '../repair/held-rows';
import type { SegmentFiles } from '../segments/segment-files';
import type { TableSnapshot } from '../table-state';
import { RowBuffer } from './buffer';

/** A record on its way in. */
interface Candidate extends LookUp {
  readonly record: TelemetryRecord;
  readonly index: number;
  readonly options: Required<WriteOptions>;
  /** The rejections of its write. */
  readonly rejected: Rejection[];
  seriesKey: SeriesKey | undefined;
}

export function requiredDimensionFault(
  { partitionKey }: TableSettings,
  dimensions: readonly Dimension[],
): string | undefined {
  if (!partitionKey?.isRequired || dimensions.some(({ name }) => name === partitionKey.dimension)) return undefined;
  return `the table requires the dimension ${quoted(partitionKey.dimension)}`;
}

function versionFault(version: bigint | undefined): string | undefined {
  if (version === undefined || (version > 0n && BigInt.asIntN(64, version) === version)) return undefined;
  return 'a version must be a positive 64-bit integer';
}

/** Decides which records of one commit become rows. */
export class Admission {
  readonly candidates: Candidate[] = [];
  readonly rows: StoredRow[] = [];
  private readonly writable: WritableTimes;
  /** This commit's rows by series key and time. Most commits only add later rows, and never need it. */
  private readonly pendingRows = new RowBuffer([]);
  private indexed = 0;

  constructor(
    private readonly schema: Schema,
    private readonly settings: TableSettings,
  ) {
    this.writable = new WritableTimes(settings, Date.now());
  }

  /** Applies the rules that need no stored record. The rejections that it gives grow until `decide` has run. */
  offer(records: readonly TelemetryRecord[], options: Required<WriteOptions>): Rejection[] {
    const { writable, schema } = this;
    const rejected: Rejection[] = [];
    // Neighbouring records mostly share their time, and arithmetic on a bigint is slow.
    let [time, ms, nanos, isInside] = [-1n, 0, 0, false];
    records.forEach((record, index) => {
      if (record.time !== time) {
        ({ time } = record);
        isInside = time >= writable.start && time < writable.end;
        ms = Number(time / NANOS_PER_MS);
        nanos = Number(time % NANOS_PER_MS);
      }
      const reason = isInside
        ? (valuesFault(record.measure) ??
          versionFault(record.version) ??
          requiredDimensionFault(this.settings, record.dimensions))
        : writable.reason;
      if (reason) return void rejected.push({ index, reason });
      this.candidates.push({
        record,
        index,
        options,
        rejected,
        ms,
        nanos,
        seriesKey: schema.find(record),
        sealed: undefined,
      });
    });
    return rejected;
  }

  /** Takes the candidates in order, so of two that conflict the earlier one wins, unless the later overwrites. */
  decide({ buffers }: TableSnapshot, files: SegmentFiles): void {
    const { schema } = this;
    for (const candidate of this.candidates) {
      const { record, index, ms, nanos } = candidate;
      const { typing, overwrite } = candidate.options;
      const known = candidate.seriesKey ?? schema.find(record);
      const reason = schema.fault(known, record, typing);
      if (reason) {
        candidate.rejected.push({ index, reason });
        continue;
      }

      let version = record.version ?? 1n;
      let overrides = false;
      if (known && ms <= known.newestMs) {
        const [active, frozen] = buffers.map((buffer) => buffer.seriesKeys.get(known)?.find(candidate));
        const older = frozen ?? candidate.sealed;
        const stored = this.pending(known, candidate) ?? active ?? older;
        if (stored && version <= stored.version) {
          if (overwrite) version = stored.version;
          if (version === stored.version && this.isSame(known, stored.content, record.measure)) continue;
          if (!overwrite) {
            const reason = version === stored.version ? reasons.sameVersion : reasons.lowerVersion;
            candidate.rejected.push({ index, reason, existingVersion: stored.version });
            continue;
          }
        }
        const obstacle = obstacleTo(candidate, files);
        if (obstacle) {
          candidate.rejected.push({ index, reason: `the record may replace a stored one, but ${obstacle.message}` });
          continue;
        }
        overrides = older !== undefined;
      }

      const seriesKey = schema.admit(known, record, typing);
      seriesKey.newestMs = Math.max(seriesKey.newestMs, ms);
      this.rows.push({
        seriesKey,
        ms,
        nanos,
        version,
        content: schema.contentOf(seriesKey, record.measure),
        overrides,
      });
    }
    // Whatever lives while the disk is waited for may have to be moved by the garbage collector.
    this.candidates.length = 0;
  }

  private pending(seriesKey: SeriesKey, instant: Instant): Versioned | undefined {
    for (; this.indexed < this.rows.length; this.indexed++) this.pendingRows.put(this.rows[this.indexed]!);
    return this.pendingRows.seriesKeys.get(seriesKey)?.find(instant);
  }

  private isSame(seriesKey: SeriesKey, content: Content, measure: MeasureValue): boolean {
    const pairs =
      measure.type === 'MULTI'
        ? measure.values.map((scalar) => [this.schema.attributes.get(scalar.name), scalar] as const)
        : [[seriesKey.measure.field, measure] as const];
    if (typeof content === 'object' && content.size !== pairs.length) return false;
    return pairs.every(([field, scalar]) => {
      const stored = field && valueIn(content, field);
      // An integer that was buffered before its field was widened is still a bigint.
      const value = field?.type === 'DOUBLE' && typeof stored === 'bigint' ? Number(stored) : stored;
      return value === storedValue(field, scalar);
    });
  }
}
