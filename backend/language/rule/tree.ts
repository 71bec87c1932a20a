import type { Expression, Name, Node, StringLiteral } from '../base/expression';

/** `@name`, set by the statement's SET clause. */
export interface Variable extends Node {
  readonly kind: 'variable';
  readonly name: string;
}

/** `{'key': value}` */
export interface ObjectLiteral extends Node {
  readonly kind: 'object';
  readonly members: readonly { readonly key: string; readonly value: RuleExpression }[];
}

/** `(SELECT ... FROM array [AS alias] [WHERE ...])`, which gives an array. */
export interface NestedSelect extends Node {
  readonly kind: 'select';
  readonly selection: RuleSelection;
  readonly source: RuleExpression;
  readonly alias?: Name;
  readonly where?: RuleExpression;
}

export interface RuleExists extends Node {
  readonly kind: 'exists';
  readonly select: NestedSelect;
}

export type RuleNode = Variable | ObjectLiteral | NestedSelect | RuleExists;

export type RuleExpression = Expression<RuleNode>;

/** `*` or `path.*`: every member of an object. */
export interface AllMembers extends Node {
  readonly kind: 'members';
  readonly object: RuleExpression;
}

export interface NamedItem extends Node {
  readonly kind: 'item';
  readonly value: RuleExpression;
  /** The steps of the alias: `AS a.b` builds a nested object. */
  readonly alias?: readonly string[];
}

export type SelectItem = AllMembers | NamedItem;

export type RuleSelection = { readonly items: readonly SelectItem[] } | { readonly value: RuleExpression };

/** `CROSS JOIN UNNEST(array) AS alias [AT index]`, which AWS lacks: the rule runs once for each element. */
export interface RuleUnnest extends Node {
  readonly kind: 'unnest';
  readonly array: RuleExpression;
  readonly alias: Name;
  readonly index?: Name;
}

export interface RuleStatement {
  readonly variables: readonly { readonly variable: Variable; readonly value: RuleExpression }[];
  readonly selection: RuleSelection;
  /** Absent in a rule that only Basic Ingest invokes. */
  readonly topicFilter?: StringLiteral;
  readonly unnests: readonly RuleUnnest[];
  readonly where?: RuleExpression;
}

/** Text with `${expression}` in it. */
export type Template = readonly (string | RuleExpression)[];
