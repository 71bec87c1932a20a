import { apply } from '../terms';
import { oneOf, sql, taking, type Definition, type FunctionDefinitions } from './definition';
import { remainder } from './operators';

const NAN = `CAST('NaN' AS DOUBLE)`;
const INFINITY = `CAST('Infinity' AS DOUBLE)`;

/** `outside` is where DuckDB raises an error and Timestream gives NaN. */
function real(name: string, outside?: string): Definition {
  return sql(['double'], 'double', outside ? `CASE WHEN ${outside} THEN ${NAN} ELSE ${name}(@0) END` : `${name}(@0)`);
}

function logarithm(name: string): Definition {
  return sql(['double'], 'double', `CASE WHEN @0 < 0 THEN ${NAN} WHEN @0 = 0 THEN -${INFINITY} ELSE ${name}(@0) END`);
}

/** A function whose result has the type of its argument. */
function keepingType(whole: string, double = whole): Definition {
  return oneOf(sql(['integer'], 'integer', whole), sql(['bigint'], 'bigint', whole), sql(['double'], 'double', double));
}

function toDigits(name: string): Definition {
  const types = ['integer', 'bigint', 'double'] as const;
  const withDigits = types.map((type) => sql([type, 'bigint'], type, `${name}(@0, CAST(@1 AS INTEGER))`));
  return oneOf(keepingType('@0', `${name}(@0)`), ...withDigits);
}

const bitwise = (template: string): Definition => sql(['bigint', 'bigint'], 'bigint', template);
const ceiling = keepingType('@0', 'ceil(@0)');
const power = sql(['double', 'double'], 'double', 'pow(@0, @1)');

const random = oneOf(
  taking([], () => apply('double', 'random()', [], { role: 'random' })),
  taking(['bigint'], ({ site, args }) => {
    const checks = [site.check('@0 <= 0', 'the bound of random must be positive')];
    return apply('bigint', 'floor(random() * @0)', args, { role: 'random', checks });
  }),
);

export const mathFunctions: FunctionDefinitions<'math'> = {
  abs: keepingType('abs(@0)'),
  acos: real('acos', 'abs(@0) > 1'),
  asin: real('asin', 'abs(@0) > 1'),
  atan: real('atan'),
  atan2: sql(['double', 'double'], 'double', 'atan2(@0, @1)'),
  bitwise_and: bitwise('@0 & @1'),
  bitwise_not: sql(['bigint'], 'bigint', '~@0'),
  bitwise_or: bitwise('@0 | @1'),
  bitwise_xor: bitwise('xor(@0, @1)'),
  cbrt: real('cbrt'),
  ceil: ceiling,
  ceiling,
  cos: real('cos', 'isinf(@0)'),
  cosh: real('cosh'),
  degrees: real('degrees'),
  e: sql([], 'double', 'exp(1)'),
  exp: real('exp'),
  floor: keepingType('@0', 'floor(@0)'),
  infinity: sql([], 'double', INFINITY),
  is_finite: sql(['double'], 'boolean', 'isfinite(@0)'),
  is_infinite: sql(['double'], 'boolean', 'isinf(@0)'),
  is_nan: sql(['double'], 'boolean', 'isnan(@0)'),
  ln: logarithm('ln'),
  log10: logarithm('log10'),
  log2: logarithm('log2'),
  mod: remainder,
  nan: sql([], 'double', NAN),
  pi: sql([], 'double', 'pi()'),
  pow: power,
  power,
  radians: real('radians'),
  rand: random,
  random,
  round: toDigits('round'),
  sign: keepingType('sign(@0)', `CASE WHEN isnan(@0) THEN @0 ELSE sign(@0) END`),
  sin: real('sin', 'isinf(@0)'),
  sqrt: real('sqrt', '@0 < 0'),
  tan: real('tan', 'isinf(@0)'),
  tanh: real('tanh'),
  truncate: toDigits('trunc'),
};
