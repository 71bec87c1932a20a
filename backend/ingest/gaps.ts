import { remembered } from '../contract/maps';
import { meansNoNumber, meansNoValue } from '../series/no-value';
import { gapRecord, type Dimension, type TelemetryRecord } from '../store/record';
import type { Measure, Table } from '../store/telemetry';
import { senderKey, seriesOfSender } from './sender-series';

/** A device has gone: the series of exactly these dimensions have no value from this time on. */
export interface Silence {
  readonly dimensions: readonly Dimension[];
  readonly time: bigint;
  /** Only the measures whose names start with one of these. */
  readonly prefixes: readonly string[];
}

/** The single measures of each set of dimensions: those of a table, and those that are on their way into it. */
export class SeriesOfBatch {
  private readonly pending = new Map<string, Set<string>>();

  constructor(private readonly table: Table | undefined) {}

  add(records: readonly TelemetryRecord[]): void {
    for (const { dimensions, measureName, gapOf } of records) {
      if (!gapOf) remembered(this.pending, senderKey(dimensions), () => new Set()).add(measureName);
    }
  }

  /** What the same message has a record for, such as `online`, goes on. */
  gapsOf({ dimensions, time, prefixes }: Silence, sentAlong: readonly TelemetryRecord[]): TelemetryRecord[] {
    const stored = seriesOfSender(this.table, dimensions).map(({ measureName }) => measureName);
    const names = new Set([...stored, ...(this.pending.get(senderKey(dimensions)) ?? [])]);
    for (const { measureName } of sentAlong) names.delete(measureName);
    return [...names]
      .filter((name) => prefixes.some((prefix) => name.startsWith(prefix)))
      .map((measureName) => gapRecord({ dimensions, measureName, time }));
  }
}

function mayMeanNoValue({ measure }: TelemetryRecord): boolean {
  return measure.type === 'VARCHAR' && meansNoNumber(measure.value);
}

/**
 * Puts a gap in the place of each word such as `unavailable`, unless its measure is text already. As the first value,
 * the word would make the measure text for good, and after a number it would be rejected.
 */
export function withWordsAsGaps(
  records: readonly TelemetryRecord[],
  storedMeasures: () => readonly Measure[],
): readonly TelemetryRecord[] {
  if (!records.some(mayMeanNoValue)) return records;
  const types = new Map<string, Measure['type']>();
  // Of several measures with one name, the first is the one that all writers share.
  for (const { name, type } of storedMeasures()) if (!types.has(name)) types.set(name, type);
  return records.map((record) => {
    const { measure, measureName } = record;
    const type = types.get(measureName);
    const isNoValue = type === undefined ? meansNoValue : meansNoNumber;
    if (measure.type === 'VARCHAR' && type !== 'VARCHAR' && isNoValue(measure.value)) return gapRecord(record);
    if (type === undefined && !record.gapOf) types.set(measureName, measure.type);
    return record;
  });
}
