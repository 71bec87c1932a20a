import type { BinaryOperator } from '../../language/base/expression';
import { DURATION, MONTHS, type SqlScalarType } from '../types';
import { DAY, remainderIn, plusMonths } from './calendar';
import { oneOf, templateOverload, type Definition } from './definition';
import { concatenate } from './string';

const wholeNumbers = ['integer', 'bigint'] as const;
const numbers = [...wholeNumbers, 'double'] as const;
const byZero = { '@1 = 0 AND @0 IS NOT NULL': 'division by zero' };

function sameTypeOverloads(types: readonly SqlScalarType[], template: string, faults = {}): Definition[] {
  return types.map((type) => templateOverload([type, type], type, template, faults));
}

function since1970(interval: SqlScalarType, template: string): Definition {
  return templateOverload(['timestamp', interval], 'timestamp', template, {
    [`${template} < 0`]: 'this gives a time before 1970',
  });
}

function additions(sign: '+' | '-'): Definition[] {
  const partOfDay = { [`@1 % ${DAY} <> 0`]: 'only whole days can be added to a date; cast it to timestamp first' };
  return [
    ...sameTypeOverloads([...numbers, DURATION, MONTHS], `@0 ${sign} @1`),
    templateOverload(['date', DURATION], 'date', `@0 ${sign} @1`, partOfDay),
    templateOverload(['date', MONTHS], 'date', plusMonths('@0', `${sign}@1`)),
    since1970(DURATION, `@0 ${sign} @1`),
    since1970(MONTHS, plusMonths('@0', `${sign}@1`)),
    templateOverload(['time', DURATION], 'time', remainderIn(`(@0 ${sign} @1)`, DAY)),
  ];
}

const add = oneOf(...additions('+'));

const multiply = oneOf(
  ...sameTypeOverloads(numbers, '@0 * @1'),
  ...([DURATION, MONTHS] as const).flatMap((type) => [
    templateOverload([type, 'bigint'], type, '@0 * @1'),
    templateOverload([type, 'double'], type, 'trunc(@0 * @1)'),
  ]),
);

function commutative(definition: Definition): Definition {
  return (call) => definition(call) ?? definition({ ...call, args: call.args.toReversed() });
}

export const remainder = oneOf(
  ...sameTypeOverloads(wholeNumbers, '@0 % @1', byZero),
  ...sameTypeOverloads(['double'], '@0 % @1'),
);

export const subtract = oneOf(
  ...additions('-'),
  templateOverload(['timestamp', 'timestamp'], DURATION, '@0 - @1'),
  templateOverload(['time', 'time'], DURATION, '@0 - @1'),
);

export const sqlOperators: Readonly<Record<BinaryOperator, Definition>> = {
  '+': commutative(add),
  '-': subtract,
  '*': commutative(multiply),
  '/': oneOf(
    ...sameTypeOverloads(wholeNumbers, '@0 // @1', byZero),
    ...sameTypeOverloads(['double'], '@0 / @1'),
    ...([DURATION, MONTHS] as const).flatMap((type) => [
      templateOverload([type, 'bigint'], type, '@0 // @1', byZero),
      templateOverload([type, 'double'], type, 'trunc(@0 / @1)', byZero),
    ]),
  ),
  '%': remainder,
  '||': concatenate,
};

export function signOperator(sign: '+' | '-'): Definition {
  return oneOf(...([...numbers, DURATION, MONTHS] as const).map((type) => templateOverload([type], type, `${sign}@0`)));
}
