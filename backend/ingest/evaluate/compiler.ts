import { TwinscopeError, type ErrorKind } from '../../contract/error';
import { didYouMean } from '../../contract/suggest';
import { meansNoNumber } from '../../series/no-value';
import type { Call, Case, Cast, Node } from '../../language/base/expression';
import { errorAt } from '../../language/base/source';
import type { NestedSelect, RuleExpression, RuleNode, RuleSelection, SelectItem } from '../../language/rule/tree';
import type { MessageEvaluator, MessageContext } from './message-context';
import { messageFunctions } from './functions/messages';
import { numberFunctions } from './functions/numbers';
import { textFunctions } from './functions/texts';
import { ruleTimeFunctions } from './functions/times';
import { numericInputsOf } from './numeric-inputs';
import { areEqual, comparisons, elementAt, logical, negate, not, ruleCasts, ruleOperators } from './operators';
import { isArray, isObject, isRuleNumber, NO_VALUE, numberSpelled, toNumeric, type RuleValue } from './value';

export const sqlVersions = ['2015-10-08', '2016-03-23', 'beta'] as const;

export type SqlVersion = (typeof sqlVersions)[number];

/** What names mean at one place in a statement. */
export interface RuleScope {
  readonly version: SqlVersion;
  /** The variable or alias that each of `MessageContext.slots` holds. */
  readonly slots: readonly (string | undefined)[];
  /** The slot of the element that `*` and plain names refer to in a nested SELECT. Elsewhere they mean the payload. */
  readonly element?: number;
}

const LONGEST_ALIAS = 16;

const functions = new Map(
  Object.entries({ ...messageFunctions, ...numberFunctions, ...textFunctions, ...ruleTimeFunctions }),
);

// prettier-ignore
const functionsOfAws = new Set([
  'accountid', 'aws_lambda', 'chr', 'get_dynamodb', 'get_mqtt_property', 'get_registry_data', 'get_secret',
  'get_thing_shadow', 'get_user_properties', 'machinelearning_predict', 'md2', 'principal', 'sourceip', 'traceid',
]);

/** The name of an item without an alias: the last step of its path. */
function impliedName(node: RuleExpression): string | undefined {
  if (node.kind === 'cast') return impliedName(node.operand);
  if (node.kind === 'name') return node.name;
  if (node.kind === 'field') return node.field.name;
  const key = node.kind === 'call' && node.callee.name.toLowerCase() === 'get' ? node.args[1] : undefined;
  return key?.kind === 'string' ? key.value : undefined;
}

/** Objects on the way are copied, since they may be the payload's own. */
function setPath(object: Map<string, RuleValue>, path: readonly string[], value: RuleValue): void {
  const step = path[0]!;
  if (path.length === 1) return void object.set(step, value);
  const present = object.get(step);
  const inner = new Map(isObject(present) ? present : []);
  setPath(inner, path.slice(1), value);
  object.set(step, inner);
}

/** Turns the trees of one text, a statement or a template, into closures, and refuses what could never run. */
export class Compiler {
  constructor(
    private readonly text: string,
    readonly scope: RuleScope,
  ) {}

  /** A compiler for an inner scope, with a slot for each of these names. They hide outer names. */
  with(names: readonly (string | undefined)[], element = this.scope.element): Compiler {
    return new Compiler(this.text, { ...this.scope, slots: [...this.scope.slots, ...names], element });
  }

  error({ span }: Node, reason: string, kind?: ErrorKind): TwinscopeError {
    return errorAt(this.text, span, reason, kind);
  }

  condition(node: RuleExpression | undefined): MessageEvaluator<boolean> {
    const evaluate = node && this.expression(node);
    return evaluate ? (context) => evaluate(context) === true : () => true;
  }

  selection(selection: RuleSelection): MessageEvaluator {
    if ('value' in selection) return this.expression(selection.value);
    const [first, second] = selection.items;
    if (first?.kind === 'members' && !second) return this.objectOf(first.object);
    const items = selection.items.map((item) => this.item(item));
    return (context) => {
      const result = new Map<string, RuleValue>();
      for (const add of items) add(context, result);
      return result;
    };
  }

  expression(node: RuleExpression): MessageEvaluator {
    switch (node.kind) {
      case 'null':
        return () => null;
      case 'boolean':
      case 'string':
        return () => node.value;
      case 'number': {
        const number = numberSpelled(node.text);
        if (number === undefined) throw this.error(node, 'the number is out of range');
        return () => number;
      }
      case 'star': {
        const { element } = this.scope;
        return element === undefined ? (context) => context.payload : (context) => context.slots[element];
      }
      case 'name':
        return this.slot(node.name) ?? this.member({ kind: 'star', span: node.span }, node.name);
      case 'variable': {
        const value = this.slot(node.name);
        if (!value) throw this.error(node, `unknown variable ${node.name}; give it a value with SET before SELECT`);
        return value;
      }
      case 'field':
        return this.member(node.operand, node.field.name);
      case 'index':
        return this.binary(elementAt, node.operand, node.index);
      case 'list': {
        this.requireVersion2016(node, 'an array literal');
        const items = this.all(node.items);
        return (context) => items(context).filter((item) => item !== undefined);
      }
      case 'object':
        this.requireVersion2016(node, 'an object literal');
        return this.selection({
          items: node.members.map(({ key, value }) => ({ kind: 'item', value, alias: [key], span: value.span })),
        });
      case 'sign':
        return this.unary(node.operator === '-' ? negate : toNumeric, node.operand);
      case 'binary':
        if (node.operator === '||') throw this.error(node, 'rule SQL has no ||; join texts with + or concat()');
        return this.binary(ruleOperators[node.operator], node.left, node.right);
      case 'comparison':
        return this.binary(comparisons[node.operator], node.left, node.right);
      case 'is':
        return this.unary((value) => (value === null) !== node.negated, node.operand);
      case 'in': {
        const { collection, negated } = node;
        const operand = this.expression(node.operand);
        const candidates = collection.kind === 'list' ? this.all(collection.items) : this.expression(collection);
        return (context) => {
          const [value, array] = [operand(context), candidates(context)];
          if (value === undefined || !isArray(array)) return undefined;
          context.visit(array.length);
          return array.some((item) => areEqual(item, value)) !== negated;
        };
      }
      case 'between':
        throw this.error(node, 'rule SQL has no BETWEEN; use >= and <=');
      case 'like':
        throw this.error(node, 'rule SQL has no LIKE; use startswith(), endswith() or regexp_matches()');
      case 'not':
        return this.unary(not, node.operand);
      case 'logical': {
        const operands = this.all(node.operands);
        return (context) => logical(node.operator, operands(context));
      }
      case 'case':
        return this.caseWhen(node);
      case 'cast':
        return this.cast(node);
      case 'call':
        return this.call(node);
      case 'select':
        return this.nestedSelect(node);
      case 'exists':
        return this.unary((rows) => isArray(rows) && rows.length > 0, node.select);
    }
  }

  private requireVersion2016(node: Node, what: string): void {
    if (this.scope.version !== '2015-10-08') return;
    throw this.error(node, `${what} needs "awsIotSqlVersion": "2016-03-23"; without that setting it is 2015-10-08`);
  }

  private unary(apply: (value: RuleValue) => RuleValue, node: RuleExpression): MessageEvaluator {
    const operand = this.expression(node);
    return (context) => apply(operand(context));
  }

  private binary(
    apply: (a: RuleValue, b: RuleValue) => RuleValue,
    first: RuleExpression,
    second: RuleExpression,
  ): MessageEvaluator {
    const [left, right] = [this.expression(first), this.expression(second)];
    return (context) => apply(left(context), right(context));
  }

  private all(nodes: readonly RuleExpression[]): MessageEvaluator<RuleValue[]> {
    const items = nodes.map((node) => this.expression(node));
    return (context) => items.map((item) => item(context));
  }

  private slot(name: string): MessageEvaluator | undefined {
    const slot = this.scope.slots.lastIndexOf(name);
    return slot === -1 ? undefined : (context) => context.slots[slot];
  }

  /** A payload that is no object is a fault here: every key would be Undefined, and the message lost unseen. */
  private objectOf(node: RuleExpression): MessageEvaluator {
    const isPayload = node.kind === 'star' && this.scope.element === undefined;
    return isPayload ? (context) => context.payloadObject : this.expression(node);
  }

  private member(node: RuleExpression, key: string): MessageEvaluator {
    const operand = this.objectOf(node);
    return (context) => {
      const object = operand(context);
      return isObject(object) ? object.get(key) : undefined;
    };
  }

  private item(item: SelectItem): (context: MessageContext, result: Map<string, RuleValue>) => void {
    if (item.kind === 'members') {
      const members = this.objectOf(item.object);
      return (context, result) => {
        const object = members(context);
        if (isObject(object)) object.forEach((value, key) => result.set(key, value));
      };
    }
    const evaluate = this.withGaps(item.value);
    const name = impliedName(item.value);
    const path = item.alias ?? (name === undefined ? undefined : [name]);
    if (!path) throw this.error(item, 'this item has no name; give it one with AS');
    if (path.length > LONGEST_ALIAS) throw this.error(item, `an alias has at most ${LONGEST_ALIAS} steps`);
    return (context, result) => {
      const value = evaluate(context);
      if (value !== undefined) setPath(result, path, value);
    };
  }

  /** What is computed from a reading that the device lacks, as in `cast(rpm AS Double)`, is lacking too. */
  private withGaps(node: RuleExpression): MessageEvaluator {
    const evaluate = this.expression(node);
    const inputs = numericInputsOf(node).map((input) => this.expression(input));
    if (inputs.length === 0) return evaluate;
    const isLacking = (value: RuleValue): boolean =>
      value === NO_VALUE || (typeof value === 'string' && meansNoNumber(value));
    return (context) => {
      const value = evaluate(context);
      if (isRuleNumber(value) || typeof value === 'boolean') return value;
      return inputs.some((input) => isLacking(input(context))) ? NO_VALUE : value;
    };
  }

  private caseWhen(node: Case<RuleNode>): MessageEvaluator {
    const operand = node.operand ? this.expression(node.operand) : () => true;
    const branches = node.branches.map(({ when, result }) => [this.expression(when), this.expression(result)] as const);
    const otherwise = node.otherwise && this.expression(node.otherwise);
    return (context) => {
      const value = operand(context);
      if (value === undefined) return undefined;
      const [, result = otherwise] = branches.find(([when]) => areEqual(value, when(context))) ?? [];
      return result?.(context);
    };
  }

  private cast({ operand, type }: Cast<RuleNode>): MessageEvaluator {
    const cast = ruleCasts.get(type.name.toLowerCase());
    if (!cast) throw this.error(type, `unknown type "${type.name}"; the types are ${[...ruleCasts.keys()].join(', ')}`);
    if (cast.since2016) this.requireVersion2016(type, `a cast to ${type.name}`);
    return this.unary(cast.convert, operand);
  }

  private call(node: Call<RuleNode>): MessageEvaluator {
    const { callee, args } = node;
    const name = callee.name.toLowerCase();
    const called = functions.get(name);
    if (functionsOfAws.has(name)) throw this.error(callee, `AWS IoT's ${name}() is not supported`, 'unsupported');
    if (!called) throw this.error(callee, `unknown function "${callee.name}"${didYouMean(name, functions.keys())}`);
    if (node.distinct) throw this.error(node, 'rule SQL has no DISTINCT');
    if (called.since2016) this.requireVersion2016(callee, `${callee.name}()`);
    const [least, most] = called.arity;
    if (args.length < least || args.length > most) {
      const count = least === most ? least : `${least} ${most === least + 1 ? 'or' : 'to'} ${most}`;
      const noun = most === 1 && least === 1 ? 'argument' : 'arguments';
      throw this.error(node, `${callee.name}() takes ${count} ${noun}, not ${args.length}`);
    }
    for (const { argument, check } of called.checks ?? []) {
      const checked = args[argument];
      try {
        if (checked?.kind === 'string') check(checked.value);
      } catch (error) {
        throw error instanceof TwinscopeError ? this.error(checked!, error.reason, error.kind) : error;
      }
    }
    if (name === 'encode' && args[0]?.kind === 'star' && this.scope.element === undefined) {
      return (context) => context.message.payload.toString('base64');
    }
    const values = this.all(args);
    return (context) => called.call(values(context), context);
  }

  private nestedSelect(node: NestedSelect): MessageEvaluator {
    this.requireVersion2016(node, 'a nested SELECT');
    const source = this.expression(node.source);
    const slot = this.scope.slots.length;
    const inner = this.with([node.alias?.name], slot);
    const [holds, select] = [inner.condition(node.where), inner.selection(node.selection)];
    return (context) => {
      const elements = source(context);
      if (!isArray(elements)) return undefined;
      context.visit(elements.length);
      const rows: RuleValue[] = [];
      for (const element of elements) {
        context.slots[slot] = element;
        const row = holds(context) ? select(context) : undefined;
        if (row !== undefined) rows.push(row);
      }
      return rows;
    };
  }
}
