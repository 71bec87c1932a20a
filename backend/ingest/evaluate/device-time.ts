import type { TimeZone } from '../../contract/clock-zone';
import { TwinscopeError } from '../../contract/error';
import { nanosOf, nanosPerUnit, type TimeUnit } from '../../contract/time';
import { parseWrittenTime, type WrittenTime } from '../../contract/written-time';
import { quoted } from '../../store/catalog/rules';
import type { MessageContext } from './message-context';
import { decimalOf, describeType, intOrDecimal, toNumeric, toText, type RuleNumber, type RuleValue } from './value';

const SECOND = nanosPerUnit.SECONDS;
const DAY_SECONDS = 86_400;

/** A clock that was never set starts in 1970 or 2000. These are September 2001 and the year 2100. */
const EARLIEST_SECOND = 1_000_000_000;
const LATEST_SECOND = 4_102_444_800;

const unitsPerSecond = Object.entries(nanosPerUnit).map(
  ([unit, nanos]) => [unit as TimeUnit, Number(SECOND / nanos)] as const,
);

/** How far the time of a message that is sent at once may be from that of its receipt. */
const LIVE_NANOS = 15n * 60n * SECOND;
/** A date such as 01/06/2026 is read in the order that gives a day this near to its receipt. */
const NEAR_DAYS = 2;
const DOTTED_DATE = /^\d\d?\. ?\d\d?\. ?\d{4}/;

function isPlausible(seconds: number): boolean {
  return seconds >= EARLIEST_SECOND && seconds < LATEST_SECOND;
}

/** The one unit in which a number is a time of this century, if any. */
export function likelyUnit(number: RuleNumber): TimeUnit | undefined {
  const size = Number(number);
  return unitsPerSecond.find(([, perSecond]) => isPlausible(size / perSecond))?.[0];
}

/** Undefined where the product is too large for an Int. */
export function epochNanos(number: RuleNumber, unit: TimeUnit): bigint | undefined {
  if (typeof number === 'bigint') return number * nanosPerUnit[unit];
  const nanos = intOrDecimal(decimalOf(number).times(Number(nanosPerUnit[unit])).round());
  return typeof nanos === 'bigint' ? nanos : undefined;
}

/** Whether a value is an epoch time, or a date with a time of day. */
export function isDeviceTime(value: RuleValue): boolean {
  const number = toNumeric(value);
  if (number !== undefined && likelyUnit(number)) return true;
  return typeof value === 'string' && parseWrittenTime(value)?.seconds !== undefined;
}

function unreadable(text: string, why: string): TwinscopeError {
  return new TwinscopeError('invalid', `the time ${quoted(text)} ${why}`);
}

function dayOf({ days }: WrittenTime, text: string, receivedAt: bigint): number {
  const candidates = [...new Set(DOTTED_DATE.test(text) ? [days.dmy] : Object.values(days))];
  const possible = candidates.filter((day) => day !== undefined);
  if (possible.length === 1) return possible[0]!;
  const today = Number(receivedAt / SECOND) / DAY_SECONDS;
  const near = possible.find((day) => Math.abs(day - today) <= NEAR_DAYS);
  if (near !== undefined) return near;
  throw unreadable(text, 'does not show which part is the day; read it with time_to_epoch() and a pattern');
}

/**
 * The instant at which a zone's clocks showed a wall time, or none if they skipped it. Where they showed it twice, the
 * time of receipt decides. A message that came late gets the first, and the action may move it by the findings.
 */
export function placeWallTime(wall: bigint, zone: TimeZone, context: MessageContext): bigint | undefined {
  const [first, second] = zone
    .instantsOf(Number(wall / SECOND))
    .map((seconds) => nanosOf(seconds * 1000) + (wall % SECOND));
  if (first === undefined || second === undefined) return first;
  const { receivedAt } = context.message;
  const pass = receivedAt < second - LIVE_NANOS ? first : second;
  const known = receivedAt > second + LIVE_NANOS ? undefined : pass;
  context.findings.repeatedTime = { first, second, known };
  return known ?? first;
}

export function skippedTime(text: string, zone: TimeZone): TwinscopeError {
  return unreadable(text, `does not exist in ${zone.name}, where the clocks skip it`);
}

/** Epoch nanoseconds from an epoch time in any unit, or from a written time. Throws rather than guess. */
export function readDeviceTime(value: RuleValue, zone: TimeZone | undefined, context: MessageContext): bigint {
  const number = toNumeric(value);
  const unit = number === undefined ? undefined : likelyUnit(number);
  if (unit) return epochNanos(number!, unit)!;

  const text = toText(value) ?? describeType(value);
  const written = parseWrittenTime(text);
  if (!written) {
    const advice = 'for the time of receipt, give "twinscope rule add" the option --time receipt';
    throw unreadable(text, `is neither a date and time nor an epoch time from 2001 to 2100; ${advice}`);
  }
  const day = dayOf(written, text, context.message.receivedAt);
  const seconds = day * DAY_SECONDS + (written.seconds ?? 0) - (written.offset ?? 0);
  if (!isPlausible(seconds)) throw unreadable(text, "is not from 2001 to 2100; the device's clock may not be set");
  const time = nanosOf(seconds * 1000, written.nanos);
  if (written.offset !== undefined) return time;
  if (!zone) {
    const advice = `name its zone with "twinscope rule add --timezone", or as in read_time(ts, 'Europe/Berlin')`;
    throw unreadable(text, `has no offset from UTC; ${advice}`);
  }
  const placed = placeWallTime(time, zone, context);
  if (placed === undefined) throw skippedTime(text, zone);
  return placed;
}
