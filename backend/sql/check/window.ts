import type { FrameBound, SqlSortKey, Window, WindowFrame } from '../../language/timestream/statement';
import type { SqlOrdering, WindowSpec } from '../plan';
import { DURATION, isNumericSqlType, widensTo, type SqlType } from '../types';
import type { Environment } from './context';
import { checkAll, checkExpression } from './expression';

const sides: readonly FrameBound['side'][] = ['PRECEDING', 'CURRENT ROW', 'FOLLOWING'];

export function checkOrderings(env: Environment, keys: readonly SqlSortKey[]): SqlOrdering[] {
  return keys.map(({ expression, ...direction }) => ({ term: checkExpression(env, expression), ...direction }));
}

/** What the offsets of a RANGE are measured in. */
function distanceType([key, other]: readonly SqlOrdering[]): SqlType | undefined {
  if (!key || other) return undefined;
  const { type } = key.term;
  if (isNumericSqlType(type)) return type === 'double' ? type : 'bigint';
  return type === 'timestamp' || type === 'date' ? DURATION : undefined;
}

function checkBound(env: Environment, { side, offset }: FrameBound, type: SqlType | undefined): string {
  if (!offset) return side === 'CURRENT ROW' ? side : `UNBOUNDED ${side}`;
  const location = env.context.location.at(offset);
  if (typeof type !== 'string') throw location.error('a RANGE with an offset needs ORDER BY one number or time');
  const term = checkExpression(env, offset);
  const value = term.kind === 'constant' && term.type !== 'varchar' && term.value !== null ? Number(term.value) : NaN;
  if (term.kind !== 'constant' || !widensTo(term.type, type) || !(value >= 0 && value < Infinity)) {
    throw location.error(`the offset must be a literal ${type}, and not negative`);
  }
  return `${term.value} ${side}`;
}

function checkFrame(env: Environment, { unit, start, end }: WindowFrame, orderBy: readonly SqlOrdering[]): string {
  const last: FrameBound = end ?? { kind: 'bound', side: 'CURRENT ROW', span: start.span };
  const startsAtEnd = start.side === 'FOLLOWING' && !start.offset;
  const endsAtStart = last.side === 'PRECEDING' && !last.offset;
  if (startsAtEnd || endsAtStart || sides.indexOf(start.side) > sides.indexOf(last.side)) {
    throw env.context.location.at(start).error('the frame ends before it starts');
  }
  const type = unit === 'ROWS' ? 'bigint' : distanceType(orderBy);
  return `${unit} BETWEEN ${checkBound(env, start, type)} AND ${checkBound(env, last, type)}`;
}

export function checkWindow(env: Environment, window: Window): WindowSpec {
  const orderBy = checkOrderings(env, window.orderBy);
  const frame = window.frame && checkFrame(env, window.frame, orderBy);
  return { partitionBy: checkAll(env, window.partitionBy), orderBy, frame };
}
