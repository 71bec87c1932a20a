import { limitError, type Limits } from '../../contract/limits';
import { childrenOf } from '../../language/base/expression';
import { parseRuleStatement } from '../../language/rule/parser';
import { parseTemplate } from '../../language/rule/template';
import type { RuleExpression } from '../../language/rule/tree';
import { Compiler, type RuleScope, type SqlVersion } from './compiler';
import type { MessageEvaluator, MessageContext } from './message-context';
import { joinTexts } from './operators';
import { TopicFilter, topicFilterFault } from './topic-filter';
import { isArray, isObject, toJson, toText, type RuleValue } from './value';

/** As in AWS IoT. */
const MOST_VARIABLES = 10;
const MOST_UNNESTS = 10;

export interface CompiledStatement {
  readonly topicFilter?: TopicFilter;
  /** The variables and UNNEST aliases, which the rule's templates may use too. */
  readonly scope: RuleScope;
  setVariables(context: MessageContext): void;
  /** Gives each result: one if WHERE holds, or one for each unnested element. Templates are evaluated meanwhile. */
  run(context: MessageContext, onResult: (result: RuleValue) => void): void;
}

interface Loop {
  readonly array: MessageEvaluator;
  /** The element's slot; its index has the next. */
  readonly slot: number;
}

/** A gateway that batches its samples often sends a lone one bare. */
function elementsOf(value: RuleValue): readonly RuleValue[] {
  if (isArray(value)) return value;
  return value === undefined || value === null ? [] : [value];
}

function runLoops(loops: readonly Loop[], depth: number, context: MessageContext, body: () => void): void {
  const loop = loops[depth];
  if (!loop) return body();
  const elements = elementsOf(loop.array(context));
  context.visit(elements.length);
  for (const [index, element] of elements.entries()) {
    context.slots[loop.slot] = element;
    context.slots[loop.slot + 1] = BigInt(index);
    runLoops(loops, depth + 1, context, body);
  }
}

/** Whether an expression has one value for the whole message, whatever its payload is. */
function needsNoPayload(node: RuleExpression): boolean {
  if (node.kind === 'call') return !/^(?:rand|newuuid)$/i.test(node.callee.name) && node.args.every(needsNoPayload);
  if (!['string', 'number', 'list', 'sign', 'binary', 'comparison', 'in', 'not', 'logical'].includes(node.kind)) {
    return false;
  }
  return (childrenOf(node) as RuleExpression[]).every(needsNoPayload);
}

export function compileStatement(text: string, version: SqlVersion, limits: Limits): CompiledStatement {
  const tree = parseRuleStatement(text, limits);
  let compiler = new Compiler(text, { version, slots: [] });

  const variables = tree.variables.map(({ variable, value }, at) => {
    if (at === MOST_VARIABLES) throw compiler.error(variable, `a rule sets at most ${MOST_VARIABLES} variables`);
    const evaluate = compiler.expression(value);
    compiler = compiler.with([variable.name]);
    return evaluate;
  });
  const loops = tree.unnests.map((unnest, at): Loop => {
    if (at === MOST_UNNESTS) throw compiler.error(unnest, `a rule has at most ${MOST_UNNESTS} UNNEST clauses`);
    const loop = { array: compiler.expression(unnest.array), slot: compiler.scope.slots.length };
    compiler = compiler.with([unnest.alias.name, unnest.index?.name]);
    return loop;
  });
  const select = compiler.selection(tree.selection);
  const fault = tree.topicFilter && topicFilterFault(tree.topicFilter.value);
  if (fault) throw compiler.error(tree.topicFilter, fault);
  const condition = tree.where ? compiler.expression(tree.where) : () => true;
  const holds = (context: MessageContext): boolean => {
    const truth = condition(context);
    if (truth === false) context.findings.hasStrayText = false;
    return truth === true;
  };
  // The payload of a topic that WHERE rules out may be anything, so UNNEST must not read it.
  const isDecidedByTopic = tree.where !== undefined && needsNoPayload(tree.where);

  const setVariables = (context: MessageContext): void =>
    variables.forEach((evaluate, slot) => {
      const value = evaluate(context);
      context.slots[slot] = value;
      // Variables built of variables can double in size at each step. `toJson` throws for a value that is too large.
      if (isArray(value) || isObject(value)) toJson(value);
    });

  return {
    topicFilter: tree.topicFilter && new TopicFilter(tree.topicFilter.value),
    scope: compiler.scope,
    setVariables,
    run(context, onResult) {
      setVariables(context);
      if (isDecidedByTopic && !holds(context)) return;
      let results = 0;
      runLoops(loops, 0, context, () => {
        if (!isDecidedByTopic && !holds(context)) return;
        results++;
        if (results > context.limits.recordsPerMessage) throw tooManyRecords(context.limits);
        onResult(select(context));
      });
    },
  };
}

export function tooManyRecords(limits: Limits): Error {
  return limitError(limits, 'recordsPerMessage', 'the message makes too many records');
}

/** Undefined and null leave nothing in the text. */
export function compileTemplate(text: string, scope: RuleScope, limits: Limits): MessageEvaluator<string> {
  const compiler = new Compiler(text, scope);
  const segments = parseTemplate(text, limits).map((segment): MessageEvaluator<string> => {
    if (typeof segment === 'string') return () => segment;
    const evaluate = compiler.expression(segment);
    return (context) => toText(evaluate(context)) ?? '';
  });
  return segments.length === 1
    ? segments[0]!
    : (context) => joinTexts(segments.map((segment) => segment(context))) ?? '';
}
