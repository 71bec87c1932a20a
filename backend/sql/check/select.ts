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
import { checkCondition, checkExpression, columnOf, perRow, withoutWindows } from './expression';
import { checkFrom } from './from';
import { SqlGrouping } from './grouping';
import { matchingName, ColumnScope } from './scope';

/** Over three times what a table can have. Without a bound, each `SELECT *, *` of a chain would double them. */
const MOST_COLUMNS = 4096;

interface Item extends QueryColumn {
  readonly term: SqlTerm;
  readonly site: SourceLocation;
}

export interface OrderedQuery extends CheckedQuery {
  /** Over the relation's slots, of which there may be more than `columns`. */
  readonly orderBy: readonly SqlOrdering[];
}

function checkItem(env: Environment, node: AllColumns | SelectedColumn): Item[] {
  const { context, scope } = env;
  const site = context.site.at(node);
  if (node.kind === 'selectedColumn') {
    const { expression, alias } = node;
    const term = checkExpression(env, expression);
    const name =
      alias ?? (expression.kind === 'field' ? expression.field : expression.kind === 'name' ? expression : undefined);
    const { source } = columnOf(env, expression) ?? {};
    return [{ name: name?.name, aliased: alias !== undefined, source, term, site, slot: context.slot(term.type) }];
  }
  const columns = scope.under(node.table ? [node.table.name] : []);
  if (columns.length === 0)
    throw site.error(node.table ? `no table in FROM is called ${node.table.name}` : 'SELECT * needs a FROM');
  for (const { term } of columns) context.used.add(term);
  return columns.map(({ name, source, fromStar, term }) => ({
    name,
    source,
    fromStar,
    term,
    site,
    slot: context.slot(term.type),
  }));
}

/** The item that a whole number in GROUP BY or ORDER BY stands for. */
function byOrdinal<Column>(site: SourceLocation, node: SqlExpression, columns: readonly Column[]): Column | undefined {
  if (node.kind !== 'number' || !/^\d+$/.test(node.text)) return undefined;
  const column = columns[Number(node.text) - 1];
  if (!column) throw site.at(node).error(`the position must be from 1 to ${columns.length}`);
  return column;
}

function checkGroupKey(env: Environment, node: SqlExpression, items: readonly Item[]): SqlTerm {
  const { site } = env.context;
  const byAlias = node.kind === 'name' && !env.scope.has(node.name) ? matchingName(items, node.name)[0] : undefined;
  const item = byOrdinal(site, node, items) ?? byAlias;
  return perRow(site.at(node), item?.term ?? checkExpression(env, node), 'GROUP BY');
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
    term: byOrdinal(env.context.site, expression, columns)?.slot ?? checkExpression(sorting, expression),
    ...direction,
  }));
}

/** Sort keys over the slots of `items`, to which is added whatever else they need of the rows. */
function checkOrder(env: Environment, { distinct }: Select, keys: readonly SqlSortKey[], items: Item[]): SqlOrdering[] {
  if (keys.length === 0) return [];
  const byKey = new Map(items.toReversed().map((item) => [termKey(item.term), item.slot]));
  const selected = new Set<SqlTerm>(items.map(({ slot }) => slot));
  const slotOf = (site: SourceLocation, term: SqlTerm): ColumnRef => {
    const known = byKey.get(termKey(term));
    if (known) return known;
    if (distinct) throw site.error('with SELECT DISTINCT, ORDER BY takes only what is selected');
    const slot = env.context.slot(term.type);
    items.push({ slot, term, site });
    byKey.set(termKey(term), slot);
    return slot;
  };
  const hoist = (site: SourceLocation, term: SqlTerm): SqlTerm => {
    if (selected.has(term) || term.kind === 'constant') return term;
    const staysOutside =
      term.kind === 'lambda' || contains(term, (part) => selected.has(part) || part.kind === 'parameter');
    const isLeaf = term.kind === 'aggregate' || term.kind === 'subquery';
    return staysOutside && !isLeaf && !byKey.has(termKey(term))
      ? mapOperands(term, (part) => hoist(site, part))
      : slotOf(site, term);
  };
  // The same thing selected twice under one name is not ambiguous.
  const columns = items.map((item) => {
    const isRepeat =
      byKey.get(termKey(item.term)) !== item.slot && items.find(({ name }) => name === item.name) !== item;
    return isRepeat ? { slot: item.slot } : item;
  });
  return checkSortKeys(env, keys, columns).map((ordering, at) => ({
    ...ordering,
    term: hoist(env.context.site.at(keys[at]!.expression), ordering.term),
  }));
}

export function checkSelect(outer: Environment, node: Select, sortKeys: readonly SqlSortKey[]): OrderedQuery {
  const { context } = outer;
  const { site } = context;
  if (!node.from) context.countTable(site.at(node));
  const source = node.from && checkFrom(outer, node.from);
  const env = { ...outer, scope: new ColumnScope(source?.columns, outer.scope) };
  const where = node.where && perRow(site.at(node.where), checkCondition(env, node.where, 'WHERE'), 'WHERE');
  const items: Item[] = [];
  for (const item of node.items) {
    for (const column of checkItem(env, item)) items.push(column);
    if (items.length > MOST_COLUMNS) throw site.at(item).unsupported(`a SELECT of over ${MOST_COLUMNS} columns`);
  }
  const columns = [...items];
  const keys = node.groupBy?.map((key) => checkGroupKey(env, key, items));
  const having =
    node.having && withoutWindows(site.at(node.having), checkCondition(env, node.having, 'HAVING'), 'HAVING');
  const orderBy = checkOrder(env, node, sortKeys, items);

  const rows = { from: source?.relation, where };
  const projection: Projection = { kind: 'projection', ...rows, outputs: items, distinct: node.distinct };
  if (!keys && !having && !items.some(({ term }) => contains(term, isAggregate)))
    return { relation: projection, columns, orderBy };

  const grouping = new SqlGrouping(context, env.scope.columns, keys ?? []);
  const outputs = items.map(({ slot, term, site }) => ({ slot, term: grouping.lift(site, term) }));
  const kept = having && grouping.lift(site.at(node.having), having);
  return { relation: { ...projection, outputs, from: grouping.over(rows), where: kept }, columns, orderBy };
}
