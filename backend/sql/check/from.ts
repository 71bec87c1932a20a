import type { Name } from '../../language/base/expression';
import type { Alias, FromItem, Join, TableReference, Unnest } from '../../language/timestream/statement';
import { unify } from '../functions/conversion';
import { conjunction, comparison } from '../functions/predicates';
import { storedType, type WithReference, type Relation, type SqlTerm } from '../plan';
import type { SourceLocation } from '../source-location';
import { apply } from '../terms';
import { isListType, isRowType, typeText } from '../types';
import { resolveTable, type Environment, type QueryColumn } from './context';
import { checkCondition, checkExpression, requirePerRow } from './expression';
import { checkQuery } from './query';
import { ColumnScope, type ScopeColumn } from './scope';

export interface FromSource {
  readonly relation: Relation;
  readonly columns: readonly ScopeColumn[];
}

/** Gives columns the names in the parentheses after an alias. */
export function renamed(
  location: SourceLocation,
  columns: readonly QueryColumn[],
  alias: Alias | undefined,
): readonly QueryColumn[] {
  const names = alias?.columns;
  if (!names) return columns;
  if (names.length !== columns.length) {
    throw location
      .at(alias.name)
      .error(`${alias.name.name} has ${columns.length} columns, but ${names.length} are named`);
  }
  return columns.map((column, at) => ({ ...column, name: names[at]!.name }));
}

function inScope(
  location: SourceLocation,
  columns: readonly QueryColumn[],
  alias: Alias | undefined,
  own: readonly string[] = [],
): ScopeColumn[] {
  const qualifier = alias ? [alias.name.name] : own;
  return renamed(location, columns, alias).map(({ name, slot, source, fromStar }) => ({
    name,
    term: slot,
    qualifier,
    source,
    fromStar,
  }));
}

function checkTable({ context, named }: Environment, node: TableReference): FromSource {
  const { location } = context;
  const query = node.database ? undefined : named.get(node.table.name.toLowerCase());
  if (query) {
    const columns = query.columns.map((column) => ({ ...column, slot: context.slot(column.slot.type) }));
    const relation: WithReference = { kind: 'reference', target: query.target, slots: columns.map(({ slot }) => slot) };
    context.references.push(relation);
    return { relation, columns: inScope(location, columns, node.alias, [node.table.name]) };
  }
  const table = resolveTable(context.catalog, location, node);
  const stored = new Map(table.columns.map((column) => [context.slot(storedType(column)), column]));
  const source = { database: table.database, table: table.table };
  const columns = [...stored].map(([slot, { name }]) => ({ name, slot, source, fromStar: true }));
  return {
    relation: { kind: 'scan', table, columns: stored },
    columns: inScope(location, columns, node.alias, [table.database, table.table]),
  };
}

/** The lists may be columns of `left`, whose rows are then repeated for each item. */
function checkUnnest(env: Environment, node: Unnest, left?: FromSource): FromSource {
  const { context } = env;
  const columns: QueryColumn[] = [];
  const lists = node.operands.map((operand) => {
    const location = context.location.at(operand);
    const term = requirePerRow(
      location,
      checkExpression({ ...env, scope: new ColumnScope(left?.columns, env.scope) }, operand),
      'UNNEST',
    );
    if (!isListType(term.type))
      throw location.error(`UNNEST takes an array or a time series, not ${typeText(term.type)}`);
    const { item } = term.type;
    const fields = isRowType(item) ? item.fields : [{ name: undefined, type: item }];
    const own = fields.map(({ name, type }) => ({ name, slot: context.slot(type) }));
    columns.push(...own);
    return { term, spread: isRowType(item), slots: own.map(({ slot }) => slot) };
  });
  const ordinality = node.ordinality ? context.slot('bigint') : undefined;
  if (ordinality) columns.push({ slot: ordinality });
  return {
    relation: { kind: 'unnest', from: left?.relation, lists, ordinality },
    columns: [...(left?.columns ?? []), ...inScope(context.location, columns, node.alias)],
  };
}

/** The value of a USING column, from whichever side is sure to have one. */
function usingColumn(type: Join['type'], left: SqlTerm, right: SqlTerm): SqlTerm {
  if (type === 'FULL') return apply(left.type, 'coalesce(@0, @1)', [left, right]);
  return type === 'RIGHT' ? right : left;
}

/** Each USING column comes first, and only once. */
function joinUsing(
  { context }: Environment,
  { type }: Join,
  names: readonly Name[],
  sides: readonly FromSource[],
): { on: SqlTerm; columns: ScopeColumn[] } {
  const merged = new Set<ScopeColumn>();
  const keys = names.map((name) => {
    const location = context.location.at(name);
    const terms = sides.map(({ columns }) => {
      const column = new ColumnScope(columns).find(location, [], name.name);
      if (!column) throw location.error(`Column '${name.name}' must be on both sides of the join`);
      merged.add(column);
      context.used.add(column.term);
      return column.term;
    });
    const [left, right] = unify(location, terms, `the columns named ${name.name}`) as [SqlTerm, SqlTerm];
    const term = usingColumn(type, left, right);
    return { test: comparison(location, '=', left, right), column: { name: name.name, term, qualifier: [] } };
  });
  const others = sides.flatMap(({ columns }) =>
    columns.map((column) => (merged.has(column) ? { ...column, merged: true } : column)),
  );
  return { on: conjunction(keys.map(({ test }) => test)), columns: [...keys.map(({ column }) => column), ...others] };
}

function checkJoin(env: Environment, node: Join): FromSource {
  const { location } = env.context;
  const left = checkFrom(env, node.left);
  if (node.right.kind === 'unnest') {
    if (node.type !== 'CROSS')
      throw location.at(node.right).unsupported(`${node.type} JOIN UNNEST`, '; write CROSS JOIN UNNEST');
    env.context.countTable(location.at(node.right));
    return checkUnnest(env, node.right, left);
  }
  const right = checkFrom(env, node.right);
  const join = { kind: 'join', type: node.type, left: left.relation, right: right.relation } as const;
  if (node.using) {
    const { on, columns } = joinUsing(env, node, node.using, [left, right]);
    return { relation: { ...join, on }, columns };
  }
  const columns = [...left.columns, ...right.columns];
  const on =
    node.on &&
    requirePerRow(
      location.at(node.on),
      checkCondition({ ...env, scope: new ColumnScope(columns, env.scope) }, node.on, 'ON'),
      'ON',
    );
  return { relation: { ...join, on }, columns };
}

export function checkFrom(env: Environment, node: FromItem): FromSource {
  if (node.kind === 'join') return checkJoin(env, node);
  const { context } = env;
  context.countTable(context.location.at(node));
  if (node.kind === 'table') return checkTable(env, node);
  if (node.kind === 'unnest') return checkUnnest(env, node);
  const { relation, columns } = checkQuery(env, node.query);
  return { relation, columns: inScope(context.location, columns, node.alias) };
}
