import { nanosOf } from '../contract/time';
import type { Dimension, MeasureValue, TelemetryRecord } from '../store/record';
import type { Telemetry } from '../store/telemetry';
import { WORKSPACE } from './plant';
import type { AssetReport } from './simulation';

export const TELEMETRY = { database: WORKSPACE, table: 'Telemetry' };

const HISTORY_STEP_MS = 30_000;

const HISTORY_MS = 86_400_000;

/** The time of the newest simulated point, in epoch milliseconds, or 0. */
export async function newestTime(telemetry: Telemetry): Promise<number> {
  const table = await telemetry.ensureTable(TELEMETRY);
  const series = table.seriesWith('assetId', 'oven-c').filter(({ measureName }) => measureName === 'Temperature');
  const [newest] = await telemetry.latest([{ series }], nanosOf(Date.now()));
  return newest?.times[0] ?? 0;
}

function measureOf(value: number | string): MeasureValue {
  return typeof value === 'string' ? { type: 'VARCHAR', value } : { type: 'DOUBLE', value };
}

/** Writes what the plant did between two times, both left out, going back a day at most. */
export async function writeHistory(
  telemetry: Telemetry,
  report: (time: number) => readonly AssetReport[],
  after: number,
  before: number,
): Promise<void> {
  const dimensionsOf = new Map<string, readonly Dimension[]>();
  const records: TelemetryRecord[] = [];
  const first = (Math.floor(Math.max(after, before - HISTORY_MS) / HISTORY_STEP_MS) + 1) * HISTORY_STEP_MS;
  for (let ms = first; ms < before; ms += HISTORY_STEP_MS) {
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
