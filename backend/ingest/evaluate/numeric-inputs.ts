import type { RuleExpression } from '../../language/rule/tree';
import { numberFunctions } from './functions/numbers';

const NOT_TEXT = /^(?:int|integer|double|decimal|bool|boolean)$/i;

/** The operands of an expression that can only be meant to give a number or a boolean. Any other has none. */
function operandsOf(node: RuleExpression): readonly RuleExpression[] | undefined {
  switch (node.kind) {
    case 'number':
      return [];
    case 'sign':
      return [node.operand];
    case 'cast':
      return NOT_TEXT.test(node.type.name) ? [node.operand] : undefined;
    case 'call':
      return Object.hasOwn(numberFunctions, node.callee.name.toLowerCase()) ? node.args : undefined;
    case 'binary': {
      const operands = [node.left, node.right];
      // `+` also joins texts.
      const isArithmetic = node.operator !== '+' || (operands.some(operandsOf) && !operands.some(isText));
      return isArithmetic ? operands : undefined;
    }
    default:
      return undefined;
  }
}

function isText(node: RuleExpression): boolean {
  return node.kind === 'string' || (node.kind === 'binary' && (isText(node.left) || isText(node.right)));
}

function leavesOf(node: RuleExpression): RuleExpression[] {
  return operandsOf(node)?.flatMap(leavesOf) ?? [node];
}

/** The keys that a number is computed from: `raw` and `gain` in `round(raw * gain) + 1`. */
export function numericInputsOf(node: RuleExpression): RuleExpression[] {
  const isKey = (leaf: RuleExpression): boolean =>
    ['star', 'name', 'variable', 'field', 'index'].includes(leaf.kind) ||
    (leaf.kind === 'call' && leaf.callee.name.toLowerCase() === 'get');
  return operandsOf(node)?.flatMap(leavesOf).filter(isKey) ?? [];
}
