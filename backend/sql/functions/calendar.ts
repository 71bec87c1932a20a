// Templates for time. DuckDB's timestamps drop to microseconds in arithmetic, so times stay BIGINT
// nanoseconds and become timestamps only where the calendar is needed.

export const SECOND = 1_000_000_000n;
export const HOUR = 3600n * SECOND;
export const DAY = 24n * HOUR;
export const WEEK = 7n * DAY;

/** Nanoseconds in each unit of fixed length. */
export const unitNanos = new Map([
  ['nanosecond', 1n],
  ['microsecond', 1000n],
  ['millisecond', 1_000_000n],
  ['second', SECOND],
  ['minute', 60n * SECOND],
  ['hour', HOUR],
  ['day', DAY],
  ['week', WEEK],
]);

export const unitMonths = new Map([
  ['month', 1n],
  ['quarter', 3n],
  ['year', 12n],
]);

/** The time since the last multiple of `unit`. Unlike `%`, it is not negative before 1970. */
export function remainderIn(time: string, unit: bigint): string {
  return `((${time} % ${unit} + ${unit}) % ${unit})`;
}

export function floorTo(time: string, unit: bigint): string {
  return `(${time} - ${remainderIn(time, unit)})`;
}

export function duckTimestamp(time: string): string {
  return `make_timestamp(${floorTo(time, 1000n)} // 1000)`;
}

/** A day past the end of the resulting month becomes its last day. */
export function plusMonths(time: string, months: string): string {
  return `(epoch_ns(${duckTimestamp(time)} + to_months(CAST(${months} AS INTEGER))) + ${remainderIn(time, 1000n)})`;
}

export function monthsBetween(from: string, to: string): string {
  return `date_sub('month', ${duckTimestamp(from)}, ${duckTimestamp(to)})`;
}

/** The nine digits after the second. DuckDB's own `%n` writes only six of them. */
export function fractionOf(time: string): string {
  return `printf('%09d', ${remainderIn(time, SECOND)})`;
}

export function strftime(time: string, format: string): string {
  return `strftime(${duckTimestamp(time)}, '${format}')`;
}
