import { limitError, type Limits } from '../../contract/limits';
import { parseRuleStatement } from '../../language/rule/parser';
import { parseTemplate } from '../../language/rule/template';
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
  setVariables(frame: MessageContext): void;
  /** Gives each result: one if WHERE holds, or one for each unnested element. Templates are evaluated meanwhile. */
  run(frame: MessageContext, onResult: (result: RuleValue) => void): void;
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

function runLoops(loops: readonly Loop[], depth: number, frame: MessageContext, body: () => void): void {
  const loop = loops[depth];
  if (!loop) return body();
  const elements = elementsOf(loop.array(frame));
  frame.visit(elements.length);
  for (const [index, element] of elements.entries()) {
    frame.slots[loop.slot] = element;
    frame.slots[loop.slot + 1] = BigInt(index);
    runLoops(loops, depth + 1, frame, body);
  }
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
  const holds = compiler.condition(tree.where);

  const setVariables = (frame: MessageContext): void =>
    variables.forEach((evaluate, slot) => {
      const value = (frame.slots[slot] = evaluate(frame));
      // Writing it out enforces the bound on its size, which variables built of variables could multiply.
      if (isArray(value) || isObject(value)) toJson(value);
    });

  return {
    topicFilter: tree.topicFilter && new TopicFilter(tree.topicFilter.value),
    scope: compiler.scope,
    setVariables,
    run(frame, onResult) {
      setVariables(frame);
      let results = 0;
      runLoops(loops, 0, frame, () => {
        if (!holds(frame)) return;
        if (++results > frame.limits.recordsPerMessage) throw tooManyRecords(frame.limits);
        onResult(select(frame));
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
  const parts = parseTemplate(text, limits).map((part): MessageEvaluator<string> => {
    if (typeof part === 'string') return () => part;
    const evaluate = compiler.expression(part);
    return (frame) => toText(evaluate(frame)) ?? '';
  });
  return parts.length === 1 ? parts[0]! : (frame) => joinTexts(parts.map((part) => part(frame))) ?? '';
}
