import type { BinaryOperator, Expression, Node } from './expression';
import type { TextRange } from './source';

const strengths: Readonly<Record<BinaryOperator, number>> = { '||': 1, '+': 2, '-': 2, '*': 3, '/': 3, '%': 3 };

export function spanAcross(first: Node, last: Node): TextRange {
  return { start: first.span.start, end: last.span.end };
}

/** The tree of `operands[0] operators[0] operands[1] ...`. Operators of equal strength group from the left. */
export function foldBinary<Own extends Node>(
  operands: readonly Expression<Own>[],
  operators: readonly BinaryOperator[],
): Expression<Own> {
  let at = 0;
  const fold = (weakest: number): Expression<Own> => {
    let left = operands[at]!;
    for (let operator = operators[at]; operator && strengths[operator] >= weakest; operator = operators[at]) {
      at++;
      const right = fold(strengths[operator] + 1);
      left = { kind: 'binary', operator, left, right, span: spanAcross(left, right) };
    }
    return left;
  };
  return fold(0);
}

export function foldLogical<Own extends Node>(
  operator: 'AND' | 'OR',
  operands: readonly Expression<Own>[],
): Expression<Own> {
  const first = operands[0]!;
  return operands.length === 1
    ? first
    : { kind: 'logical', operator, operands, span: spanAcross(first, operands.at(-1)!) };
}
