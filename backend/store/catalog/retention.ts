import { formatIsoTime, nanosOf } from '../../contract/time';

const HOUR_MS = 3_600_000;
export const FUTURE_MS = 15 * 60_000;

interface Retention {
  /** How old a record may be when it is written. */
  readonly memoryHours: number;
  /** How long records are kept. */
  readonly magneticDays: number;
}

export interface RetentionSettings {
  /** Without it, a table takes and keeps any past time. */
  readonly retention?: Retention;
  /** Records may be written for as long as they would be kept. */
  readonly magneticWrites?: boolean;
}

/** The first millisecond that is not older than the memory retention. */
export function memoryStartMs({ retention }: RetentionSettings, now: number): number {
  return retention ? Math.max(0, now - retention.memoryHours * HOUR_MS) : 0;
}

/** The first millisecond that a table still keeps. */
export function keptFromMs(settings: RetentionSettings, now: number): number {
  const days = settings.retention?.magneticDays ?? Infinity;
  return Math.min(memoryStartMs(settings, now), Math.max(0, now - days * 24 * HOUR_MS));
}

/** The times that a table takes now: from `start` up to but not including `end`, in nanoseconds. */
export class WritableTimes {
  readonly start: bigint;
  readonly end: bigint;

  constructor(settings: RetentionSettings, now: number) {
    this.start = nanosOf((settings.magneticWrites ? keptFromMs : memoryStartMs)(settings, now));
    this.end = nanosOf(now + FUTURE_MS);
  }

  /** Some of Timestream's clients look for the words "outside the time range". */
  get reason(): string {
    return `the record's time is outside the time range [${formatIsoTime(this.start)}, ${formatIsoTime(this.end)}) that the table takes`;
  }
}
