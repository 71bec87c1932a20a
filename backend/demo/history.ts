import { nanosOf } from '../contract/time';
import type { Dimension, MeasureValue, TelemetryRecord } from '../store/record';
import type { Telemetry } from '../store/telemetry';
import type { Feed, Reporter } from './feeds';
import { WORKSPACE } from './plant';

export const TELEMETRY = { database: WORKSPACE, table: 'Telemetry' };

/** The time of a feed's newest point, in epoch milliseconds, or 0. */
export async function newestTime(telemetry: Telemetry, { witness }: Feed): Promise<number> {
  const table = await telemetry.ensureTable(TELEMETRY);
  const series = table
    .seriesWith('assetId', witness.assetId)
    .filter(({ measureName }) => measureName === witness.measureName);
  const [newest] = await telemetry.latest([{ series }], nanosOf(Date.now()));
  return newest?.times[0] ?? 0;
}

function measureOf(value: number | string | boolean): MeasureValue {
  if (typeof value === 'boolean') return { type: 'BOOLEAN', value };
  return typeof value === 'string' ? { type: 'VARCHAR', value } : { type: 'DOUBLE', value };
}

/** Writes what a feed reported between two times, both left out. `after` is 0 where it has no history yet. */
export async function writeHistory(
  telemetry: Telemetry,
  { historyStepMs, firstHistoryMs, catchUpMs }: Feed,
  report: Reporter,
  after: number,
  before: number,
): Promise<void> {
  const dimensionsOf = new Map<string, readonly Dimension[]>();
  const records: TelemetryRecord[] = [];
  const start = after > 0 ? Math.max(after, before - catchUpMs) : before - firstHistoryMs;
  const first = (Math.floor(start / historyStepMs) + 1) * historyStepMs;
  for (let ms = first; ms < before; ms += historyStepMs) {
    const time = nanosOf(ms);
    for (const { assetId, values } of report(ms)) {
      const dimensions = dimensionsOf.get(assetId) ?? [{ name: 'assetId', value: assetId }];
      dimensionsOf.set(assetId, dimensions);
      for (const [measureName, value] of Object.entries(values)) {
        records.push({ dimensions, measureName, time, measure: measureOf(value) });
      }
    }
  }
  if (records.length > 0) await telemetry.write(TELEMETRY, records);
}
