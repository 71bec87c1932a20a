import { isUtf8 } from 'node:buffer';
import { quoted } from '../../store/catalog/rules';
import type { Scalar } from '../../store/record';
import { BadLine, MINUS, POINT, ZERO } from './syntax';

/** These are exact doubles, so the quotient of a safe integer by one is the double nearest to the decimal. */
const POWERS_OF_TEN = Array.from({ length: 23 }, (_, exponent) => Number(`1e${exponent}`));
const MOST_PLAIN_DIGITS = POWERS_OF_TEN.length - 1;
const INTEGER_SUFFIX = 'i'.charCodeAt(0);

const TRUE: Scalar = { type: 'BOOLEAN', value: true };
const FALSE: Scalar = { type: 'BOOLEAN', value: false };
const booleans = [
  ...['t', 'true', 'T', 'True', 'TRUE'].map((word) => ({ word, scalar: TRUE })),
  ...['f', 'false', 'F', 'False', 'FALSE'].map((word) => ({ word, scalar: FALSE })),
];

const FLOAT = /^-?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i;
const INTEGER = /^(?:-?\d+i|\d+u)$/;

function spells(word: string, bytes: Buffer, start: number, end: number): boolean {
  if (word.length !== end - start) return false;
  for (let at = 0; at < word.length; at++) if (bytes[start + at] !== word.charCodeAt(at)) return false;
  return true;
}

function booleanOf(bytes: Buffer, start: number, end: number): Scalar | undefined {
  for (const { word, scalar } of booleans) if (spells(word, bytes, start, end)) return scalar;
  return undefined;
}

/** The floats with no exponent and the safe integers that nearly all numbers are. */
function plainNumber(bytes: Buffer, start: number, end: number): Scalar | undefined {
  const isNegative = bytes[start] === MINUS;
  const isInteger = bytes[end - 1] === INTEGER_SUFFIX;
  const digitsEnd = isInteger ? end - 1 : end;
  let digits = 0;
  let count = 0;
  let pointAt = -1;
  for (let at = isNegative ? start + 1 : start; at < digitsEnd; at++) {
    const digit = bytes[at]! - ZERO;
    if (digit >= 0 && digit <= 9) {
      digits = 10 * digits + digit;
      count++;
    } else if (bytes[at] === POINT && pointAt < 0 && !isInteger) {
      pointAt = at;
    } else {
      return undefined;
    }
  }
  if (count === 0 || count > MOST_PLAIN_DIGITS) return undefined;
  if (digits > Number.MAX_SAFE_INTEGER) {
    return isInteger ? undefined : { type: 'DOUBLE', value: Number(bytes.toString('latin1', start, end)) };
  }
  const signed = isNegative ? -digits : digits;
  if (isInteger) return { type: 'BIGINT', value: BigInt(signed) };
  return { type: 'DOUBLE', value: pointAt < 0 ? signed : signed / POWERS_OF_TEN[end - 1 - pointAt]! };
}

/** The integer that digits with an optional minus spell, if it fits in 64 bits with a sign. */
export function integerOf(digits: string): bigint | undefined {
  // Reading a very long one as a bigint would take seconds.
  if (Math.abs(Number(digits)) > 2 ** 63) return undefined;
  const integer = BigInt(digits);
  return BigInt.asIntN(64, integer) === integer ? integer : undefined;
}

/** Reads a value that has no quotes. A fault's reason goes on from the field's name. */
export function bareValue(bytes: Buffer, start: number, end: number): Scalar | BadLine {
  if (start === end) return new BadLine('has no value');
  return (
    plainNumber(bytes, start, end) ?? booleanOf(bytes, start, end) ?? otherNumber(bytes.toString('utf8', start, end))
  );
}

function otherNumber(text: string): Scalar | BadLine {
  const refused = (why: string): BadLine => new BadLine(`has the value ${quoted(text)}, which ${why}`);
  if (INTEGER.test(text)) {
    const value = integerOf(text.slice(0, -1));
    return value === undefined ? refused('is past the range of a signed 64-bit integer') : { type: 'BIGINT', value };
  }
  if (FLOAT.test(text)) {
    const value = Number(text);
    return Number.isFinite(value) ? { type: 'DOUBLE', value } : refused('is past the range of a double');
  }
  return refused('is no number, boolean or text in double quotes');
}

/** Reads a value with its quotes. */
export function textValue(bytes: Buffer, start: number, end: number): Scalar | BadLine {
  const text = bytes.toString('utf8', start + 1, end - 1);
  if (text.includes('\ufffd') && !isUtf8(bytes.subarray(start, end))) return new BadLine('is not valid UTF-8');
  return { type: 'VARCHAR', value: text.includes('\\') ? text.replace(/\\(["\\])/g, '$1') : text };
}
