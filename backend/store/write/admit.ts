import { WritableTimes } from '../catalog/retention';
import { quoted, reasons, valuesFault } from '../catalog/rules';
import type { Schema } from '../catalog/schema';
import { valueIn, type Content, type StoredRow, type SeriesKey } from '../catalog/series-key';
import { storedValue } from '../catalog/typing';
import { NANOS_PER_MS, nanosOf } from '../../contract/time';
import type { TableSettings } from '../definitions';
import type { Instant } from '../../series/chunk';
import type { LookUp } from '../read/look-up';
import type { Dimension, MeasureValue, Rejection, TelemetryRecord, WriteOptions } from '../record';
import { obstacleTo } from '../repair/held-rows';
import type { SegmentFiles } from '../segments/segment-files';
import type { TableSnapshot } from '../table-state';
import { PendingRows } from './pending-rows';

export interface OfferedWrite {
  readonly records: readonly TelemetryRecord[];
  readonly options: WriteOptions;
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

function damageFault(lookUp: LookUp | undefined, files: SegmentFiles): string | undefined {
  const obstacle = lookUp && obstacleTo(lookUp, files);
  return obstacle && `the record may replace a stored one, but ${obstacle.message}`;
}

/** Decides which records of one commit become rows. */
export class Admission {
  readonly rows: StoredRow[] = [];
  private readonly writable: WritableTimes;
  private readonly lookUps = new Map<TelemetryRecord, LookUp>();
  private readonly pending = new PendingRows(this.rows);
  private lastTime = -1n;
  private lastInstant?: Instant;

  constructor(
    private readonly schema: Schema,
    private readonly settings: TableSettings,
    private readonly snapshot: TableSnapshot,
    private readonly files: SegmentFiles,
  ) {
    this.writable = new WritableTimes(settings, Date.now());
  }

  /** The keys of the records that a segment may hold. They must be filled in before those records are decided. */
  lookUpsFor(writes: readonly OfferedWrite[]): LookUp[] {
    const sealedEnd = nanosOf(this.snapshot.segments.reduce((end, { toMs }) => Math.max(end, toMs + 1), 0));
    for (const { records } of writes) {
      for (const record of records) {
        const instant = record.time < sealedEnd ? this.writableInstant(record.time) : undefined;
        const seriesKey = instant && this.schema.find(record);
        if (!seriesKey || instant.ms > seriesKey.sealedMs) continue;
        this.lookUps.set(record, { seriesKey, ms: instant.ms, nanos: instant.nanos, sealed: undefined });
      }
    }
    return [...this.lookUps.values()];
  }

  /** Takes the records in order, so of two that conflict the earlier one wins, unless the later overwrites. */
  decide({ records, options }: OfferedWrite): Rejection[] {
    const rejected = options.isAllOrNothing ? this.rehearse(records, options) : [];
    if (rejected.length > 0) return rejected;
    for (let index = 0; index < records.length; index++) {
      const refusal = this.admit(records[index]!, options);
      if (refusal) rejected.push({ index, ...refusal });
    }
    return rejected;
  }

  /** The rejections that `admit` would give to single measures that overwrite. It changes nothing. */
  private rehearse(records: readonly TelemetryRecord[], options: WriteOptions): Rejection[] {
    const { typing = 'strict' } = options;
    let copy: Schema | undefined;
    const typeFault = (record: TelemetryRecord): string | undefined => {
      const known = this.schema.find(record);
      if (known) return this.schema.fault(known, record, typing);
      copy ??= this.schema.copyWithoutSeries();
      const added = copy.find(record);
      const fault = copy.fault(added, record, typing);
      if (!fault) copy.admit(added, record, typing);
      return fault;
    };
    return records.flatMap((record, index) => {
      const reason =
        this.ownFault(record, options) ?? typeFault(record) ?? damageFault(this.lookUps.get(record), this.files);
      return reason ? { index, reason } : [];
    });
  }

  private admit(record: TelemetryRecord, options: WriteOptions): Omit<Rejection, 'index'> | undefined {
    const { schema } = this;
    const { typing = 'strict', overwrite } = options;
    const known = schema.find(record);
    const reason = this.ownFault(record, options) ?? schema.fault(known, record, typing);
    if (reason) return { reason };

    const instant = this.writableInstant(record.time)!;
    let version = record.version ?? 1n;
    let overrides = false;
    if (known && instant.ms <= known.newestMs) {
      const { buffers } = this.snapshot;
      const lookUp = instant.ms <= known.sealedMs ? this.lookUps.get(record) : undefined;
      const older = buffers[1]?.find(known, instant) ?? lookUp?.sealed;
      const stored = this.pending.find(known, instant) ?? buffers[0]!.find(known, instant) ?? older;
      if (stored && version <= stored.version) {
        if (overwrite) version = stored.version;
        if (version === stored.version && this.isSame(known, stored.content, record.measure)) return undefined;
        if (!overwrite) {
          const reason = version === stored.version ? reasons.sameVersion : reasons.lowerVersion;
          return { reason, existingVersion: stored.version };
        }
      }
      const damage = damageFault(lookUp, this.files);
      if (damage) return { reason: damage };
      overrides = older !== undefined;
    }

    const { ms, nanos } = instant;
    const seriesKey = schema.admit(known, record, typing);
    seriesKey.newestMs = Math.max(seriesKey.newestMs, ms);
    this.rows.push({ seriesKey, ms, nanos, version, content: schema.contentOf(seriesKey, record.measure), overrides });
    return undefined;
  }

  /** Applies the rules that need nothing of what is stored. */
  private ownFault({ time, measure, version, dimensions }: TelemetryRecord, options: WriteOptions): string | undefined {
    if (!this.writableInstant(time)) return this.writable.reason;
    const isAllowedEmpty = options.allowsEmptyText && measure.type === 'VARCHAR' && measure.value === '';
    const fault = isAllowedEmpty ? undefined : valuesFault(measure);
    return fault ?? versionFault(version) ?? requiredDimensionFault(this.settings, dimensions);
  }

  /** Undefined for a time that the table does not take. */
  private writableInstant(time: bigint): Instant | undefined {
    // Neighbouring records mostly share their time, and arithmetic on a bigint is slow.
    if (time !== this.lastTime) {
      const isInside = time >= this.writable.start && time < this.writable.end;
      this.lastTime = time;
      this.lastInstant = isInside ? { ms: Number(time / NANOS_PER_MS), nanos: Number(time % NANOS_PER_MS) } : undefined;
    }
    return this.lastInstant;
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
