import { remembered } from '../contract/maps';
import type { Apply, SqlConstant, SqlOrdering, SqlTerm } from './plan';
import type { RowType, SqlType } from './types';

export function constant(type: SqlType, value: SqlConstant['value']): SqlConstant {
  return { kind: 'constant', type, value };
}

export function apply(
  type: SqlType,
  template: string,
  args: readonly SqlTerm[],
  extras?: Pick<Apply, 'checks' | 'role'>,
): Apply {
  return { kind: 'apply', type, template, args, ...extras };
}

/** `@0`, `@1`... for each of `args`. */
export function placeholders(args: readonly unknown[]): string[] {
  return args.map((_, at) => `@${at}`);
}

/** A template that gives NULL if any of its first `count` arguments is NULL, where DuckDB's function would not. */
export function nullIfAnyNull(count: number, template: string): string {
  const nulls = Array.from({ length: count }, (_, at) => `@${at} IS NULL`);
  return `CASE WHEN ${nulls.join(' OR ')} THEN NULL ELSE ${template} END`;
}

export function rowField(row: SqlTerm, at: number): SqlTerm {
  return apply((row.type as RowType).fields[at]!.type, `(@0).f${at}`, [row]);
}

export function rowLiteral(type: RowType, fields: readonly SqlTerm[]): SqlTerm {
  return apply(type, `{${fields.map((_, at) => `f${at}: @${at}`).join(', ')}}`, fields, { role: 'literal' });
}

export function listLiteral(type: SqlType, items: readonly SqlTerm[]): SqlTerm {
  return apply(type, `[${placeholders(items).join(', ')}]`, items, { role: 'literal' });
}

/** The term with `change` applied to each of its direct operands. */
export function mapOperands(term: SqlTerm, change: (operand: SqlTerm) => SqlTerm): SqlTerm {
  const reorder = (orderBy: readonly SqlOrdering[]): SqlOrdering[] =>
    orderBy.map((ordering) => ({ ...ordering, term: change(ordering.term) }));
  switch (term.kind) {
    case 'apply':
      return { ...term, args: term.args.map(change) };
    case 'lambda':
      return { ...term, body: change(term.body) };
    case 'aggregate': {
      const { args, filter, orderBy, over } = term;
      return {
        ...term,
        args: args.map(change),
        filter: filter && change(filter),
        orderBy: reorder(orderBy),
        over: over && { ...over, partitionBy: over.partitionBy.map(change), orderBy: reorder(over.orderBy) },
      };
    }
    case 'subquery':
      return { ...term, outer: term.outer.map(change) };
    default:
      return term;
  }
}

export function operandsOf(term: SqlTerm): readonly SqlTerm[] {
  if (term.kind === 'apply') return term.args;
  const operands: SqlTerm[] = [];
  mapOperands(term, (operand) => {
    operands.push(operand);
    return operand;
  });
  return operands;
}

/** Whether the term or any of its operands, however deep, passes the test. */
export function contains(term: SqlTerm, test: (operand: SqlTerm) => boolean): boolean {
  return test(term) || operandsOf(term).some((operand) => contains(operand, test));
}

export function isAggregate(term: SqlTerm): boolean {
  return term.kind === 'aggregate' && !term.over;
}

export function isWindowFunction(term: SqlTerm): boolean {
  return term.kind === 'aggregate' && term.over !== undefined;
}

export function isRandom(term: SqlTerm): boolean {
  return term.kind === 'apply' && term.role === 'random';
}

/** Whether the term has one value throughout the statement. */
export function isFixed(term: SqlTerm): boolean {
  const varies = (operand: SqlTerm): boolean =>
    ['slot', 'aggregate', 'subquery'].includes(operand.kind) || isRandom(operand);
  return !contains(term, varies);
}

const keys = new WeakMap<SqlTerm, string>();

function ownKey(term: SqlTerm): unknown[] {
  const directions = (orderBy: readonly SqlOrdering[] = []): unknown =>
    orderBy.map(({ descending, nullsFirst }) => [descending, nullsFirst]);
  switch (term.kind) {
    case 'constant':
      return [term.type, term.value === null ? null : String(term.value)];
    case 'apply':
      return [term.template, term.type];
    case 'aggregate': {
      const { name, args, distinct, ignoreNulls, orderBy, over } = term;
      const window = over && [over.partitionBy.length, directions(over.orderBy), over.frame];
      return [name, args.length, distinct, ignoreNulls, directions(orderBy), window];
    }
    case 'lambda':
      return [...term.parameters];
    case 'subquery':
      return [term.id];
    default:
      return [term.name];
  }
}

/** Equal for terms that compute the same thing in the same way, wherever they were written. */
export function termKey(term: SqlTerm): string {
  return remembered(keys, term, () => `${JSON.stringify(ownKey(term))}(${operandsOf(term).map(termKey).join()})`);
}
