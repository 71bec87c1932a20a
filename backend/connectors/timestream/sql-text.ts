import type { ValueFilter } from '../../contract/points';
import type { BucketGrid } from '../../series/calendar';

/** Timestream has no bind parameters. In both kinds of quotes, only the quote itself is special. */
export function quotedName(name: string): string {
  return `"${name.replaceAll('"', '""')}"`;
}

export function literalSql(value: ValueFilter['value']): string {
  if (typeof value === 'string') return `'${value.replaceAll("'", "''")}'`;
  // Written out in digits, a large double would be read as a bigint that overflows.
  return typeof value === 'number' && !Number.isSafeInteger(value) ? value.toExponential() : String(value);
}

/** The expressions that tell a grid's cells apart, for the time `t`. Timestream itself knows no time zone. */
export function cellSql({ widthMs, periods }: BucketGrid): string {
  // A shift can be longer than any interval that Timestream has, so it is added to a number.
  const cellIn = (shiftMs: number): string =>
    shiftMs > 0 ? `(to_nanoseconds(t) / 1000000 + ${shiftMs}) / ${widthMs}` : `to_nanoseconds(bin(t, ${widthMs}ms))`;
  if (periods.length === 1) return cellIn(periods[0]!.shiftMs);
  const byPeriod = (sqlOf: (at: number) => string): string => {
    const earlier = periods.slice(1).map(({ from }, at) => `WHEN t < from_milliseconds(${from}) THEN ${sqlOf(at)}`);
    return `CASE ${earlier.join(' ')} ELSE ${sqlOf(periods.length - 1)} END`;
  };
  return `${byPeriod(String)}, ${byPeriod((at) => cellIn(periods[at]!.shiftMs))}`;
}
