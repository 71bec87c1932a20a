import { summaryAggregates, type SummaryAggregate } from '../../contract/points';
import { didYouMean } from '../../contract/suggest';
import { parseDuration } from '../../contract/time';
import type { Call } from '../../language/base/expression';
import type { PartiqlExpression, PartiqlNode } from '../../language/partiql/tree';
import { aggregateFunctions, functions } from '../../language/partiql/vocabulary';
import type { LiveQuestion } from '../result';
import type { ExpressionChecker } from './expressions';
import type { GraphAggregate } from './query';
import type { GraphScope } from './scope';
import {
  asComparable,
  call,
  constantTerm,
  itemTypes,
  mayBeUnmatched,
  type GraphOperation,
  type GraphTerm,
  type GraphType,
} from './term';

type CallNode = Call<PartiqlNode>;

/** More would not fit on the stack. */
const MOST_ARGUMENTS = 1000;

const LONGEST_SPAN_MS = 36_525 * 86_400_000;

function checkArguments(scope: GraphScope, name: string, { callee, args, distinct, span }: CallNode): void {
  const parameters = functions.get(name);
  if (!parameters) {
    throw scope.error(callee.span, `unknown function "${callee.name}"${didYouMean(name, functions.keys())}`);
  }
  const least = parameters.filter((parameter) => !parameter.endsWith('?')).length;
  const most = parameters.at(-1)?.endsWith('...') ? MOST_ARGUMENTS : parameters.length;
  if (args.length < least || args.length > most) {
    const given = `${args.length} argument${args.length === 1 ? '' : 's'}`;
    throw scope.error(
      span,
      `expected ${name}(${parameters.join(', ')}), but found ${given}${args.length > MOST_ARGUMENTS ? `; the most is ${most}` : ''}`,
    );
  }
  if (distinct && !Object.hasOwn(aggregateFunctions, name)) {
    throw scope.error(span, `DISTINCT belongs in an aggregate such as COUNT, not in ${name}()`);
  }
}

function subject(checker: ExpressionChecker, { callee, args }: CallNode, ...types: GraphType[]): GraphTerm {
  const term = checker.term(args[0]!);
  if (types.includes(term.type)) return term;
  const reason = `the first argument of ${callee.name}() must be the variable of a ${types.join(' or a ')}`;
  throw checker.scope.error(args[0]!.span, reason);
}

function aggregate(
  checker: ExpressionChecker,
  name: GraphAggregate['name'],
  { args, distinct, span }: CallNode,
): GraphTerm {
  const { scope, clause } = checker;
  if (!clause.takesAggregates) {
    const advice = clause.name === 'WHERE' ? '; filter groups with HAVING' : '';
    throw scope.error(span, `${name.toUpperCase()} cannot be used in ${clause.name}${advice}`);
  }
  const inner = checker.within({ name: 'another aggregate' });
  const expression = args[0]!;
  let argument: GraphTerm = constantTerm(true);
  if (name !== 'count') {
    argument = inner.operand(expression);
  } else if (expression.kind !== 'star' || distinct) {
    const term = inner.term(expression);
    // Counting what is never absent is counting rows.
    if (term.type === 'value' || distinct || mayBeUnmatched(term)) argument = asComparable(term);
  }
  const slot = scope.slotFor(distinct ? `${name} distinct` : name, [argument], 'value', span);
  scope.aggregates.set(slot.slot, { slot: slot.slot, name, isDistinct: distinct, argument });
  return slot;
}

/** The types are resolved here, so that the term holds every subtype. A misspelt type would hide a whole alert. */
function hasType(checker: ExpressionChecker, node: CallNode): GraphTerm {
  const { scope } = checker;
  const { componentTypes } = scope.catalog;
  const tested = subject(checker, node, 'node', 'component');
  const wanted = node.args.slice(1).map((arg) => {
    if (arg.kind !== 'string') throw scope.error(arg.span, 'expected the id of a component type, in single quotes');
    if (componentTypes.has(arg.value)) return arg.value;
    throw scope.error(arg.span, `unknown component type "${arg.value}"${didYouMean(arg.value, componentTypes.keys())}`);
  });
  const matching: string[] = [];
  for (const { componentTypeId, lineage } of componentTypes.values()) {
    if (wanted.some((id) => lineage.has(id))) matching.push(componentTypeId);
  }
  return call('has_type', [tested, constantTerm(matching)]);
}

/** The node, the property's name and perhaps the component's name. */
function propertyArguments(checker: ExpressionChecker, node: CallNode): GraphTerm[] {
  const { properties } = checker.scope.catalog;
  const [, ...names] = node.args;
  if (names[0]?.kind === 'string' && !properties.has(names[0].value)) {
    checker.scope.notice(names[0].span, 'no entity has a property named', names[0].value, properties.keys());
  }
  return [subject(checker, node, 'node'), ...names.map((name) => checker.operand(name))];
}

/** `node` has the arguments that name the series, and no others. */
function liveRead(checker: ExpressionChecker, node: CallNode, question: LiveQuestion): GraphTerm {
  const { scope, clause } = checker;
  if (clause.refusesLive) throw scope.error(node.span, `${question.name}() cannot be used in ${clause.name}`);
  const args = propertyArguments(
    checker.within({ name: `the arguments of ${question.name}()`, refusesLive: true }),
    node,
  );
  const slot = scope.slotFor(JSON.stringify(question), args, 'value', node.span);
  scope.liveReads.set(slot.slot, { slot: slot.slot, question, args });
  return slot;
}

function aggregateOfSummary(scope: GraphScope, written: PartiqlExpression): SummaryAggregate {
  const text = written.kind === 'string' ? written.value : '';
  const aggregate = summaryAggregates.find((name) => name === text);
  if (aggregate) return aggregate;
  const hint = didYouMean(text, summaryAggregates) || `: ${summaryAggregates.join(', ')}`;
  throw scope.error(written.span, `expected an aggregate that gives one value, in single quotes${hint}`);
}

function spanOfSummary(scope: GraphScope, written: PartiqlExpression | undefined): number | undefined {
  if (!written || (written.kind === 'string' && written.value === 'range')) return undefined;
  const spanMs = written.kind === 'string' ? parseDuration(written.value) : undefined;
  if (spanMs && spanMs <= LONGEST_SPAN_MS) return spanMs;
  throw scope.error(written.span, "expected a duration such as '15m', '1h' or '7d', of at most 100 years, or 'range'");
}

function summary(checker: ExpressionChecker, node: CallNode): GraphTerm {
  const aggregate = aggregateOfSummary(checker.scope, node.args[2]!);
  const spanMs = spanOfSummary(checker.scope, node.args[3]);
  return liveRead(checker, { ...node, args: node.args.toSpliced(2, 2) }, { name: 'summary', aggregate, spanMs });
}

export function checkGraphCall(checker: ExpressionChecker, node: CallNode): GraphTerm {
  const name = node.callee.name.toLowerCase();
  checkArguments(checker.scope, name, node);
  if (Object.hasOwn(aggregateFunctions, name)) return aggregate(checker, name as GraphAggregate['name'], node);
  switch (name) {
    case 'has_type':
      return hasType(checker, node);
    case 'age':
    case 'latest':
      return liveRead(checker, node, { name });
    case 'summary':
      return summary(checker, node);
    case 'property':
      return call(name, propertyArguments(checker, node));
    case 'path_length':
      return call(name, [subject(checker, node, 'path')]);
    case 'size': {
      // A list of edges, components or properties has its length without being turned into documents.
      const term = checker.term(node.args[0]!);
      return call(name, [itemTypes.has(term.type) ? term : checker.operand(node.args[0]!, term)]);
    }
    default:
      return call(
        name as GraphOperation,
        node.args.map((arg) => checker.operand(arg)),
      );
  }
}
