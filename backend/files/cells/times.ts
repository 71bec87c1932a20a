import { digitsIn } from '../../contract/digits';
import { MAX_TIME } from '../../contract/time';
import { nanosIn } from '../../contract/written-time';
import type { DateOrder, EpochUnit } from '../choices';
import { quote } from '../report';
import { BadRow } from './bad-row';
import { isLoggedClock, parseLoggedTime } from './logger-times';
import { checkNotRounded, isNumber, plainNumber, scaleExactly } from './numbers';

/** A time since 1970 in two numbers, which are cheaper than a bigint. */
export interface Time {
  readonly seconds: number;
  readonly nanos: number;
  /** Whether it was read off a wall clock, with no offset. */
  readonly isLocal: boolean;
  /** Of the zone of that clock, such as `EDT`. */
  readonly abbreviation?: string;
}

export interface TimeStyle {
  readonly dateOrder: DateOrder;
  /** Absent: the size of a number tells its unit. */
  readonly unit?: EpochUnit;
}

const DAY_SECONDS = 86_400;
const LAST_SECOND = Number(MAX_TIME / 1_000_000_000n);
const LAST_NANOS = Number(MAX_TIME % 1_000_000_000n);
/** Spreadsheets count days from 30 December 1899. */
const EXCEL_EPOCH_DAYS = 25_569;

const UNITS = ['s', 'ms', 'us', 'ns'] as const;
const digitsPerSecond = { s: 0, ms: 3, us: 6, ns: 9 } as const;

/** From 1973 to 2262, a count of seconds has 9 or 10 digits, one of milliseconds 12 or 13, and so on. */
function unitOfLength(digits: number): keyof typeof digitsPerSecond | undefined {
  return digits % 3 === 2 || digits < 9 ? undefined : UNITS[Math.floor(digits / 3) - 3];
}

function wholeDigits(plain: string): number {
  return String(scaleExactly(plain, 0)?.[0] ?? '').length;
}

/** The unit of an epoch time, by its size. */
export function epochUnitOf(text: string): EpochUnit | undefined {
  return text.length <= 40 && isNumber(text) ? unitOfLength(wholeDigits(plainNumber(text, '.,'))) : undefined;
}

export function looksLikeTime(text: string): boolean {
  return parseLoggedTime(text) !== undefined || epochUnitOf(text) !== undefined || isLoggedClock(text);
}

/** Digits alone, as nearly all epoch times are, need no bigint. */
function readWholeEpoch(text: string, named: EpochUnit | undefined): Time | undefined {
  const unit = named ?? unitOfLength(text.length);
  if (!unit || unit === 'excel') return undefined;
  const point = text.length - digitsPerSecond[unit];
  // Twelve digits may also be a date and a time, as in 202503141000.
  if (point < 1 || (!named && text.length === 12) || text.startsWith('0')) return undefined;
  const seconds = digitsIn(text, 0, point);
  const nanos = Number.isNaN(seconds) ? NaN : nanosIn(text, point, text.length);
  return Number.isNaN(nanos) ? undefined : { seconds, nanos, isLocal: false };
}

function readEpoch(text: string, named: EpochUnit | undefined): Time {
  checkNotRounded(text);
  const plain = plainNumber(text, '.,');
  const unit = named ?? unitOfLength(wholeDigits(plain));
  if (!unit) throw new BadRow(`the unit of the time ${quote(text)} is unclear; give --time-unit`);
  if (unit === 'excel') {
    const ms = Math.round((Number(plain) - EXCEL_EPOCH_DAYS) * DAY_SECONDS * 1000);
    const seconds = Math.floor(ms / 1000);
    return { seconds, nanos: (ms - seconds * 1000) * 1e6, isLocal: true };
  }
  const [total = MAX_TIME + 1n] = scaleExactly(plain, 9 - digitsPerSecond[unit]) ?? [];
  if (total < 0n) throw new BadRow(`${quote(text)} is before 1970`);
  return { seconds: Number(total / 1_000_000_000n), nanos: Number(total % 1_000_000_000n), isLocal: false };
}

export function readTimeCell(text: string, { dateOrder, unit }: TimeStyle): Time {
  const whole = readWholeEpoch(text, unit);
  if (whole) return whole;
  const written = unit && isNumber(text) ? undefined : parseLoggedTime(text);
  if (!written) {
    if (isNumber(text)) return readEpoch(text, unit);
    throw new BadRow(`${quote(text)} is not a time such as 2025-03-04T10:00:00Z or 1741082400000`);
  }
  const day = written.days[dateOrder];
  if (day === undefined) throw new BadRow(`${quote(text)} is not a date in the order ${dateOrder}`);
  const seconds = day * DAY_SECONDS + (written.seconds ?? 0) - (written.offset ?? 0);
  const { nanos, offset, abbreviation } = written;
  return abbreviation
    ? { seconds, nanos, isLocal: true, abbreviation }
    : { seconds, nanos, isLocal: offset === undefined };
}

/** The store holds what 64 bits of nanoseconds count from 1970. */
export function checkStorable({ seconds, nanos }: Time, text: string): void {
  if (seconds >= 0 && (seconds < LAST_SECOND || (seconds === LAST_SECOND && nanos <= LAST_NANOS))) return;
  throw new BadRow(`${quote(text)} is not between 1970 and 2262`);
}

export function compareTimes(a: Time, b: Time): number {
  return a.seconds - b.seconds || a.nanos - b.nanos;
}

export function nanosOfTime({ seconds, nanos }: Time): bigint {
  return BigInt(seconds) * 1_000_000_000n + BigInt(nanos);
}
