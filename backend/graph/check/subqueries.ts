import { childrenOf, type Name, type Node } from '../../language/base/expression';
import type { TextRange } from '../../language/base/source';
import type { ExistsTest, PartiqlExpression, PartiqlSubquery } from '../../language/partiql/tree';
import type { ExpressionChecker } from './expressions';
import type { GraphSubquery } from './query';
import { constantTerm, type GraphTerm } from './term';

/** The slot of a subquery's answer. `check` runs only for a subquery that is not known yet, so GROUP BY can repeat one. */
function answerSlot(
  { scope, clause }: ExpressionChecker,
  span: TextRange,
  operands: readonly GraphTerm[],
  check: () => Omit<GraphSubquery, 'slot'>,
): GraphTerm {
  if (clause.refusesLive) throw scope.error(span, `a subquery cannot be used in ${clause.name}`);
  // The same text means something else once OPTIONAL MATCH has bound further variables.
  const variableCount = scope.variables.exact.size;
  // An answer for the rows that go into a group is not there for the group that has no row.
  const isForGroups = clause.takesAggregates ?? clause.name === 'GROUP BY';
  const identity = [constantTerm([scope.textOf(span), variableCount, isForGroups]), ...operands];
  const answer = scope.slotFor('subquery', identity, 'value', span, `subquery${scope.slotNames.length}`);
  if (!scope.subqueries.has(answer.slot)) scope.subqueries.set(answer.slot, { slot: answer.slot, ...check() });
  return answer;
}

export function checkExists(checker: ExpressionChecker, { query, span }: ExistsTest): GraphTerm {
  return answerSlot(checker, span, [], () => ({ query: checker.checkQuery(checker.scope.inner(), query) }));
}

function variablesIn(node: Node): Name[] {
  const expression = node as PartiqlExpression;
  if (expression.kind === 'name') return [expression];
  if (expression.kind === 'field' || expression.kind === 'cast') return variablesIn(expression.operand);
  return (expression.kind === 'call' ? expression.args : childrenOf(node)).flatMap(variablesIn);
}

/** In `m IN (SELECT m ... LIMIT 5)`, the second `m` cannot be meant as the first. */
function variablesOnBothSides(
  { scope, clause }: ExpressionChecker,
  left: PartiqlExpression,
  selected: PartiqlExpression,
): Name[] {
  const onLeft = new Set(
    variablesIn(left)
      .flatMap((name) => variablesIn(clause.aliases?.get(name) ?? name))
      .map(({ name }) => name.toLowerCase()),
  );
  const variables = variablesIn(selected);
  return variables.every((name) => scope.isBound(name))
    ? variables.filter(({ name }) => onLeft.has(name.toLowerCase()))
    : [];
}

export function checkInSubquery(
  checker: ExpressionChecker,
  left: PartiqlExpression,
  { query: written, span }: PartiqlSubquery,
): GraphTerm {
  const { scope } = checker;
  const [selected, second] = 'start' in written.select ? [] : written.select;
  if (!selected || second) throw scope.error(span, 'the subquery of IN must select one column, by name');
  const term = checker.term(left);
  return answerSlot(checker, span, [term], () => {
    const inner = scope.inner();
    for (const { name } of variablesOnBothSides(checker, left, selected.expression)) inner.shadowed.set(name, true);
    const query = checker.checkQuery(inner, written);
    const column = query.columns[0]!.term;
    if (column.type !== 'value' && column.type === term.type) return { query, operand: term };
    checker.operand(selected.expression, column);
    return { query, operand: checker.operand(left, term) };
  });
}
