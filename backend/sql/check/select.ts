import type {
  AllColumns,
  SqlExpression,
  Select,
  SelectedColumn,
  SqlSortKey,
} from '../../language/timestream/statement';
import type { SqlOrdering, Projection, ColumnRef, SqlTerm } from '../plan';
import type { SourceLocation } from '../source-location';
import { contains, isAggregate, termKey, mapOperands } from '../terms';
import type { CheckedQuery, Environment, QueryColumn } from './context';
import { checkCondition, checkExpression, columnOf, requirePerRow, requireNoWindow } from './expression';
import { checkFrom } from './from';
import { SqlGrouping } from './grouping';
import { matchingName, ColumnScope } from './scope';

/** Three times as many as a table can have. Without a bound, each nested `SELECT *, *` would double the columns. */
const MOST_COLUMNS = 4096;

interface Item extends QueryColumn {
  readonly term: SqlTerm;
  readonly location: SourceLocation;
}

export interface OrderedQuery extends CheckedQuery {
  /** Over the relation's slots, of which there may be more than `columns`. */
  readonly orderBy: readonly SqlOrdering[];
}

/** What a column without an alias is called: `a` for `a` and for `t.a`. */
function impliedName(expression: SqlExpression): string | undefined {
  if (expression.kind === 'field') return expression.field.name;
  return expression.kind === 'name' ? expression.name : undefined;
}

function checkItem(env: Environment, node: AllColumns | SelectedColumn): Item[] {
  const { context, scope } = env;
  const location = context.location.at(node);
  if (node.kind === 'selectedColumn') {
    const { expression, alias } = node;
    const term = checkExpression(env, expression);
    const { source } = columnOf(env, expression) ?? {};
    return [
      {
        name: alias?.name ?? impliedName(expression),
        aliased: alias !== undefined,
        source,
        term,
        location,
        slot: context.slot(term.type),
      },
    ];
  }
  const columns = scope.columnsOf(node.table ? [node.table.name] : []);
  if (columns.length === 0)
    throw location.error(node.table ? `no table in FROM is called ${node.table.name}` : 'SELECT * needs a FROM');
  for (const { term } of columns) context.used.add(term);
  return columns.map(({ name, source, fromStar, term }) => ({
    name,
    source,
    fromStar,
    term,
    location,
    slot: context.slot(term.type),
  }));
}

/** The item that a whole number in GROUP BY or ORDER BY stands for. */
function byOrdinal<Column>(
  location: SourceLocation,
  node: SqlExpression,
  columns: readonly Column[],
): Column | undefined {
  if (node.kind !== 'number' || !/^\d+$/.test(node.text)) return undefined;
  const column = columns[Number(node.text) - 1];
  if (!column) throw location.at(node).error(`the position must be from 1 to ${columns.length}`);
  return column;
}

function checkGroupKey(env: Environment, node: SqlExpression, items: readonly Item[]): SqlTerm {
  const { location } = env.context;
  const byAlias = node.kind === 'name' && !env.scope.has(node.name) ? matchingName(items, node.name)[0] : undefined;
  const item = byOrdinal(location, node, items) ?? byAlias;
  return requirePerRow(location.at(node), item?.term ?? checkExpression(env, node), 'GROUP BY');
}

/** In ORDER BY a name means first a selected column, and then one of `env`. */
export function checkSortKeys(
  env: Environment,
  keys: readonly SqlSortKey[],
  columns: readonly QueryColumn[],
): SqlOrdering[] {
  const selected = columns.map(({ name, slot }) => ({ name, term: slot, qualifier: [] }));
  const sorting = { ...env, scope: new ColumnScope(selected, env.scope), rows: env.scope };
  return keys.map(({ expression, ...direction }) => ({
    term: byOrdinal(env.context.location, expression, columns)?.slot ?? checkExpression(sorting, expression),
    ...direction,
  }));
}

/** Rewrites ORDER BY to read only the slots of `items`. What it needs beyond the selected columns is appended to them. */
function checkOrder(env: Environment, { distinct }: Select, keys: readonly SqlSortKey[], items: Item[]): SqlOrdering[] {
  if (keys.length === 0) return [];
  const byKey = new Map(items.toReversed().map((item) => [termKey(item.term), item.slot]));
  const selected = new Set<SqlTerm>(items.map(({ slot }) => slot));
  const slotOf = (location: SourceLocation, term: SqlTerm): ColumnRef => {
    const known = byKey.get(termKey(term));
    if (known) return known;
    if (distinct) throw location.error('with SELECT DISTINCT, ORDER BY takes only what is selected');
    const slot = env.context.slot(term.type);
    items.push({ slot, term, location });
    byKey.set(termKey(term), slot);
    return slot;
  };
  const hoist = (location: SourceLocation, term: SqlTerm): SqlTerm => {
    if (selected.has(term) || term.kind === 'constant') return term;
    const staysOutside =
      term.kind === 'lambda' || contains(term, (operand) => selected.has(operand) || operand.kind === 'parameter');
    const isLeaf = term.kind === 'aggregate' || term.kind === 'subquery';
    return staysOutside && !isLeaf && !byKey.has(termKey(term))
      ? mapOperands(term, (operand) => hoist(location, operand))
      : slotOf(location, term);
  };
  // The same thing selected twice under one name is not ambiguous.
  const columns = items.map((item) => {
    const isRepeat =
      byKey.get(termKey(item.term)) !== item.slot && items.find(({ name }) => name === item.name) !== item;
    return isRepeat ? { slot: item.slot } : item;
  });
  return checkSortKeys(env, keys, columns).map((ordering, at) => ({
    ...ordering,
    term: hoist(env.context.location.at(keys[at]!.expression), ordering.term),
  }));
}

export function checkSelect(outer: Environment, node: Select, sortKeys: readonly SqlSortKey[]): OrderedQuery {
  const { context } = outer;
  const { location } = context;
  if (!node.from) context.countTable(location.at(node));
  const source = node.from && checkFrom(outer, node.from);
  const env = { ...outer, scope: new ColumnScope(source?.columns, outer.scope) };
  const where = node.where && requirePerRow(location.at(node.where), checkCondition(env, node.where, 'WHERE'), 'WHERE');
  const items: Item[] = [];
  for (const item of node.items) {
    for (const column of checkItem(env, item)) items.push(column);
    if (items.length > MOST_COLUMNS) throw location.at(item).unsupported(`a SELECT of over ${MOST_COLUMNS} columns`);
  }
  const columns = [...items];
  const keys = node.groupBy?.map((key) => checkGroupKey(env, key, items));
  const having =
    node.having && requireNoWindow(location.at(node.having), checkCondition(env, node.having, 'HAVING'), 'HAVING');
  const orderBy = checkOrder(env, node, sortKeys, items);

  const rows = { from: source?.relation, where };
  const projection: Projection = { kind: 'projection', ...rows, outputs: items, distinct: node.distinct };
  if (!keys && !having && !items.some(({ term }) => contains(term, isAggregate)))
    return { relation: projection, columns, orderBy };

  const grouping = new SqlGrouping(context, env.scope.columns, keys ?? []);
  const outputs = items.map(({ slot, term, location }) => ({ slot, term: grouping.lift(location, term) }));
  const kept = having && grouping.lift(location.at(node.having), having);
  return { relation: { ...projection, outputs, from: grouping.over(rows), where: kept }, columns, orderBy };
}
