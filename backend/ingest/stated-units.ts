import { powerBetween, timesPowerOfTen } from '../series/units';
import { quoted } from '../store/catalog/rules';
import type { TelemetryRecord } from '../store/record';
import type { Table } from '../store/telemetry';
import type { SeriesName, SeriesUnits } from '../store/units';
import { senderKey, seriesOfSender } from './sender-series';

/** Keeps each series of one batch in one unit: the one that it is stored in, or else the first that is stated. */
export class StatedUnits {
  private readonly settled = new Map<string, SeriesName & { readonly unit: string }>();

  constructor(
    private readonly stored: SeriesUnits,
    private readonly table: Table,
  ) {}

  /** The record in the unit of its series, or why it cannot be. */
  convert(record: TelemetryRecord, stated: string): TelemetryRecord | string {
    const { measure } = record;
    if (measure.type !== 'DOUBLE' && measure.type !== 'BIGINT') return record;
    const unit = this.unitOf(record, stated);
    const power = unit === stated ? 0 : powerBetween(stated, unit);
    if (power === undefined) return `the value is in ${quoted(stated)}, but its series is in ${quoted(unit)}`;
    if (power === 0) return record;
    return { ...record, measure: { type: 'DOUBLE', value: Number(timesPowerOfTen(String(measure.value), power)) } };
  }

  save(): Promise<void> {
    return this.stored.put(this.table, [...this.settled.values()]);
  }

  private unitOf({ dimensions, measureName }: TelemetryRecord, stated: string): string {
    const key = senderKey(dimensions) + measureName;
    const known = this.settled.get(key);
    if (known) return known.unit;
    const stored = this.stored.of(this.table, { dimensions, measureName }) ?? stated;
    // A unit outlives its series, and must not bind a new one of that name.
    const binds =
      stored === stated || seriesOfSender(this.table, dimensions).some((each) => each.measureName === measureName);
    const unit = binds ? stored : stated;
    this.settled.set(key, { dimensions, measureName, unit });
    return unit;
  }
}
