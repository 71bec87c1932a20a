import type { AlarmStatus } from '../contract/query';
import { alarmKeyOf, lines, mixers } from './plant';

// The plant is a function of time alone, so history written at one start joins up with the live values of another.

const MINUTE_MS = 60_000;
const DAY_MINUTES = 1440;

/** What one asset reports at one instant. */
export interface AssetReport {
  readonly assetId: string;
  readonly values: Readonly<Record<string, number | string | boolean>>;
}

/** A number from -1 to 1 that is the same for the same inputs. */
export function scatter(seed: number, step: number): number {
  let bits = Math.imul(seed + 1, 0x9e3779b1) ^ step;
  for (const factor of [0x85ebca6b, 0xc2b2ae35]) bits = Math.imul(bits ^ (bits >>> 15), factor);
  return bits / 2 ** 31;
}

/** Noise from -1 to 1 that drifts to a new value every `period` minutes. */
export function drift(seed: number, minutes: number, period: number): number {
  const step = Math.floor(minutes / period);
  const share = minutes / period - step;
  return scatter(seed, step) * (1 - share) + scatter(seed, step + 1) * share;
}

/** Rises from 0 to 1 between two times. */
function ramp(minutes: number, from: number, to: number): number {
  return Math.min(1, Math.max(0, (minutes - from) / (to - from)));
}

/** From -1 at 03:00 UTC to 1 at 15:00. */
export function daylight(minutes: number): number {
  return Math.sin((2 * Math.PI * (minutes - 540)) / DAY_MINUTES);
}

export function rounded(value: number): number {
  return Math.round(value * 100) / 100;
}

/** An alarm that is raised at `from`, acknowledged three minutes later and cleared at `to`. */
function alarm(entityId: string, minutes: number, from: number, to: number): AssetReport {
  const raised: AlarmStatus = minutes < from + 3 ? 'ACTIVE' : 'ACKNOWLEDGED';
  return {
    assetId: alarmKeyOf(entityId),
    values: { alarm_status: minutes >= from && minutes < to ? raised : 'NORMAL' },
  };
}

function mixerState(inBatch: number): string {
  if (inBatch < 2) return 'LOADING';
  if (inBatch < 9) return 'MIXING';
  return inBatch < 10.5 ? 'UNLOADING' : 'IDLE';
}

/** A batch takes 12 minutes. Every 20 minutes one mixer, each in its turn, runs hot for about five. */
function mixer(number: number, minutes: number): AssetReport[] {
  const assetId = `mixer-${number}`;
  const inBatch = (minutes + number * 3.7) % 12;
  const inFault = (minutes + ((number * 4) % 9) * 20) % 180;
  const State = mixerState(inBatch);
  const speed = { LOADING: 15, MIXING: 74 + number * 2, UNLOADING: 25 }[State] ?? 0;
  const friction = 6 * (ramp(inBatch, 2, 9) - ramp(inBatch, 9, 12));
  const excess = 26 * (ramp(inFault, 0, 2.5) - ramp(inFault, 6.5, 9));
  const Temperature = rounded(
    23 + number / 3 + daylight(minutes) + friction + excess + 0.5 * drift(number, minutes, 1),
  );
  const RPM = rounded(speed * (1 + 0.03 * drift(10 + number, minutes, 0.25)));
  return [{ assetId, values: { Temperature, RPM, State } }, alarm(assetId, inFault, 2, 7)];
}

/** Each oven loses heat once in eight hours. */
function oven(line: string, index: number, minutes: number): AssetReport[] {
  const assetId = `oven-${line}`;
  const inFault = (minutes + 30 + index * 160) % 480;
  const loss = 35 * (ramp(inFault, 0, 3) - ramp(inFault, 5, 10));
  const Temperature = rounded(178 + index * 4 + 2.5 * drift(20 + index, minutes, 3) - loss);
  return [{ assetId, values: { Temperature } }, alarm(assetId, inFault, 2, 7)];
}

/** The tank is refilled every three hours, and every second time only after it has run low. */
function tank(minutes: number): AssetReport[] {
  const inCycle = minutes % 180;
  const runsLow = minutes % 360 >= 180;
  const Level = rounded(95 - (runsLow ? 78 : 55) * (ramp(inCycle, 0, 160) - ramp(inCycle, 160, 180)));
  const FlowRate = rounded((runsLow ? 48 : 34) + 5 * drift(30, minutes, 2));
  return [{ assetId: 'water-tank', values: { Level, FlowRate } }, alarm('water-tank', minutes % 360, 334, 341)];
}

function room(assetId: string, temperature: number, humidity: number, minutes: number): AssetReport {
  const Temperature = rounded(temperature + 2 * daylight(minutes) + 0.4 * drift(100 + temperature, minutes, 10));
  const Humidity = rounded(humidity - 5 * daylight(minutes) + 2 * drift(200 + humidity, minutes, 15));
  return { assetId, values: { Temperature, Humidity } };
}

/** Every sensor and alarm at a time in epoch milliseconds. The utility room's sensor is silent for 7 minutes in 50. */
export function sensorsAt(time: number): AssetReport[] {
  const minutes = time / MINUTE_MS;
  return [
    ...mixers.flatMap((number) => mixer(number, minutes)),
    ...lines.flatMap((line, index) => oven(line, index, minutes)),
    ...tank(minutes),
    room('mixing-hall', 21, 52, minutes),
    room('baking-hall', 28, 36, minutes),
    ...(minutes % 50 < 7 ? [] : [room('utility-room', 17, 61, minutes)]),
  ];
}
