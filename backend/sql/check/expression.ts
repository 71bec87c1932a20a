import type * as base from '../../language/base/expression';
import type { SqlExpression, OwnExpression, SqlSelect } from '../../language/timestream/statement';
import { arrayLiteral, subscript } from '../functions/array';
import { choice } from '../functions/conditional';
import { convert, unifiedType, unify } from '../functions/conversion';
import type { Definition } from '../functions/definition';
import { sqlOperators, signOperator } from '../functions/operators';
import {
  conjunction,
  anyOf,
  asCondition,
  between,
  comparing,
  comparison,
  likeTerm,
  negation,
  inList,
} from '../functions/predicates';
import { interval } from '../functions/time';
import type { SqlSubquery, SqlTerm } from '../plan';
import type { SourceLocation } from '../source-location';
import { apply, constant, contains, rowField, isAggregate, isWindowFunction, placeholders } from '../terms';
import { isRowType, typeText } from '../types';
import { checkSqlCall } from './call';
import type { Environment } from './context';
import { numberLiteral, typeOf } from './literals';
import { checkQuery, widened } from './query';
import { matchingName, ColumnScope, type ScopeColumn } from './scope';

/** The functions that are written without parentheses. */
const BARE_FUNCTION = /^(current_(date|time|timestamp)|localtime(stamp)?)$/i;

function pathOf(node: SqlExpression): string[] | undefined {
  if (node.kind === 'name') return [node.name];
  const before = node.kind === 'field' ? pathOf(node.operand) : undefined;
  return node.kind === 'field' && before ? [...before, node.field.name] : undefined;
}

/** The column that an expression is the name of, if it is one. */
export function columnOf({ context, scope }: Environment, node: SqlExpression): ScopeColumn | undefined {
  const path = pathOf(node);
  const column = path && scope.find(context.site.at(node), path.slice(0, -1), path.at(-1)!);
  if (!column) return undefined;
  context.used.add(column.term);
  context.written.add(column.term);
  return column;
}

function checkName(env: Environment, site: SourceLocation, node: base.Name): SqlTerm {
  const column = columnOf(env, node);
  if (column) return column.term;
  if (node.quoted || !BARE_FUNCTION.test(node.name)) throw env.scope.missing(site, [], node.name);
  return checkSqlCall(env, { kind: 'call', callee: node, distinct: false, args: [], span: node.span });
}

function checkField(env: Environment, site: SourceLocation, node: base.FieldStep<OwnExpression>): SqlTerm {
  const column = columnOf(env, node);
  if (column) return column.term;
  const { operand, field } = node;
  if (operand.kind === 'name' && !env.scope.has(operand.name))
    throw env.scope.missing(site, [operand.name], field.name);
  const row = checkExpression(env, operand);
  const fields = isRowType(row.type) ? row.type.fields : [];
  const [found] = matchingName(fields, field.name);
  if (!found) throw site.at(field).error(`${typeText(row.type)} has no field "${field.name}"`);
  return rowField(row, fields.indexOf(found));
}

function checkIndex(env: Environment, site: SourceLocation, node: base.IndexStep<OwnExpression>): SqlTerm {
  const [operand, index] = [checkExpression(env, node.operand), checkExpression(env, node.index)];
  const at = index.kind === 'constant' && index.type === 'integer' ? Number(index.value) - 1 : -1;
  return isRowType(operand.type) && operand.type.fields[at]
    ? rowField(operand, at)
    : operate(site, '[]', subscript, [operand, index]);
}

function operate(site: SourceLocation, operator: string, definition: Definition, args: readonly SqlTerm[]): SqlTerm {
  const term = definition({ site, args });
  if (!term)
    throw site.error(`${operator} cannot be applied to ${args.map(({ type }) => typeText(type)).join(' and ')}`);
  return term;
}

/** With `against`, the subquery's one column is widened to a type that it has in common with that term. */
function checkSubquery(
  env: Environment,
  site: SourceLocation,
  query: SqlSelect,
  use: 'rows' | { against?: SqlTerm },
): SqlSubquery {
  if (env.inLambda) throw site.unsupported('a subquery in a lambda');
  const { context } = env;
  const outer = new Set<SqlTerm>();
  let checked = checkQuery(
    { context, named: env.named, scope: new ColumnScope([], env.rows ?? env.scope, outer) },
    query,
  );
  if (use !== 'rows' && checked.columns.length > 1) throw site.error('this subquery must have one column');
  if (use !== 'rows' && use.against) {
    const type = unifiedType(
      site,
      [use.against, checked.columns[0]!.slot],
      'a value and the rows that it is compared with',
    );
    checked = widened(context, site, checked, [type]);
  }
  const { type } = checked.columns[0]!.slot;
  const id = context.subqueries.length;
  const subquery: SqlSubquery = { kind: 'subquery', type, id, relation: checked.relation, outer: [...outer] };
  context.subqueries.push(subquery);
  return subquery;
}

function compareWithRows(
  env: Environment,
  site: SourceLocation,
  operand: SqlExpression,
  operator: string,
  query: SqlSelect,
): SqlTerm {
  const against = checkExpression(env, operand);
  const rows = checkSubquery(env, site, query, { against });
  return apply('boolean', `@0 ${operator} @1`, [convert(site, against, rows.type), rows]);
}

function checkIn(env: Environment, site: SourceLocation, { operand, collection }: base.In<OwnExpression>): SqlTerm {
  if (collection.kind === 'subquery') return compareWithRows(env, site, operand, 'IN', collection.query);
  if (collection.kind !== 'list' || collection.items.length === 0) {
    throw site.at(collection).error('IN takes a list or a subquery, in parentheses');
  }
  return inList(unify(site, checkAll(env, [operand, ...collection.items]), 'the values around IN'));
}

function checkIs(site: SourceLocation, operand: SqlTerm, test: string): SqlTerm {
  if (test === 'NULL') return apply('boolean', '@0 IS NULL', [operand], { role: 'isNull' });
  return apply('boolean', `@0 IS ${test}`, [asCondition(site, operand, `the operand of IS ${test}`)]);
}

function checkCase(
  env: Environment,
  site: SourceLocation,
  { operand, branches, otherwise }: base.Case<OwnExpression>,
): SqlTerm {
  const results = checkAll(env, [...branches.map(({ result }) => result), ...(otherwise ? [otherwise] : [])]);
  const addBranch = (condition: SqlTerm, at: number): void => {
    env.context.branches.push({ condition, results: [results[at]!] });
  };
  if (!operand) {
    const conditions = branches.map(({ when }) => checkCondition(env, when, 'a WHEN'));
    conditions.forEach(addBranch);
    return choice(site, conditions, placeholders(conditions), results);
  }
  const values = unify(
    site,
    checkAll(env, [operand, ...branches.map(({ when }) => when)]),
    'the values that CASE compares',
  );
  values.slice(1).forEach((value, at) => addBranch(comparison(site, '=', values[0]!, value), at));
  const tests = branches.map((_, at) => comparing(values, 0, '=', at + 1));
  return choice(site, values, tests, results);
}

export function checkAll(env: Environment, nodes: readonly SqlExpression[]): SqlTerm[] {
  return nodes.map((node) => checkExpression(env, node));
}

export function checkCondition(env: Environment, node: SqlExpression, what: string): SqlTerm {
  return asCondition(env.context.site.at(node), checkExpression(env, node), what);
}

/** Passes on a term of a clause that sees one row at a time. */
export function perRow(site: SourceLocation, term: SqlTerm, clause: string): SqlTerm {
  if (contains(term, isAggregate)) throw site.error(`${clause} cannot hold an aggregate`);
  return withoutWindows(site, term, clause);
}

export function withoutWindows(site: SourceLocation, term: SqlTerm, clause: string): SqlTerm {
  if (contains(term, isWindowFunction)) throw site.error(`${clause} cannot hold a window function`);
  return term;
}

export function checkExpression(env: Environment, node: SqlExpression): SqlTerm {
  const site = env.context.site.at(node);
  const check = (part: SqlExpression): SqlTerm => checkExpression(env, part);
  const unlessNegated = (term: SqlTerm): SqlTerm => ('negated' in node && node.negated ? negation(term) : term);
  switch (node.kind) {
    case 'null':
      return constant('unknown', null);
    case 'boolean':
      return constant('boolean', node.value);
    case 'string':
      return constant('varchar', node.value);
    case 'number':
      return numberLiteral(site, node.text);
    case 'interval':
      return interval(site, node.amount, node.unit);
    case 'array':
      return arrayLiteral(site, checkAll(env, node.items));
    case 'name':
      return checkName(env, site, node);
    case 'field':
      return checkField(env, site, node);
    case 'index':
      return checkIndex(env, site, node);
    case 'call':
      return checkSqlCall(env, node);
    case 'modifiedCall':
      return checkSqlCall(env, node.call, node);
    case 'sign':
      if (node.operator === '-' && node.operand.kind === 'number') return numberLiteral(site, `-${node.operand.text}`);
      return operate(site, node.operator, signOperator(node.operator), [check(node.operand)]);
    case 'binary':
      return operate(site, node.operator, sqlOperators[node.operator], [check(node.left), check(node.right)]);
    case 'comparison':
      return comparison(site, node.operator, check(node.left), check(node.right));
    case 'distinctFrom': {
      const sides = unify(site, [check(node.left), check(node.right)], 'the sides of IS DISTINCT FROM');
      return unlessNegated(apply('boolean', '@0 IS DISTINCT FROM @1', sides));
    }
    case 'is':
      return unlessNegated(checkIs(site, check(node.operand), node.test));
    case 'in':
      return unlessNegated(checkIn(env, site, node));
    case 'like':
      return unlessNegated(
        likeTerm(site, checkAll(env, [node.operand, node.pattern, ...(node.escape ? [node.escape] : [])])),
      );
    case 'between':
      return unlessNegated(between(site, check(node.operand), check(node.low), check(node.high)));
    case 'not':
      return negation(checkCondition(env, node.operand, 'the operand of NOT'));
    case 'logical': {
      const operands = node.operands.map((operand) => checkCondition(env, operand, `an operand of ${node.operator}`));
      return node.operator === 'AND' ? conjunction(operands) : anyOf(operands);
    }
    case 'case':
      return checkCase(env, site, node);
    case 'conversion':
      return convert(site, check(node.operand), typeOf(site, node.type), node.nullOnFailure);
    case 'subquery':
      return checkSubquery(env, site, node.query, {});
    case 'exists':
      return apply('boolean', 'EXISTS @0', [checkSubquery(env, site, node.query, 'rows')]);
    case 'quantified':
      return compareWithRows(env, site, node.operand, `${node.operator} ${node.quantifier}`, node.query);
    case 'list':
      throw site.error('an array is written ARRAY[...]');
    case 'star':
      throw site.error('* is an argument only in count(*)');
    case 'lambda':
      throw site.error('a lambda is an argument only of filter, transform and reduce');
    case 'cast':
      throw new Error('this dialect reads CAST as a conversion');
  }
}
