import type { NumberLiteral } from '../../language/base/expression';
import type { SqlSelect, QueryBody, SetOperation, SqlSortKey, Values } from '../../language/timestream/statement';
import { convert, unifiedType } from '../functions/conversion';
import type { SqlPlan } from '../plan';
import type { SourceLocation } from '../source-location';
import type { SqlType } from '../types';
import { CheckContext, type TableCatalog, type CheckedQuery, type Environment } from './context';
import { checkExpression, perRow } from './expression';
import { renamed } from './from';
import { numberLiteral } from './literals';
import { ColumnScope } from './scope';
import { checkSelect, checkSortKeys, type OrderedQuery } from './select';

/** The same rows, with their columns converted to `types`. */
export function widened(
  context: CheckContext,
  site: SourceLocation,
  query: CheckedQuery,
  types: readonly SqlType[],
): CheckedQuery {
  const outputs = query.columns.map(({ slot }, at) => ({
    slot: context.slot(types[at]!),
    term: convert(site, slot, types[at]!),
  }));
  return {
    relation: { kind: 'projection', from: query.relation, outputs },
    columns: query.columns.map(({ name, aliased }, at) => ({ name, aliased, slot: outputs[at]!.slot })),
  };
}

/** The type of each column of some rows, which must be equally wide. */
function columnTypes(
  site: SourceLocation,
  rows: readonly (readonly { readonly type: SqlType }[])[],
  what: string,
): SqlType[] {
  const first = rows[0]!;
  if (rows.some(({ length }) => length !== first.length))
    throw site.error(`${what} must have the same number of columns`);
  return first.map((_, at) =>
    unifiedType(
      site,
      rows.map((row) => row[at]!),
      `in column ${at + 1}, ${what}`,
    ),
  );
}

function checkValues(env: Environment, node: Values): CheckedQuery {
  const { context } = env;
  const site = context.site.at(node);
  context.countTable(site);
  const terms = node.rows.map((row) => row.map((item) => perRow(site.at(item), checkExpression(env, item), 'VALUES')));
  const slots = columnTypes(site, terms, 'the rows of VALUES').map((type) => context.slot(type));
  const rows = terms.map((row) => row.map((term, at) => convert(site, term, slots[at]!.type)));
  return { relation: { kind: 'rows', rows, slots }, columns: slots.map((slot) => ({ slot })) };
}

function checkSetOperation(env: Environment, node: SetOperation): CheckedQuery {
  const { context } = env;
  const site = context.site.at(node);
  const queries = node.operands.map((operand) => checkBody(env, operand, []));
  const types = columnTypes(
    site,
    queries.map(({ columns }) => columns.map(({ slot }) => slot)),
    `the queries of ${node.operator}`,
  );
  const operands = queries.map((query) => widened(context, site, query, types));
  return {
    relation: { kind: 'combination', operator: node.operator, operands: operands.map(({ relation }) => relation) },
    columns: operands[0]!.columns,
  };
}

function checkBody(env: Environment, body: QueryBody, sortKeys: readonly SqlSortKey[]): OrderedQuery {
  if (body.kind === 'select') return checkSelect(env, body, sortKeys);
  const checked =
    body.kind === 'query'
      ? checkQuery(env, body)
      : body.kind === 'values'
        ? checkValues(env, body)
        : checkSetOperation(env, body);
  const orderBy = checkSortKeys(env, sortKeys, checked.columns);
  orderBy.forEach(({ term }, at) => perRow(env.context.site.at(sortKeys[at]!.expression), term, 'this ORDER BY'));
  return { ...checked, orderBy };
}

function checkCount(site: SourceLocation, node: NumberLiteral | undefined): bigint | undefined {
  const count = node && numberLiteral(site.at(node), node.text).value;
  if (node && typeof count !== 'bigint') throw site.at(node).error('LIMIT and OFFSET take a whole number');
  return count as bigint | undefined;
}

/** A WITH query sees the earlier ones, but no column of a query around it. */
function withNamed(outer: Environment, { with: queries }: SqlSelect): Environment {
  const { context } = outer;
  const named = new Map(outer.named);
  for (const definition of queries) {
    const name = definition.name.name.toLowerCase();
    if (named.get(name) !== outer.named.get(name)) {
      throw context.site.at(definition.name).error(`WITH names ${definition.name.name} twice`);
    }
    const { relation, columns } = checkQuery({ context, named, scope: new ColumnScope() }, definition.query);
    const target = { id: context.named.length, relation, slots: columns.map(({ slot }) => slot) };
    context.named.push(target);
    named.set(name, { target, columns: renamed(context.site, columns, definition) });
  }
  return { ...outer, named };
}

export function checkQuery(outer: Environment, query: SqlSelect): CheckedQuery {
  const { site } = outer.context;
  const { relation, columns, orderBy } = checkBody(withNamed(outer, query), query.body, query.orderBy);
  const [limit, offset] = [checkCount(site, query.limit), checkCount(site, query.offset)];
  if (orderBy.length === 0 && limit === undefined && offset === undefined) return { relation, columns };
  const outputs = columns.map(({ slot }) => ({ slot, term: slot }));
  return { relation: { kind: 'projection', from: relation, outputs, orderBy, limit, offset }, columns };
}

/** Resolves a query's names and types against the tables as they are now. */
export function planQuery(site: SourceLocation, catalog: TableCatalog, query: SqlSelect): SqlPlan {
  const context = new CheckContext(site, catalog);
  const { relation, columns } = checkQuery({ context, scope: new ColumnScope(), named: new Map() }, query);
  const { named, references, subqueries, used, written, branches } = context;
  return {
    root: relation,
    columns: columns.map(({ name, slot, aliased, source, fromStar }, at) => ({
      name: name ?? `_col${at}`,
      type: slot.type,
      aliased,
      source,
      fromStar,
    })),
    named,
    references,
    subqueries,
    used,
    written,
    branches,
  };
}
