import type * as base from '../../language/base/expression';
import type { SqlExpression, OwnExpression, SqlSelect } from '../../language/timestream/statement';
import { arrayLiteral, subscript } from '../functions/array';
import { caseTerm } from '../functions/conditional';
import { convert, unifiedType, unify } from '../functions/conversion';
import type { Definition } from '../functions/definition';
import { sqlOperators, signOperator } from '../functions/operators';
import {
  conjunction,
  anyOf,
  asCondition,
  between,
  comparisonTemplate,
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
  const column = path && scope.find(context.location.at(node), path.slice(0, -1), path.at(-1)!);
  if (!column) return undefined;
  context.used.add(column.term);
  context.written.add(column.term);
  return column;
}

function checkName(env: Environment, location: SourceLocation, node: base.Name): SqlTerm {
  const column = columnOf(env, node);
  if (column) return column.term;
  if (node.quoted || !BARE_FUNCTION.test(node.name)) throw env.scope.missingColumnError(location, [], node.name);
  return checkSqlCall(env, { kind: 'call', callee: node, distinct: false, args: [], span: node.span });
}

function checkField(env: Environment, location: SourceLocation, node: base.FieldStep<OwnExpression>): SqlTerm {
  const column = columnOf(env, node);
  if (column) return column.term;
  const { operand, field } = node;
  if (operand.kind === 'name' && !env.scope.has(operand.name))
    throw env.scope.missingColumnError(location, [operand.name], field.name);
  const row = checkExpression(env, operand);
  const fields = isRowType(row.type) ? row.type.fields : [];
  const [found] = matchingName(fields, field.name);
  if (!found) throw location.at(field).error(`${typeText(row.type)} has no field "${field.name}"`);
  return rowField(row, fields.indexOf(found));
}

function checkIndex(env: Environment, location: SourceLocation, node: base.IndexStep<OwnExpression>): SqlTerm {
  const [operand, index] = [checkExpression(env, node.operand), checkExpression(env, node.index)];
  const at = index.kind === 'constant' && index.type === 'integer' ? Number(index.value) - 1 : -1;
  return isRowType(operand.type) && operand.type.fields[at]
    ? rowField(operand, at)
    : applyOperator(location, '[]', subscript, [operand, index]);
}

function applyOperator(
  location: SourceLocation,
  operator: string,
  definition: Definition,
  args: readonly SqlTerm[],
): SqlTerm {
  const term = definition({ location, args });
  if (!term)
    throw location.error(`${operator} cannot be applied to ${args.map(({ type }) => typeText(type)).join(' and ')}`);
  return term;
}

/** With `against`, the subquery's one column is widened to a type that it has in common with that term. */
function checkSubquery(
  env: Environment,
  location: SourceLocation,
  query: SqlSelect,
  use: 'rows' | { against?: SqlTerm },
): SqlSubquery {
  if (env.inLambda) throw location.unsupported('a subquery in a lambda');
  const { context } = env;
  const outer = new Set<SqlTerm>();
  let checked = checkQuery(
    { context, named: env.named, scope: new ColumnScope([], env.rows ?? env.scope, outer) },
    query,
  );
  if (use !== 'rows' && checked.columns.length > 1) throw location.error('this subquery must have one column');
  if (use !== 'rows' && use.against) {
    const type = unifiedType(
      location,
      [use.against, checked.columns[0]!.slot],
      'a value and the rows that it is compared with',
    );
    checked = widened(context, location, checked, [type]);
  }
  const { type } = checked.columns[0]!.slot;
  const id = context.subqueries.length;
  const subquery: SqlSubquery = { kind: 'subquery', type, id, relation: checked.relation, outer: [...outer] };
  context.subqueries.push(subquery);
  return subquery;
}

function compareWithRows(
  env: Environment,
  location: SourceLocation,
  operand: SqlExpression,
  operator: string,
  query: SqlSelect,
): SqlTerm {
  const against = checkExpression(env, operand);
  const rows = checkSubquery(env, location, query, { against });
  return apply('boolean', `@0 ${operator} @1`, [convert(location, against, rows.type), rows]);
}

function checkIn(env: Environment, location: SourceLocation, { operand, collection }: base.In<OwnExpression>): SqlTerm {
  if (collection.kind === 'subquery') return compareWithRows(env, location, operand, 'IN', collection.query);
  if (collection.kind !== 'list' || collection.items.length === 0) {
    throw location.at(collection).error('IN takes a list or a subquery, in parentheses');
  }
  return inList(unify(location, checkAll(env, [operand, ...collection.items]), 'the values around IN'));
}

function checkIs(location: SourceLocation, operand: SqlTerm, test: string): SqlTerm {
  if (test === 'NULL') return apply('boolean', '@0 IS NULL', [operand], { role: 'isNull' });
  return apply('boolean', `@0 IS ${test}`, [asCondition(location, operand, `the operand of IS ${test}`)]);
}

function checkCase(
  env: Environment,
  location: SourceLocation,
  { operand, branches, otherwise }: base.Case<OwnExpression>,
): SqlTerm {
  const results = checkAll(env, [...branches.map(({ result }) => result), ...(otherwise ? [otherwise] : [])]);
  const addBranch = (condition: SqlTerm, at: number): void => {
    env.context.branches.push({ condition, results: [results[at]!] });
  };
  if (!operand) {
    const conditions = branches.map(({ when }) => checkCondition(env, when, 'a WHEN'));
    conditions.forEach(addBranch);
    return caseTerm(location, conditions, placeholders(conditions), results);
  }
  const values = unify(
    location,
    checkAll(env, [operand, ...branches.map(({ when }) => when)]),
    'the values that CASE compares',
  );
  values.slice(1).forEach((value, at) => addBranch(comparison(location, '=', values[0]!, value), at));
  const tests = branches.map((_, at) => comparisonTemplate(values, 0, '=', at + 1));
  return caseTerm(location, values, tests, results);
}

export function checkAll(env: Environment, nodes: readonly SqlExpression[]): SqlTerm[] {
  return nodes.map((node) => checkExpression(env, node));
}

export function checkCondition(env: Environment, node: SqlExpression, what: string): SqlTerm {
  return asCondition(env.context.location.at(node), checkExpression(env, node), what);
}

/** Passes on a term of a clause that sees one row at a time. */
export function requirePerRow(location: SourceLocation, term: SqlTerm, clause: string): SqlTerm {
  if (contains(term, isAggregate)) throw location.error(`${clause} cannot hold an aggregate`);
  return requireNoWindow(location, term, clause);
}

export function requireNoWindow(location: SourceLocation, term: SqlTerm, clause: string): SqlTerm {
  if (contains(term, isWindowFunction)) throw location.error(`${clause} cannot hold a window function`);
  return term;
}

export function checkExpression(env: Environment, node: SqlExpression): SqlTerm {
  const location = env.context.location.at(node);
  const check = (operand: SqlExpression): SqlTerm => checkExpression(env, operand);
  const unlessNegated = (term: SqlTerm): SqlTerm => ('negated' in node && node.negated ? negation(term) : term);
  switch (node.kind) {
    case 'null':
      return constant('unknown', null);
    case 'boolean':
      return constant('boolean', node.value);
    case 'string':
      return constant('varchar', node.value);
    case 'number':
      return numberLiteral(location, node.text);
    case 'interval':
      return interval(location, node.amount, node.unit);
    case 'array':
      return arrayLiteral(location, checkAll(env, node.items));
    case 'name':
      return checkName(env, location, node);
    case 'field':
      return checkField(env, location, node);
    case 'index':
      return checkIndex(env, location, node);
    case 'call':
      return checkSqlCall(env, node);
    case 'modifiedCall':
      return checkSqlCall(env, node.call, node);
    case 'sign':
      if (node.operator === '-' && node.operand.kind === 'number')
        return numberLiteral(location, `-${node.operand.text}`);
      return applyOperator(location, node.operator, signOperator(node.operator), [check(node.operand)]);
    case 'binary':
      return applyOperator(location, node.operator, sqlOperators[node.operator], [check(node.left), check(node.right)]);
    case 'comparison':
      return comparison(location, node.operator, check(node.left), check(node.right));
    case 'distinctFrom': {
      const sides = unify(location, [check(node.left), check(node.right)], 'the sides of IS DISTINCT FROM');
      return unlessNegated(apply('boolean', '@0 IS DISTINCT FROM @1', sides));
    }
    case 'is':
      return unlessNegated(checkIs(location, check(node.operand), node.test));
    case 'in':
      return unlessNegated(checkIn(env, location, node));
    case 'like':
      return unlessNegated(
        likeTerm(location, checkAll(env, [node.operand, node.pattern, ...(node.escape ? [node.escape] : [])])),
      );
    case 'between':
      return unlessNegated(between(location, check(node.operand), check(node.low), check(node.high)));
    case 'not':
      return negation(checkCondition(env, node.operand, 'the operand of NOT'));
    case 'logical': {
      const operands = node.operands.map((operand) => checkCondition(env, operand, `an operand of ${node.operator}`));
      return node.operator === 'AND' ? conjunction(operands) : anyOf(operands);
    }
    case 'case':
      return checkCase(env, location, node);
    case 'conversion':
      return convert(location, check(node.operand), typeOf(location, node.type), node.nullOnFailure);
    case 'subquery':
      return checkSubquery(env, location, node.query, {});
    case 'exists':
      return apply('boolean', 'EXISTS @0', [checkSubquery(env, location, node.query, 'rows')]);
    case 'quantified':
      return compareWithRows(env, location, node.operand, `${node.operator} ${node.quantifier}`, node.query);
    case 'list':
      throw location.error('an array is written ARRAY[...]');
    case 'star':
      throw location.error('* is an argument only in count(*)');
    case 'lambda':
      throw location.error('a lambda is an argument only of filter, transform and reduce');
    case 'cast':
      throw new Error('this dialect reads CAST as a conversion');
  }
}
