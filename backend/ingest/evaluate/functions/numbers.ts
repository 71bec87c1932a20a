import type { Decimal as DecimalTypes } from 'decimal.js';
import { ruleOperators, negate } from '../operators';
import {
  Decimal,
  decimalOf,
  finiteDecimal,
  isDecimal,
  toDecimal,
  toInteger,
  toNumeric,
  intOrDecimal,
  type RuleValue,
} from '../value';
import type { RuleFunction, RuleFunctions } from './function';

const MOST_PLACES = 34;

function rounding(mode: DecimalTypes.Rounding): RuleFunction {
  return {
    arity: [1, 1],
    call([value]) {
      const number = toNumeric(value);
      return isDecimal(number) ? intOrDecimal(decimalOf(number).toDecimalPlaces(0, mode)) : number;
    },
  };
}

/** AWS computes these in double precision too. */
function inDoubles(compute: (...numbers: number[]) => number): RuleFunction {
  return {
    arity: [compute.length, compute.length],
    call(args) {
      const numbers = args.map((value) => toDecimal(value)?.toNumber() ?? NaN);
      return numbers.some(Number.isNaN) ? undefined : finiteDecimal(new Decimal(compute(...numbers)));
    },
  };
}

function bitwise(compute: (...bits: bigint[]) => bigint): RuleFunction {
  return {
    arity: [compute.length, compute.length],
    call(args, context) {
      const bits = args.map((value) => floor.call([value], context));
      return bits.every((value) => typeof value === 'bigint') ? compute(...bits) : undefined;
    },
  };
}

function sign(value: RuleValue): bigint | undefined {
  const number = toDecimal(value);
  return number && BigInt(number.comparedTo(0));
}

const floor = rounding(Decimal.ROUND_FLOOR);
const remainder: RuleFunction = { arity: [2, 2], call: ([a, b]) => ruleOperators['%'](a, b) };
const inMath = ['sqrt', 'exp', 'sin', 'cos', 'tan', 'asin', 'acos', 'atan', 'atan2', 'sinh', 'cosh', 'tanh'] as const;

export const numberFunctions: RuleFunctions = {
  floor,
  ceil: rounding(Decimal.ROUND_CEIL),
  round: rounding(Decimal.ROUND_HALF_UP),
  trunc: {
    arity: [2, 2],
    call([value, count]) {
      const [number, places] = [toNumeric(value), toInteger(count)];
      if (places === undefined) return undefined;
      if (!isDecimal(number)) return number;
      return decimalOf(number).toDecimalPlaces(Math.min(Math.max(places, 0), MOST_PLACES), Decimal.ROUND_DOWN);
    },
  },
  abs: { arity: [1, 1], call: ([value]) => (sign(value) === -1n ? negate(value) : toNumeric(value)) },
  sign: { arity: [1, 1], call: ([value]) => sign(value) },
  mod: remainder,
  remainder,
  ...Object.fromEntries(inMath.map((name) => [name, inDoubles(Math[name].bind(Math))])),
  power: inDoubles((base, exponent) => base ** exponent),
  ln: inDoubles((number) => Math.log(number)),
  log: inDoubles((number) => Math.log10(number)),
  rand: inDoubles(() => Math.random()),
  bitand: bitwise((a, b) => a & b),
  bitor: bitwise((a, b) => a | b),
  bitxor: bitwise((a, b) => a ^ b),
  bitnot: bitwise((a) => ~a),
};
