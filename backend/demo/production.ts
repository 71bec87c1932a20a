import { lines } from './plant';
import { daylight, drift, rounded, scatter, type AssetReport } from './simulation';

// As the sensors are, the meter and the packers are functions of time alone.

const MINUTE_MS = 60_000;
const DAY_MINUTES = 1440;
const RESET_MINUTES = 5 * DAY_MINUTES;

/** A packer changes its mode only at multiples of this, so history that is written at this step misses nothing. */
export const SLOT_MINUTES = 5;

/** The kWh that the plant has used since 1970. It draws about 140 kW: more by day, and more on some days than others. */
function energyUsed(minutes: number): number {
  return (
    (140 * minutes) / 60 +
    150 * daylight(minutes - 360) +
    500 * drift(40, minutes, DAY_MINUTES) +
    8 * drift(41, minutes, 60)
  );
}

/** The meter is set back to zero every five days, at 10:00 UTC, just after it was read. */
function meter(minutes: number): AssetReport {
  const lastReset = (Math.ceil((minutes - 600) / RESET_MINUTES) - 1) * RESET_MINUTES + 600;
  return { assetId: 'main-meter', values: { Energy: rounded(energyUsed(minutes) - energyUsed(lastReset)) } };
}

/** A packer stops once in two hours, for up to 50 minutes. That of line C is off from 21:00 to 05:00 UTC. */
function packerMode(line: string, index: number, minutes: number): string {
  const slot = minutes - (minutes % SLOT_MINUTES);
  if (line === 'c' && (slot + 180) % DAY_MINUTES < 480) return 'OFF';
  const round = Math.floor(slot / 120);
  const stopsAt = 35 + 30 * scatter(50 + index, round);
  const runsAt = stopsAt + 25 + 25 * scatter(60 + index, round);
  if (slot % 120 < stopsAt || slot % 120 >= runsAt) return 'PACKING';
  return scatter(70 + index, round) > 0.3 ? 'JAMMED' : 'CHANGEOVER';
}

/** The meter and the packers at a time in epoch milliseconds. */
export function productionAt(time: number): AssetReport[] {
  const minutes = time / MINUTE_MS;
  const packers = lines.map((line, index) => {
    const Mode = packerMode(line, index, minutes);
    return { assetId: `packer-${line}`, values: { Running: Mode === 'PACKING', Mode } };
  });
  return [...packers, meter(minutes)];
}
