import type { ComparisonOperator } from '../../language/base/expression';
import {
  checkTextLength,
  type Decimal,
  decimalOf,
  finiteDecimal,
  isArray,
  isDecimal,
  isRuleNumber,
  isObject,
  toBoolean,
  toInteger,
  toNumeric,
  toText,
  intOrDecimal,
  type RuleNumber,
  type RuleValue,
} from './value';

type Operator = (left: RuleValue, right: RuleValue) => RuleValue;

/** Two Ints give an Int, and anything else a Decimal. Numeric strings count as numbers. */
function arithmetic(
  onInts: (a: bigint, b: bigint) => bigint | undefined,
  onDecimals: (a: Decimal, b: Decimal) => Decimal,
): Operator {
  return (left, right) => {
    const [a, b] = [toNumeric(left), toNumeric(right)];
    if (a === undefined || b === undefined) return undefined;
    if (typeof a !== 'bigint' || typeof b !== 'bigint') return finiteDecimal(onDecimals(decimalOf(a), decimalOf(b)));
    const result = onInts(a, b);
    return result === undefined ? undefined : intOrDecimal(result);
  };
}

const sum = arithmetic(
  (a, b) => a + b,
  (a, b) => a.plus(b),
);

export function joinTexts(values: readonly RuleValue[]): string | undefined {
  let joined = '';
  for (const value of values) {
    const text = toText(value);
    if (text === undefined) return undefined;
    checkTextLength(joined.length + text.length);
    joined += text;
  }
  return joined;
}

export const ruleOperators = {
  '+': (a, b) => (typeof a === 'string' || typeof b === 'string' ? joinTexts([a, b]) : sum(a, b)),
  '-': arithmetic(
    (a, b) => a - b,
    (a, b) => a.minus(b),
  ),
  '*': arithmetic(
    (a, b) => a * b,
    (a, b) => a.times(b),
  ),
  '/': arithmetic(
    (a, b) => (b === 0n ? undefined : a / b),
    (a, b) => a.dividedBy(b),
  ),
  '%': arithmetic(
    (a, b) => (b === 0n ? undefined : a % b),
    (a, b) => a.modulo(b),
  ),
} satisfies Record<string, Operator>;

export function negate(value: RuleValue): RuleValue {
  const number = toNumeric(value);
  return typeof number === 'object' ? number.negated() : number && -number;
}

function order(a: RuleNumber, b: RuleNumber): number {
  if (typeof a === 'object' || typeof b === 'object') return decimalOf(a).comparedTo(decimalOf(b));
  if (a < b) return -1;
  return a > b ? 1 : 0;
}

export function areEqual(a: RuleValue, b: RuleValue): boolean {
  if (a === b) return true;
  if (isRuleNumber(a)) return isRuleNumber(b) && order(a, b) === 0;
  if (isArray(a)) return isArray(b) && a.length === b.length && a.every((item, at) => areEqual(item, b[at]));
  return isObject(a) && isObject(b) && a.size === b.size && [...a].every(([key, item]) => areEqual(item, b.get(key)));
}

function ordering(holds: (order: number) => boolean): Operator {
  return (left, right) => {
    const [a, b] = [toNumeric(left), toNumeric(right)];
    return a === undefined || b === undefined ? undefined : holds(order(a, b));
  };
}

export const comparisons: Readonly<Record<ComparisonOperator, Operator>> = {
  '=': (a, b) => (a === undefined || b === undefined ? undefined : areEqual(a, b)),
  '<>': (a, b) => (a === undefined || b === undefined ? undefined : !areEqual(a, b)),
  '<': ordering((order) => order < 0),
  '<=': ordering((order) => order <= 0),
  '>': ordering((order) => order > 0),
  '>=': ordering((order) => order >= 0),
};

export function not(value: RuleValue): RuleValue {
  const truth = toBoolean(value);
  return truth === undefined ? undefined : !truth;
}

/** AWS IoT does not short-circuit: `true OR Undefined` is Undefined. */
export function logical(operator: 'AND' | 'OR', values: readonly RuleValue[]): RuleValue {
  const truths = values.map(toBoolean);
  if (truths.includes(undefined)) return undefined;
  return operator === 'AND' ? !truths.includes(false) : truths.includes(true);
}

/** An object's member, or an array's or a string's element, counted from 0. */
export function elementAt(container: RuleValue, key: RuleValue): RuleValue {
  if (isObject(container)) {
    const name = toText(key);
    return name === undefined ? undefined : container.get(name);
  }
  const index = toInteger(key);
  return index !== undefined && (isArray(container) || typeof container === 'string') ? container[index] : undefined;
}

function castToNumeric(value: RuleValue): RuleNumber | undefined {
  return typeof value === 'boolean' ? BigInt(value) : toNumeric(value);
}

function castToInt(value: RuleValue): RuleValue {
  const number = castToNumeric(value);
  return isDecimal(number) ? intOrDecimal(decimalOf(number).floor()) : number;
}

function castToDecimal(value: RuleValue): RuleValue {
  const number = castToNumeric(value);
  return number === undefined ? undefined : decimalOf(number);
}

function castToBoolean(value: RuleValue): RuleValue {
  return isRuleNumber(value) ? !decimalOf(value).isZero() : toBoolean(value);
}

/** By the type's name in lower case. */
export const ruleCasts = new Map<
  string,
  { readonly convert: (value: RuleValue) => RuleValue; readonly since2016?: true }
>([
  ...['string', 'nvarchar', 'text', 'ntext', 'varchar'].map((name) => [name, { convert: toText }] as const),
  ['int', { convert: castToInt }],
  ['integer', { convert: castToInt }],
  ['double', { convert: castToDecimal }],
  ['decimal', { convert: castToDecimal, since2016: true }],
  ['bool', { convert: castToBoolean, since2016: true }],
  ['boolean', { convert: castToBoolean, since2016: true }],
]);
