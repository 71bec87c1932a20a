// The buckets of history queries (backend/series/calendar.ts), as DuckDB SQL.

import type { SqlTerm } from '../plan';
import { DAY, floorTo, HOUR, remainderIn, duckTimestamp, plusMonths, WEEK } from './calendar';
import { letBinding, type LocalClock } from './local-clock';

export type BucketWidth = { readonly nanos: bigint } | { readonly months: bigint };

/** 5 January 1970. */
const FIRST_MONDAY = 4n * DAY;

/** Where a bucket starts on the face of a local clock, which knows nothing of clock changes. */
function startOnWall(wall: string, width: BucketWidth, offset: bigint): string {
  const isWeeks = 'nanos' in width && width.nanos % WEEK === 0n;
  const origin = `(${isWeeks ? offset + FIRST_MONDAY : offset})`;
  return letBinding('shifted', `${wall} - ${origin}`, (time) => {
    if ('months' in width) {
      const month = `((year(${duckTimestamp(time)}) - 1970) * 12 + month(${duckTimestamp(time)}) - 1)`;
      return `${plusMonths('0', floorTo(month, width.months))} + ${origin}`;
    }
    if (width.nanos >= DAY) return `${floorTo(time, width.nanos)} + ${origin}`;
    // Each day starts anew, so a width that does not divide the day leaves its last bucket short.
    return `${time} - ${remainderIn(time, DAY)} % ${width.nanos} + ${origin}`;
  });
}

/** An edge is where the clocks first show it, so a day or a shift grows or shrinks with a clock change. */
function longBucketStart(clock: LocalClock, time: string, width: BucketWidth, offset: bigint): string {
  return letBinding('edge', startOnWall(clock.latestWallTime(time), width, offset), (edge) => clock.instantOf(edge));
}

/** A repeated hour gets its buckets twice. A clock change that is no multiple of their width cuts the one it is in. */
function shortBucketStart(clock: LocalClock, time: string, nanos: bigint, offset: bigint): string {
  return clock.withLastChange(time, (change) => {
    const start = `${startOnWall(`${time} + ${change.offset}`, { nanos }, offset)} - ${change.offset}`;
    const cuts = HOUR % nanos === 0n ? `(${change.offset} - ${change.offsetBefore}) % ${nanos} <> 0` : 'true';
    return `greatest(${start}, CASE WHEN ${cuts} THEN ${change.at} END)`;
  });
}

/** The instant at which a time's bucket starts. `offset` moves every edge on the wall clock. */
export function localBucketStart(clock: LocalClock, time: SqlTerm, width: BucketWidth, offset = 0n): SqlTerm {
  return clock.term('timestamp', time, (instant) =>
    'nanos' in width && width.nanos <= HOUR
      ? shortBucketStart(clock, instant, width.nanos, offset)
      : longBucketStart(clock, instant, width, offset),
  );
}
