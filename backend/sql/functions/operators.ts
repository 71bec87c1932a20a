import type { BinaryOperator } from '../../language/base/expression';
import { DURATION, MONTHS, type SqlScalarType } from '../types';
import { DAY, into, plusMonths } from './calendar';
import { oneOf, sql, type Definition } from './definition';
import { concatenate } from './string';

const wholeNumbers = ['integer', 'bigint'] as const;
const numbers = [...wholeNumbers, 'double'] as const;
const byZero = { '@1 = 0 AND @0 IS NOT NULL': 'division by zero' };

function closedOver(types: readonly SqlScalarType[], template: string, faults = {}): Definition[] {
  return types.map((type) => sql([type, type], type, template, faults));
}

function since1970(interval: SqlScalarType, template: string): Definition {
  return sql(['timestamp', interval], 'timestamp', template, { [`${template} < 0`]: 'this gives a time before 1970' });
}

function shifts(sign: '+' | '-'): Definition[] {
  const partOfDay = { [`@1 % ${DAY} <> 0`]: 'only whole days can be added to a date; cast it to timestamp first' };
  return [
    ...closedOver([...numbers, DURATION, MONTHS], `@0 ${sign} @1`),
    sql(['date', DURATION], 'date', `@0 ${sign} @1`, partOfDay),
    sql(['date', MONTHS], 'date', plusMonths('@0', `${sign}@1`)),
    since1970(DURATION, `@0 ${sign} @1`),
    since1970(MONTHS, plusMonths('@0', `${sign}@1`)),
    sql(['time', DURATION], 'time', into(`(@0 ${sign} @1)`, DAY)),
  ];
}

const add = oneOf(...shifts('+'));

const multiply = oneOf(
  ...closedOver(numbers, '@0 * @1'),
  ...([DURATION, MONTHS] as const).flatMap((type) => [
    sql([type, 'bigint'], type, '@0 * @1'),
    sql([type, 'double'], type, 'trunc(@0 * @1)'),
  ]),
);

function eitherWay(definition: Definition): Definition {
  return (call) => definition(call) ?? definition({ ...call, args: call.args.toReversed() });
}

export const remainder = oneOf(...closedOver(wholeNumbers, '@0 % @1', byZero), ...closedOver(['double'], '@0 % @1'));

export const subtract = oneOf(
  ...shifts('-'),
  sql(['timestamp', 'timestamp'], DURATION, '@0 - @1'),
  sql(['time', 'time'], DURATION, '@0 - @1'),
);

export const sqlOperators: Readonly<Record<BinaryOperator, Definition>> = {
  '+': eitherWay(add),
  '-': subtract,
  '*': eitherWay(multiply),
  '/': oneOf(
    ...closedOver(wholeNumbers, '@0 // @1', byZero),
    ...closedOver(['double'], '@0 / @1'),
    ...([DURATION, MONTHS] as const).flatMap((type) => [
      sql([type, 'bigint'], type, '@0 // @1', byZero),
      sql([type, 'double'], type, 'trunc(@0 / @1)', byZero),
    ]),
  ),
  '%': remainder,
  '||': concatenate,
};

export function signOperator(sign: '+' | '-'): Definition {
  return oneOf(...([...numbers, DURATION, MONTHS] as const).map((type) => sql([type], type, `${sign}@0`)));
}
