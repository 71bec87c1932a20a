export const NANOS_PER_MS = 1_000_000n;

/** The last instant that a signed 64-bit count of nanoseconds can hold, in 2262. */
export const MAX_TIME = 2n ** 63n - 1n;

/** Epoch nanoseconds, both ends included. */
export interface TimeRange {
  readonly from: bigint;
  readonly to: bigint;
}

export const nanosPerUnit = {
  SECONDS: 1_000_000_000n,
  MILLISECONDS: NANOS_PER_MS,
  MICROSECONDS: 1000n,
  NANOSECONDS: 1n,
} as const;

export type TimeUnit = keyof typeof nanosPerUnit;

export function nanosOf(ms: number, remainder = 0): bigint {
  return BigInt(ms) * NANOS_PER_MS + BigInt(remainder);
}

/** Epoch nanoseconds as whole milliseconds, rounded down, and the 0 to 999,999 nanoseconds left over. */
export function splitNanos(time: bigint): [ms: number, remainder: number] {
  const remainder = ((time % NANOS_PER_MS) + NANOS_PER_MS) % NANOS_PER_MS;
  return [Number((time - remainder) / NANOS_PER_MS), Number(remainder)];
}

const ISO_TIME =
  /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d)(?::(\d\d)(?:[.,](\d{1,9})\d*)?)? ?(?:Z|([+-])(\d\d)(?::?([0-5]\d))?)?)?$/i;

/** Reads an ISO 8601 date or instant, to the nanosecond. Without an offset it is UTC. */
export function parseIsoTime(text: string): bigint | undefined {
  const match = ISO_TIME.exec(text);
  if (!match) return undefined;
  const [, date, clock = '00:00', seconds = '00', fraction = '', sign, hours = '0', minutes = '0'] = match;
  const local = `${date}T${clock}:${seconds}.000Z`;
  const ms = Date.parse(local);
  // Date.parse rolls 30 February over into March.
  if (Number.isNaN(ms) || new Date(ms).toISOString() !== local || Number(hours) > 23) return undefined;
  const offset = (Number(hours) * 60 + Number(minutes)) * (sign === '-' ? -60_000 : 60_000);
  return nanosOf(ms - offset, Number(fraction.padEnd(9, '0')));
}

/** An instant in UTC, with 0, 3, 6 or 9 fraction digits: as few as keep it exact. */
export function formatIsoTime(time: bigint): string {
  const [ms, remainder] = splitNanos(time);
  const digits = new Date(ms).toISOString().slice(0, -1) + String(remainder).padStart(6, '0');
  return `${digits.replace(/\.?(?:000){1,3}$/, '')}Z`;
}

/** Timestream's text for an instant: `2020-08-08 01:00:00.000000000`. */
export function formatTimestamp(time: bigint): string {
  const [ms, remainder] = splitNanos(time);
  return new Date(ms).toISOString().slice(0, -1).replace('T', ' ') + String(remainder).padStart(6, '0');
}

const msPerUnit = new Map([
  ['ms', 1],
  ['s', 1000],
  ['m', 60_000],
  ['h', 3_600_000],
  ['d', 86_400_000],
  ['w', 604_800_000],
]);

/** Reads a duration as Grafana writes it (`500ms`, `30s`, `1.5h`, `7d`) into milliseconds. */
export function parseDuration(text: string): number | undefined {
  const [, amount, unit = ''] = /^(\d+(?:\.\d+)?) ?([a-z]+)$/.exec(text.trim()) ?? [];
  const size = msPerUnit.get(unit);
  return size === undefined ? undefined : Math.round(Number(amount) * size);
}

export function formatDuration(ms: number): string {
  const [unit, size] = [...msPerUnit].findLast(([, size]) => ms >= size && ms % size === 0) ?? ['ms', 1];
  return `${ms / size}${unit}`;
}
