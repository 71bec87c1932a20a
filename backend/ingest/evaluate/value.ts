import { Decimal as AnyDecimal } from 'decimal.js';
import { TwinscopeError } from '../../contract/error';

const DIGITS = 34;
const INT_BOUND = 10n ** BigInt(DIGITS);

/** AWS IoT's Decimal is IEEE 754's decimal128. */
export const Decimal = AnyDecimal.clone({ precision: DIGITS, maxE: 6144, minE: -6143, toExpPos: DIGITS });
export type Decimal = AnyDecimal;

/**
 * An Int is a bigint. A Decimal of up to 15 digits may be a plain number, which holds those exactly: most are read from
 * a payload and stored as a double with no arithmetic in between.
 */
export type RuleNumber = bigint | number | Decimal;

export class NoValue {
  /** With `prefixes` it stands for all stored measures whose names start with one of them, and not for its own. */
  constructor(readonly prefixes: readonly string[] | undefined) {}

  /** In the JSON of an object or an array. */
  toString(): string {
    return 'null';
  }
}

/** A reading that the device says it lacks, such as a `nan` in its JSON. As a measure's value it is a gap. */
export const NO_VALUE = new NoValue(undefined);

/** A value of rule SQL. `undefined` is AWS IoT's Undefined: a missing key, or what a bad argument leads to. */
export type RuleValue = undefined | null | NoValue | boolean | string | RuleNumber | readonly RuleValue[] | ValueObject;

export type ValueObject = ReadonlyMap<string, RuleValue>;

/** Without a bound, a few nested calls could turn a small payload into gigabytes. */
const LONGEST_TEXT = 2 ** 24;

const NUMBER = /^-?\d+(?:\.\d+)?(?:[eE][+-]?\d+)?$/;
const FRACTION_OR_EXPONENT = /[.eE]/;

export function isArray(value: RuleValue): value is readonly RuleValue[] {
  return Array.isArray(value);
}

export function isObject(value: RuleValue): value is ValueObject {
  return value instanceof Map;
}

export function isDecimal(value: RuleValue): value is number | Decimal {
  return typeof value === 'number' || value instanceof AnyDecimal;
}

export function isRuleNumber(value: RuleValue): value is RuleNumber {
  return typeof value === 'bigint' || isDecimal(value);
}

export function checkTextLength(length: number): void {
  if (length > LONGEST_TEXT) {
    throw new TwinscopeError('limit', `the rule builds a value of more than ${LONGEST_TEXT} characters`);
  }
}

export function finiteDecimal(number: Decimal): Decimal | undefined {
  return number.isFinite() ? number : undefined;
}

export function decimalOf(number: RuleNumber): Decimal {
  return typeof number === 'object' ? number : new Decimal(number.toString());
}

/** A whole number as an Int, or as a Decimal if it has too many digits for one. */
export function intOrDecimal(number: bigint | Decimal): RuleNumber {
  if (typeof number !== 'bigint') return number.e < DIGITS ? BigInt(number.toFixed()) : number;
  return number < INT_BOUND && number > -INT_BOUND ? number : decimalOf(number).toSignificantDigits();
}

/** The spelling decides: `21` is an Int and `21.0` a Decimal. */
export function numberSpelled(text: string): RuleNumber | undefined {
  if (text.length > DIGITS) {
    const number = finiteDecimal(new Decimal(text).toSignificantDigits());
    return number && !FRACTION_OR_EXPONENT.test(text) ? intOrDecimal(number) : number;
  }
  return FRACTION_OR_EXPONENT.test(text) ? finiteDecimal(new Decimal(text)) : BigInt(text);
}

export function toNumeric(value: RuleValue): RuleNumber | undefined {
  if (typeof value === 'string') return NUMBER.test(value) ? numberSpelled(value) : undefined;
  return isRuleNumber(value) ? value : undefined;
}

export function toDecimal(value: RuleValue): Decimal | undefined {
  const number = toNumeric(value);
  return number === undefined ? undefined : decimalOf(number);
}

/** Rounded down, for counts and indexes. */
export function toInteger(value: RuleValue): number | undefined {
  const number = toNumeric(value);
  return number === undefined ? undefined : Math.floor(Number(number));
}

export function toBoolean(value: RuleValue): boolean | undefined {
  if (typeof value !== 'string') return typeof value === 'boolean' ? value : undefined;
  return /^(?:true|false)$/i.test(value) ? value.toLowerCase() === 'true' : undefined;
}

/** Null has no text, as in AWS IoT. */
export function toText(value: RuleValue): string | undefined {
  if (typeof value === 'string' || value === undefined) return value;
  return value === null || value instanceof NoValue ? undefined : toJson(value);
}

export function toJson(value: RuleValue): string {
  if (typeof value === 'string') return JSON.stringify(value);
  if (!isArray(value) && !isObject(value)) return value?.toString() ?? 'null';
  const members: string[] = [];
  let length = 0;
  for (const [key, member] of value.entries()) {
    const text = typeof key === 'string' ? `${JSON.stringify(key)}:${toJson(member)}` : toJson(member);
    length += text.length + 1;
    checkTextLength(length);
    members.push(text);
  }
  return isArray(value) ? `[${members.join(',')}]` : `{${members.join(',')}}`;
}

/** The type's name, for errors. */
export function describeType(value: RuleValue): string {
  if (value === undefined) return 'Undefined';
  if (value === null) return 'null';
  if (value instanceof NoValue) return 'NaN';
  if (isArray(value)) return 'an array';
  if (isObject(value)) return 'an object';
  return isRuleNumber(value) ? 'a number' : `a ${typeof value}`;
}
