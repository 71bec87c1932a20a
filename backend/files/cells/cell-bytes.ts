import { Char } from './char';
import { EXACT_DIGITS, POWERS_OF_TEN } from './numbers';
import { readTimeCell, type Time } from './times';

// The commonest cells, read from the bytes of a grid. Each function gives up on anything else.

const ISO_SECONDS_LENGTH = '2025-03-14T10:00:00'.length;
const NANO_DIGITS = 9;

export function endOfDigitBytes(bytes: Uint8Array, start: number, end: number): number {
  let at = start;
  while (at < end && (bytes[at]! - Char.Zero) >>> 0 <= 9) at++;
  return at;
}

/** What `shortDecimal` gives for the same text. */
export function decimalInBytes(bytes: Uint8Array, start: number, end: number, mark: number): number {
  const first = bytes[start] === Char.Minus ? start + 1 : start;
  if (end - start > EXACT_DIGITS || first >= end) return NaN;
  let value = 0;
  let markAt = end - 1;
  let hasMark = false;
  for (let at = first; at < end; at++) {
    const digit = bytes[at]! - Char.Zero;
    if (digit >>> 0 <= 9) {
      value = value * 10 + digit;
    } else {
      if (bytes[at] !== mark || hasMark || at === first) return NaN;
      hasMark = true;
      markAt = at;
    }
  }
  const size = value / POWERS_OF_TEN[end - 1 - markAt]!;
  return first === start ? size : -size;
}

/** From 0 to 99, or else 100 or more. */
function twoDigits(bytes: Uint8Array, at: number): number {
  const tens = (bytes[at]! - Char.Zero) >>> 0;
  const ones = (bytes[at + 1]! - Char.Zero) >>> 0;
  return tens <= 9 && ones <= 9 ? tens * 10 + ones : 100;
}

/** The date of a cell that starts like `2025-03-14T10:`, as the number 20250314, or -1. */
export function isoDateInBytes(bytes: Uint8Array, start: number, end: number): number {
  if (
    end - start < 14 ||
    bytes[start + 4] !== Char.Minus ||
    bytes[start + 7] !== Char.Minus ||
    bytes[start + 13] !== Char.Colon
  )
    return -1;
  if (bytes[start + 10] !== Char.CapitalT && bytes[start + 10] !== Char.Space) return -1;
  const century = twoDigits(bytes, start);
  const year = twoDigits(bytes, start + 2);
  const month = twoDigits(bytes, start + 5);
  const day = twoDigits(bytes, start + 8);
  if (century > 99 || year > 99 || month > 99 || day > 99 || twoDigits(bytes, start + 11) > 99) return -1;
  return century * 1_000_000 + year * 10_000 + month * 100 + day;
}

/** Reads ISO 8601 in UTC or with no offset. */
export class IsoTimeBytes {
  private date = -1;
  private midnight = 0;

  /** Throws a `BadRow` for a date that no calendar has. */
  read(bytes: Uint8Array, start: number, end: number): Time | undefined {
    const date = end - start < ISO_SECONDS_LENGTH ? -1 : isoDateInBytes(bytes, start, end);
    if (date < 0 || bytes[start + 16] !== Char.Colon) return undefined;
    const hour = twoDigits(bytes, start + 11);
    const minute = twoDigits(bytes, start + 14);
    const second = twoDigits(bytes, start + 17);
    if (hour > 23 || minute > 59 || second > 59) return undefined;

    const isUtc = bytes[end - 1] === Char.CapitalZ;
    const pointAt = start + ISO_SECONDS_LENGTH;
    const digits = (isUtc ? end - 1 : end) - pointAt - 1;
    let nanos = 0;
    if (digits >= 0) {
      if (bytes[pointAt] !== Char.Point || digits === 0 || digits > NANO_DIGITS) return undefined;
      for (let at = pointAt + 1; at <= pointAt + digits; at++) {
        const digit = bytes[at]! - Char.Zero;
        if (digit >>> 0 > 9) return undefined;
        nanos = nanos * 10 + digit;
      }
      nanos *= POWERS_OF_TEN[NANO_DIGITS - digits]!;
    }
    if (date !== this.date) {
      this.midnight = readTimeCell(String.fromCharCode(...bytes.subarray(start, start + 10)), {
        dateOrder: 'ymd',
      }).seconds;
      this.date = date;
    }
    return { seconds: this.midnight + hour * 3600 + minute * 60 + second, nanos, isLocal: !isUtc };
  }
}
