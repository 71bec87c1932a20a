import type * as base from '../../language/base/expression';
import type { Expression, OwnExpression, Query } from '../../language/timestream/statement';
import { arrayLiteral, subscript } from '../functions/array';
import { choice } from '../functions/conditional';
import { convert, unifiedType, unify } from '../functions/conversion';
import type { Definition } from '../functions/definition';
import { binaryOperators, signOperator } from '../functions/operators';
import { allOf, anyOf, asCondition, between, comparing, comparison, like, not, within } from '../functions/predicates';
import { interval } from '../functions/time';
import type { Subquery, Term } from '../plan';
import type { Site } from '../source-location';
import { apply, constant, contains, fieldOf, isAggregate, isWindowFunction, placeholders } from '../terms';
import { isRow, typeText } from '../types';
import { checkCall } from './call';
import type { Environment } from './context';
import { numberLiteral, typeOf } from './literals';
import { checkQuery, widened } from './query';
import { named, Scope, type ScopeColumn } from './scope';

/** The functions that are written without parentheses. */
const BARE_FUNCTION = /^(current_(date|time|timestamp)|localtime(stamp)?)$/i;

function pathOf(node: Expression): string[] | undefined {
  if (node.kind === 'name') return [node.name];
  const before = node.kind === 'field' ? pathOf(node.operand) : undefined;
  return node.kind === 'field' && before ? [...before, node.field.name] : undefined;
}

/** The column that an expression is the name of, if it is one. */
export function columnOf({ context, scope }: Environment, node: Expression): ScopeColumn | undefined {
  const path = pathOf(node);
  const column = path && scope.find(context.site.at(node), path.slice(0, -1), path.at(-1)!);
  if (column) context.used.add(column.term);
  return column;
}

function checkName(env: Environment, site: Site, node: base.Name): Term {
  const column = columnOf(env, node);
  if (column) return column.term;
  if (node.quoted || !BARE_FUNCTION.test(node.name)) throw env.scope.missing(site, [], node.name);
  return checkCall(env, { kind: 'call', callee: node, distinct: false, args: [], span: node.span });
}

function checkField(env: Environment, site: Site, node: base.FieldStep<OwnExpression>): Term {
  const column = columnOf(env, node);
  if (column) return column.term;
  const { operand, field } = node;
  if (operand.kind === 'name' && !env.scope.has(operand.name))
    throw env.scope.missing(site, [operand.name], field.name);
  const row = checkExpression(env, operand);
  const fields = isRow(row.type) ? row.type.fields : [];
  const [found] = named(fields, field.name);
  if (!found) throw site.at(field).error(`${typeText(row.type)} has no field "${field.name}"`);
  return fieldOf(row, fields.indexOf(found));
}

function checkIndex(env: Environment, site: Site, node: base.IndexStep<OwnExpression>): Term {
  const [operand, index] = [checkExpression(env, node.operand), checkExpression(env, node.index)];
  const at = index.kind === 'constant' && index.type === 'integer' ? Number(index.value) - 1 : -1;
  return isRow(operand.type) && operand.type.fields[at]
    ? fieldOf(operand, at)
    : operate(site, '[]', subscript, [operand, index]);
}

function operate(site: Site, operator: string, definition: Definition, args: readonly Term[]): Term {
  const term = definition({ site, args });
  if (!term)
    throw site.error(`${operator} cannot be applied to ${args.map(({ type }) => typeText(type)).join(' and ')}`);
  return term;
}

/** With `against`, the subquery's one column is widened to a type that it has in common with that term. */
function checkSubquery(env: Environment, site: Site, query: Query, use: 'rows' | { against?: Term }): Subquery {
  if (env.inLambda) throw site.unsupported('a subquery in a lambda');
  const { context } = env;
  const outer = new Set<Term>();
  let checked = checkQuery({ context, named: env.named, scope: new Scope([], env.rows ?? env.scope, outer) }, query);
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
  const subquery: Subquery = { kind: 'subquery', type, id, relation: checked.relation, outer: [...outer] };
  context.subqueries.push(subquery);
  return subquery;
}

function compareWithRows(env: Environment, site: Site, operand: Expression, operator: string, query: Query): Term {
  const against = checkExpression(env, operand);
  const rows = checkSubquery(env, site, query, { against });
  return apply('boolean', `@0 ${operator} @1`, [convert(site, against, rows.type), rows]);
}

function checkIn(env: Environment, site: Site, { operand, collection }: base.In<OwnExpression>): Term {
  if (collection.kind === 'subquery') return compareWithRows(env, site, operand, 'IN', collection.query);
  if (collection.kind !== 'list' || collection.items.length === 0) {
    throw site.at(collection).error('IN takes a list or a subquery, in parentheses');
  }
  return within(unify(site, checkAll(env, [operand, ...collection.items]), 'the values around IN'));
}

function checkIs(site: Site, operand: Term, test: string): Term {
  if (test === 'NULL') return apply('boolean', '@0 IS NULL', [operand], { role: 'isNull' });
  return apply('boolean', `@0 IS ${test}`, [asCondition(site, operand, `the operand of IS ${test}`)]);
}

function checkCase(env: Environment, site: Site, { operand, branches, otherwise }: base.Case<OwnExpression>): Term {
  const results = checkAll(env, [...branches.map(({ result }) => result), ...(otherwise ? [otherwise] : [])]);
  if (!operand) {
    const conditions = branches.map(({ when }) => checkCondition(env, when, 'a WHEN'));
    return choice(site, conditions, placeholders(conditions), results);
  }
  const values = unify(
    site,
    checkAll(env, [operand, ...branches.map(({ when }) => when)]),
    'the values that CASE compares',
  );
  const tests = branches.map((_, at) => comparing(values, 0, '=', at + 1));
  return choice(site, values, tests, results);
}

export function checkAll(env: Environment, nodes: readonly Expression[]): Term[] {
  return nodes.map((node) => checkExpression(env, node));
}

export function checkCondition(env: Environment, node: Expression, what: string): Term {
  return asCondition(env.context.site.at(node), checkExpression(env, node), what);
}

/** Passes on a term of a clause that sees one row at a time. */
export function perRow(site: Site, term: Term, clause: string): Term {
  if (contains(term, isAggregate)) throw site.error(`${clause} cannot hold an aggregate`);
  return withoutWindows(site, term, clause);
}

export function withoutWindows(site: Site, term: Term, clause: string): Term {
  if (contains(term, isWindowFunction)) throw site.error(`${clause} cannot hold a window function`);
  return term;
}

export function checkExpression(env: Environment, node: Expression): Term {
  const site = env.context.site.at(node);
  const check = (part: Expression): Term => checkExpression(env, part);
  const unlessNegated = (term: Term): Term => ('negated' in node && node.negated ? not(term) : term);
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
      return checkCall(env, node);
    case 'modifiedCall':
      return checkCall(env, node.call, node);
    case 'sign':
      if (node.operator === '-' && node.operand.kind === 'number') return numberLiteral(site, `-${node.operand.text}`);
      return operate(site, node.operator, signOperator(node.operator), [check(node.operand)]);
    case 'binary':
      return operate(site, node.operator, binaryOperators[node.operator], [check(node.left), check(node.right)]);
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
        like(site, checkAll(env, [node.operand, node.pattern, ...(node.escape ? [node.escape] : [])])),
      );
    case 'between':
      return unlessNegated(between(site, check(node.operand), check(node.low), check(node.high)));
    case 'not':
      return not(checkCondition(env, node.operand, 'the operand of NOT'));
    case 'logical': {
      const operands = node.operands.map((operand) => checkCondition(env, operand, `an operand of ${node.operator}`));
      return node.operator === 'AND' ? allOf(operands) : anyOf(operands);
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
