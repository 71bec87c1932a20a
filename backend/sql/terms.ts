import type { Apply, Constant, Ordering, Term } from './plan';
import type { RowType, Type } from './types';

export function constant(type: Type, value: Constant['value']): Constant {
  return { kind: 'constant', type, value };
}

export function apply(
  type: Type,
  template: string,
  args: readonly Term[],
  extras?: Pick<Apply, 'checks' | 'role'>,
): Apply {
  return { kind: 'apply', type, template, args, ...extras };
}

/** `@0`, `@1`... for each of `args`. */
export function placeholders(args: readonly unknown[]): string[] {
  return args.map((_, at) => `@${at}`);
}

/** A template that gives NULL if any of its first `count` arguments is NULL, where DuckDB's function would not. */
export function strict(count: number, template: string): string {
  const nulls = Array.from({ length: count }, (_, at) => `@${at} IS NULL`);
  return `CASE WHEN ${nulls.join(' OR ')} THEN NULL ELSE ${template} END`;
}

export function fieldOf(row: Term, at: number): Term {
  return apply((row.type as RowType).fields[at]!.type, `(@0).f${at}`, [row]);
}

export function rowLiteral(type: RowType, fields: readonly Term[]): Term {
  return apply(type, `{${fields.map((_, at) => `f${at}: @${at}`).join(', ')}}`, fields, { role: 'literal' });
}

export function listLiteral(type: Type, items: readonly Term[]): Term {
  return apply(type, `[${placeholders(items).join(', ')}]`, items, { role: 'literal' });
}

/** The term with `change` applied to each of its own parts. */
export function mapParts(term: Term, change: (part: Term) => Term): Term {
  const reorder = (orderBy: readonly Ordering[]): Ordering[] =>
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

export function partsOf(term: Term): readonly Term[] {
  if (term.kind === 'apply') return term.args;
  const parts: Term[] = [];
  mapParts(term, (part) => (parts.push(part), part));
  return parts;
}

/** Whether the term or any part of it, however deep, passes the test. */
export function contains(term: Term, test: (part: Term) => boolean): boolean {
  return test(term) || partsOf(term).some((part) => contains(part, test));
}

export function isAggregate(term: Term): boolean {
  return term.kind === 'aggregate' && !term.over;
}

export function isWindowFunction(term: Term): boolean {
  return term.kind === 'aggregate' && term.over !== undefined;
}

export function isRandom(term: Term): boolean {
  return term.kind === 'apply' && term.role === 'random';
}

/** Whether the term has one value throughout the statement. */
export function isFixed(term: Term): boolean {
  const varies = (part: Term): boolean => ['slot', 'aggregate', 'subquery'].includes(part.kind) || isRandom(part);
  return !contains(term, varies);
}

const keys = new WeakMap<Term, string>();

function ownKey(term: Term): unknown[] {
  const directions = (orderBy: readonly Ordering[] = []): unknown =>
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
export function keyOf(term: Term): string {
  let key = keys.get(term);
  if (key === undefined) keys.set(term, (key = `${JSON.stringify(ownKey(term))}(${partsOf(term).map(keyOf).join()})`));
  return key;
}
