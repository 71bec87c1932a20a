import type { ErrorKind } from '../contract/error';
import type { Span } from '../language/base/source';
import type { JoinType, SetOperator } from '../language/timestream/statement';
import type { Column, Table } from '../store/telemetry';
import type { ScalarType, Type } from './types';

export interface Constant {
  readonly kind: 'constant';
  readonly type: Type;
  readonly value: null | boolean | number | bigint | string;
}

/** A column of some relation, under a generated name that is unique in the statement. */
export interface Slot {
  readonly kind: 'slot';
  readonly type: Type;
  readonly name: string;
}

/** What a lambda is given: `state` in REDUCE, and `item`. */
export interface Parameter {
  readonly kind: 'parameter';
  readonly type: Type;
  readonly name: 'state' | 'item';
}

/** An error to raise while the statement runs. */
export interface Check {
  /** A template of the condition. */
  readonly when: string;
  readonly kind: ErrorKind;
  readonly reason: string;
  readonly span: Span;
}

/** What later steps need to recognise in an `Apply`. */
export type Role =
  | '='
  | '<>'
  | '<'
  | '<='
  | '>'
  | '>='
  | 'between'
  | 'in'
  | 'like'
  | 'isNull'
  | 'not'
  | 'and'
  | 'or'
  | 'literal'
  | 'random';

/** An operator or a scalar function. */
export interface Apply {
  readonly kind: 'apply';
  readonly type: Type;
  /** DuckDB SQL in which `@0`, `@1`... stand for the arguments. A row's fields are `f0`, `f1`... */
  readonly template: string;
  readonly args: readonly Term[];
  readonly checks?: readonly Check[];
  readonly role?: Role;
}

export interface Lambda {
  readonly kind: 'lambda';
  readonly type: Type;
  readonly parameters: readonly Parameter['name'][];
  readonly body: Term;
}

export interface Ordering {
  readonly term: Term;
  readonly descending: boolean;
  readonly nullsFirst: boolean;
}

export interface Over {
  readonly partitionBy: readonly Term[];
  readonly orderBy: readonly Ordering[];
  /** As DuckDB SQL. */
  readonly frame?: string;
}

/** An aggregate, or with `over` a window function. */
export interface Aggregate {
  readonly kind: 'aggregate';
  readonly type: Type;
  /** DuckDB's name for it. */
  readonly name: string;
  readonly args: readonly Term[];
  readonly distinct: boolean;
  readonly ignoreNulls: boolean;
  readonly orderBy: readonly Ordering[];
  readonly filter?: Term;
  readonly over?: Over;
}

export interface Subquery {
  readonly kind: 'subquery';
  readonly type: Type;
  readonly id: number;
  readonly relation: Relation;
  /** What it reads of the queries around it. */
  readonly outer: readonly Term[];
}

/** A checked expression. Nothing in it is the user's text, bar the values of constants. */
export type Term = Constant | Slot | Parameter | Apply | Lambda | Aggregate | Subquery;

export interface Scan {
  readonly kind: 'scan';
  readonly table: Table;
  readonly columns: ReadonlyMap<Slot, Column>;
}

/** A use of a WITH query, whose columns get new slots each time. */
export interface Reference {
  readonly kind: 'reference';
  readonly target: NamedRelation;
  readonly slots: readonly Slot[];
}

export interface Rows {
  readonly kind: 'rows';
  readonly rows: readonly (readonly Term[])[];
  readonly slots: readonly Slot[];
}

export interface Join {
  readonly kind: 'join';
  readonly type: JoinType;
  readonly left: Relation;
  readonly right: Relation;
  readonly on?: Term;
}

export interface Unnest {
  readonly kind: 'unnest';
  readonly from?: Relation;
  /** A list of rows is spread over a slot for each field; any other has one slot. */
  readonly lists: readonly { readonly term: Term; readonly spread: boolean; readonly slots: readonly Slot[] }[];
  readonly ordinality?: Slot;
}

export interface Output {
  readonly slot: Slot;
  readonly term: Term;
}

export interface Projection {
  readonly kind: 'projection';
  readonly outputs: readonly Output[];
  readonly from?: Relation;
  readonly where?: Term;
  /** If present, the rows are grouped by this many of the first outputs, and the others are aggregates. */
  readonly groupKeys?: number;
  readonly distinct?: boolean;
  readonly orderBy?: readonly Ordering[];
  readonly limit?: bigint;
  readonly offset?: bigint;
}

/** Its columns have the slots of its first operand. */
export interface Combination {
  readonly kind: 'combination';
  readonly operator: SetOperator;
  readonly operands: readonly Relation[];
}

export type Relation = Scan | Reference | Rows | Join | Unnest | Projection | Combination;

export interface NamedRelation {
  readonly id: number;
  readonly relation: Relation;
  readonly slots: readonly Slot[];
}

export interface ResultColumn {
  readonly name: string;
  readonly type: Type;
  /** Whether the statement gave it its name, with AS. */
  readonly aliased?: boolean;
  /** Where it is a stored column, unchanged. */
  readonly source?: { readonly database: string; readonly table: string };
}

/** A checked query. */
export interface Plan {
  readonly root: Relation;
  readonly columns: readonly ResultColumn[];
  /** Its WITH queries, each after those that it uses. */
  readonly named: readonly NamedRelation[];
  readonly references: readonly Reference[];
  readonly subqueries: readonly Subquery[];
  /** The slots that anything reads. */
  readonly used: ReadonlySet<Term>;
}

export function storedType({ type }: Column): ScalarType {
  return type.toLowerCase() as ScalarType;
}
