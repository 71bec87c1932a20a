import { quote } from '../report';
import { BadRow } from './bad-row';

/** The marks that a column is known to put before a fraction. */
export type DecimalMarks = '' | '.' | ',' | '.,';

function numberPattern(mark: string, otherMark: string): RegExp {
  const grouped = `[1-9]\\d{0,2}([${otherMark}'’ \\u00a0\\u202f\\u2009])\\d{3}(?:\\1\\d{3})*`;
  return new RegExp(`^[-+−]?(?:(?:\\d+|${grouped})(?:[${mark}]\\d*)?|[${mark}]\\d+)(?:[eE][-+]?\\d+)?$`);
}

const WITH_POINT = numberPattern('.', ',');
const WITH_COMMA = numberPattern(',', '.');
const PLAIN = /^-?\d+(?:\.\d+)?$/;
const WITH_UNIT =
  /^(?:([$€£¥])\s?)?([-+−]?\d(?:[\d.,'’\s]{0,30}\d)?)\s?([%‰°℃℉$€£¥\p{L}][^\s\d]{0,9}(?:[23](?:\/\p{L}{1,3})?)?)?$/u;
const MISSING = /^(?:n\/?a|nan|-nan|null|none|nil|#n\/?[av]|\\n|<na>|[-–—]{1,3})$/i;
const MAX_BIGINT = 2n ** 63n - 1n;

const MINUS = 0x2d;
const ZERO = 0x30;
const NINE = 0x39;

/** So many digits are exact in a double. */
export const EXACT_DIGITS = 15;
/** Bounds the text that an exponent such as `1e999999999` is written out to. */
const MOST_SCALED_DIGITS = 100;

export const POWERS_OF_TEN = Array.from({ length: EXACT_DIGITS + 1 }, (_, power) => Number(`1e${power}`));

/**
 * A number such as `-21.5`, or NaN. Most cells are one, and this is several times faster than a pattern and `Number`.
 * Dividing two exact doubles rounds as parsing does.
 */
export function shortDecimal(text: string, mark: '.' | ','): number {
  const { length } = text;
  const start = text.charCodeAt(0) === MINUS ? 1 : 0;
  if (length > EXACT_DIGITS || length === start) return NaN;
  const markCode = mark.charCodeAt(0);
  let value = 0;
  let markAt = -1;
  for (let at = start; at < length; at++) {
    const code = text.charCodeAt(at);
    if (code >= ZERO && code <= NINE) value = value * 10 + (code - ZERO);
    else if (code === markCode && markAt === -1 && at > start) markAt = at;
    else return NaN;
  }
  const size = markAt === -1 ? value : value / POWERS_OF_TEN[length - 1 - markAt]!;
  return start === 1 ? -size : size;
}

/** What people and programs write where they have no number. */
export function isMissing(text: string): boolean {
  return text.length <= 4 && MISSING.test(text);
}

/** The marks with which a text is a number: both for `12` and `1.234`, and none for a word. */
export function fittingMarks(text: string): DecimalMarks {
  if (WITH_POINT.test(text)) return WITH_COMMA.test(text) ? '.,' : '.';
  return WITH_COMMA.test(text) ? ',' : '';
}

export function isNumber(text: string): boolean {
  return fittingMarks(text) !== '';
}

/** The parts of `21.5 °C`, `45%` or `$12`. */
export function splitQuantity(text: string): { readonly number: string; readonly unit: string } | undefined {
  const [, currency = '', number, after = ''] = (text.length <= 40 && WITH_UNIT.exec(text)) || [];
  const unit = after + currency;
  return number !== undefined && unit !== '' && isNumber(number) ? { number, unit } : undefined;
}

/** Whether the point is the decimal mark of a number such as `1,234` or `1.234`, which fits either mark. */
function isPointDecimal(text: string, marks: DecimalMarks): boolean {
  return text.includes(',') ? !marks.includes(',') : marks !== ',';
}

/** A number as JavaScript spells it. `1,234` has a fraction if the column's marks include the comma. */
export function plainNumber(text: string, marks: DecimalMarks): string {
  if (marks !== ',' && PLAIN.test(text)) return text;
  const fitting = fittingMarks(text);
  if (fitting === '') throw new BadRow(`${quote(text)} is not a number`);
  const hasPoint = fitting === '.,' ? isPointDecimal(text, marks) : fitting === '.';
  const digits = text.replace('−', '-').replace(hasPoint ? /[^-+.\deE]/g : /[^-+,\deE]/g, '');
  return hasPoint ? digits : digits.replace(',', '.');
}

export function readDouble(text: string, marks: DecimalMarks): number {
  const short = shortDecimal(text, marks === ',' ? ',' : '.');
  if (!Number.isNaN(short)) return short;
  const plain = plainNumber(text, marks);
  const value = Number(plain);
  if (Math.abs(value) > Number.MAX_SAFE_INTEGER) {
    if (!Number.isFinite(value)) throw new BadRow(`${quote(text)} is too large for a DOUBLE`);
    // Programs print large doubles with 17 digits and zeros; any other digits would be lost.
    if (/^[-+]?\d+$/.test(plain) && BigInt(plain) !== BigInt(value) && plain !== String(value)) {
      throw new BadRow(`${quote(text)} would lose digits as a DOUBLE`);
    }
  }
  return value;
}

/** A plain number times 10 to the power of `places`, exactly, and whether a fraction was cut off. */
export function scaleExactly(plain: string, places: number): [value: bigint, cut: boolean] | undefined {
  const [, sign = '', whole = '', fraction = '', exponent = '0'] = /^([-+]?)(\d*)\.?(\d*)(?:e(.+))?$/i.exec(plain)!;
  const length = whole.length + Number(exponent) + places;
  if (length > MOST_SCALED_DIGITS) return undefined;
  const digits = (whole + fraction).padEnd(length, '0');
  const point = Math.max(length, 0);
  return [BigInt(`${sign}0${digits.slice(0, point)}`), /[1-9]/.test(digits.slice(point))];
}

/** A spreadsheet shows a long number as `1.63607E+12`, and saves what it shows. */
export function checkNotRounded(text: string): void {
  if (/^\d[.,]\d{1,5}E\+\d\d$/.test(text)) throw new BadRow(`${quote(text)} has lost its last digits to a spreadsheet`);
}

export function readBigint(text: string, marks: DecimalMarks): bigint {
  checkNotRounded(text);
  const [value, cut] = /^-?\d{1,19}$/.test(text)
    ? [BigInt(text), false]
    : (scaleExactly(plainNumber(text, marks), 0) ?? []);
  if (cut) throw new BadRow(`${quote(text)} is not a whole number`);
  if (value === undefined || value > MAX_BIGINT || value < -MAX_BIGINT - 1n) {
    throw new BadRow(`${quote(text)} is too large for a BIGINT`);
  }
  return value;
}
