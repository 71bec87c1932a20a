import type { TextRange } from './source';

export interface Node {
  readonly kind: string;
  readonly span: TextRange;
}

export type ComparisonOperator = '=' | '<>' | '<' | '<=' | '>' | '>=';
export type BinaryOperator = '+' | '-' | '*' | '/' | '%' | '||';

export interface NullLiteral extends Node {
  readonly kind: 'null';
}

export interface BooleanLiteral extends Node {
  readonly kind: 'boolean';
  readonly value: boolean;
}

export interface StringLiteral extends Node {
  readonly kind: 'string';
  readonly value: string;
}

/** Unsigned and as spelled, since `21.0` and `21` differ in type and a large integer fits no JavaScript number. */
export interface NumberLiteral extends Node {
  readonly kind: 'number';
  readonly text: string;
}

export interface Name extends Node {
  readonly kind: 'name';
  readonly name: string;
  readonly quoted: boolean;
}

/** `*` as the argument of a call. */
export interface Star extends Node {
  readonly kind: 'star';
}

/** `[a, b]`, or the `(a, b)` after IN. */
export interface List<Own> extends Node {
  readonly kind: 'list';
  readonly items: readonly Expression<Own>[];
}

/** `operand.field` */
export interface FieldStep<Own> extends Node {
  readonly kind: 'field';
  readonly operand: Expression<Own>;
  readonly field: Name;
}

/** `operand[index]` */
export interface IndexStep<Own> extends Node {
  readonly kind: 'index';
  readonly operand: Expression<Own>;
  readonly index: Expression<Own>;
}

export interface Call<Own> extends Node {
  readonly kind: 'call';
  readonly callee: Name;
  readonly distinct: boolean;
  readonly args: readonly Expression<Own>[];
}

export interface Sign<Own> extends Node {
  readonly kind: 'sign';
  readonly operator: '+' | '-';
  readonly operand: Expression<Own>;
}

export interface Binary<Own> extends Node {
  readonly kind: 'binary';
  readonly operator: BinaryOperator;
  readonly left: Expression<Own>;
  readonly right: Expression<Own>;
}

export interface Comparison<Own> extends Node {
  readonly kind: 'comparison';
  readonly operator: ComparisonOperator;
  readonly left: Expression<Own>;
  readonly right: Expression<Own>;
}

export interface Is<Own> extends Node {
  readonly kind: 'is';
  readonly operand: Expression<Own>;
  readonly negated: boolean;
  /** One of the parser's `isTests`, such as `NULL`. */
  readonly test: string;
}

export interface In<Own> extends Node {
  readonly kind: 'in';
  readonly operand: Expression<Own>;
  readonly negated: boolean;
  /** A `list`, or whatever else follows IN: a path, a subquery. */
  readonly collection: Expression<Own>;
}

export interface Like<Own> extends Node {
  readonly kind: 'like';
  readonly operand: Expression<Own>;
  readonly negated: boolean;
  readonly pattern: Expression<Own>;
  readonly escape?: Expression<Own>;
}

export interface Between<Own> extends Node {
  readonly kind: 'between';
  readonly operand: Expression<Own>;
  readonly negated: boolean;
  readonly low: Expression<Own>;
  readonly high: Expression<Own>;
}

export interface Not<Own> extends Node {
  readonly kind: 'not';
  readonly operand: Expression<Own>;
}

/** Two or more operands in one node, so that a chain of thousands adds one level to the tree. */
export interface Logical<Own> extends Node {
  readonly kind: 'logical';
  readonly operator: 'AND' | 'OR';
  readonly operands: readonly Expression<Own>[];
}

export interface CaseBranch<Own> {
  readonly when: Expression<Own>;
  readonly result: Expression<Own>;
}

export interface Case<Own> extends Node {
  readonly kind: 'case';
  /** The `x` of `CASE x WHEN ...`. */
  readonly operand?: Expression<Own>;
  readonly branches: readonly CaseBranch<Own>[];
  readonly otherwise?: Expression<Own>;
}

export interface Cast<Own> extends Node {
  readonly kind: 'cast';
  readonly operand: Expression<Own>;
  readonly type: Name;
}

/** An expression of any dialect. `Own` is the union of the nodes that the dialect adds. */
export type Expression<Own = never> =
  | NullLiteral
  | BooleanLiteral
  | StringLiteral
  | NumberLiteral
  | Name
  | Star
  | List<Own>
  | FieldStep<Own>
  | IndexStep<Own>
  | Call<Own>
  | Sign<Own>
  | Binary<Own>
  | Comparison<Own>
  | Is<Own>
  | In<Own>
  | Like<Own>
  | Between<Own>
  | Not<Own>
  | Logical<Own>
  | Case<Own>
  | Cast<Own>
  | Own;

/** The nearest nodes under any part of a tree, whatever its dialect. The names of fields, callees and types count. */
export function childrenOf(parent: object): Node[] {
  const children: Node[] = [];
  const visit = (value: unknown): void => {
    if (typeof value !== 'object' || value === null) return;
    if ('kind' in value) children.push(value as Node);
    else Object.values(value).forEach(visit);
  };
  Object.values(parent).forEach(visit);
  return children;
}
