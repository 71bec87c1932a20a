import type * as base from '../base/expression';
import type { ComparisonOperator, Name, Node, StringLiteral } from '../base/expression';

export type SqlExpression = base.Expression<OwnExpression>;
export type SqlCall = base.Call<OwnExpression>;

export type OwnExpression =
  Interval | ArrayLiteral | Conversion | Lambda | ModifiedCall | DistinctFrom | Subquery | Exists | Quantified;

/** `15m` or `INTERVAL '15' MINUTE`, both parts as written. */
export interface Interval extends Node {
  readonly kind: 'interval';
  readonly amount: string;
  readonly unit: string;
}

export interface ArrayLiteral extends Node {
  readonly kind: 'array';
  readonly items: readonly SqlExpression[];
}

/** `DOUBLE`, `ARRAY(DOUBLE)`, `ROW(total DOUBLE, count BIGINT)` */
export interface TypeName extends Node {
  readonly kind: 'type';
  readonly name: string;
  readonly parameters: readonly { readonly field?: Name; readonly type: TypeName }[];
}

/** CAST, TRY_CAST, or a typed literal such as `DOUBLE '0.0'`. */
export interface Conversion extends Node {
  readonly kind: 'conversion';
  readonly operand: SqlExpression;
  readonly type: TypeName;
  readonly nullOnFailure: boolean;
}

export interface Lambda extends Node {
  readonly kind: 'lambda';
  readonly parameters: readonly Name[];
  readonly body: SqlExpression;
}

export interface SqlSortKey {
  readonly expression: SqlExpression;
  readonly descending: boolean;
  readonly nullsFirst: boolean;
}

export interface FrameBound extends Node {
  readonly kind: 'bound';
  readonly side: 'PRECEDING' | 'FOLLOWING' | 'CURRENT ROW';
  /** Absent for UNBOUNDED and CURRENT ROW. */
  readonly offset?: SqlExpression;
}

export interface WindowFrame {
  readonly unit: 'ROWS' | 'RANGE';
  readonly start: FrameBound;
  readonly end?: FrameBound;
}

export interface Window {
  readonly partitionBy: readonly SqlExpression[];
  readonly orderBy: readonly SqlSortKey[];
  readonly frame?: WindowFrame;
}

/** A call with any of the clauses that only aggregates and window functions take. */
export interface ModifiedCall extends Node {
  readonly kind: 'modifiedCall';
  readonly call: SqlCall;
  readonly orderBy?: readonly SqlSortKey[];
  readonly filter?: SqlExpression;
  readonly ignoreNulls?: boolean;
  readonly over?: Window;
}

export interface DistinctFrom extends Node {
  readonly kind: 'distinctFrom';
  readonly negated: boolean;
  readonly left: SqlExpression;
  readonly right: SqlExpression;
}

export interface Subquery extends Node {
  readonly kind: 'subquery';
  readonly query: SqlSelect;
}

export interface Exists extends Node {
  readonly kind: 'exists';
  readonly query: SqlSelect;
}

/** `operand > ALL (query)` */
export interface Quantified extends Node {
  readonly kind: 'quantified';
  readonly operand: SqlExpression;
  readonly operator: ComparisonOperator;
  readonly quantifier: 'ALL' | 'ANY';
  readonly query: SqlSelect;
}

export interface Alias {
  readonly name: Name;
  readonly columns?: readonly Name[];
}

/** `db.table`, or the name of a WITH query. */
export interface TableReference extends Node {
  readonly kind: 'table';
  readonly database?: Name;
  readonly table: Name;
  readonly alias?: Alias;
}

export interface DerivedTable extends Node {
  readonly kind: 'derived';
  readonly query: SqlSelect;
  readonly alias?: Alias;
}

export interface Unnest extends Node {
  readonly kind: 'unnest';
  readonly operands: readonly SqlExpression[];
  readonly ordinality: boolean;
  readonly alias?: Alias;
}

export type JoinType = 'CROSS' | 'INNER' | 'LEFT' | 'RIGHT' | 'FULL';

export interface Join extends Node {
  readonly kind: 'join';
  readonly type: JoinType;
  readonly left: FromItem;
  readonly right: FromItem;
  readonly on?: SqlExpression;
  readonly using?: readonly Name[];
}

export type FromItem = TableReference | DerivedTable | Unnest | Join;

/** `*` or `t.*` */
export interface AllColumns extends Node {
  readonly kind: 'allColumns';
  readonly table?: Name;
}

export interface SelectedColumn extends Node {
  readonly kind: 'selectedColumn';
  readonly expression: SqlExpression;
  readonly alias?: Name;
}

export interface Select extends Node {
  readonly kind: 'select';
  readonly distinct: boolean;
  readonly items: readonly (AllColumns | SelectedColumn)[];
  readonly from?: FromItem;
  readonly where?: SqlExpression;
  readonly groupBy?: readonly SqlExpression[];
  readonly having?: SqlExpression;
}

export interface Values extends Node {
  readonly kind: 'values';
  readonly rows: readonly (readonly SqlExpression[])[];
}

export type SetOperator = 'UNION' | 'UNION ALL' | 'INTERSECT' | 'INTERSECT ALL' | 'EXCEPT' | 'EXCEPT ALL';

/** A run of one operator, applied from the left. */
export interface SetOperation extends Node {
  readonly kind: 'setOperation';
  readonly operator: SetOperator;
  readonly operands: readonly QueryBody[];
}

export type QueryBody = Select | Values | SetOperation | SqlSelect;

export interface NamedQuery extends Alias {
  readonly query: SqlSelect;
}

export interface SqlSelect extends Node {
  readonly kind: 'query';
  readonly with: readonly NamedQuery[];
  readonly body: QueryBody;
  readonly orderBy: readonly SqlSortKey[];
  readonly limit?: base.NumberLiteral;
  readonly offset?: base.NumberLiteral;
}

export interface Show extends Node {
  readonly kind: 'show';
  readonly subject:
    | { readonly of: 'databases' }
    | { readonly of: 'tables'; readonly database?: Name }
    | { readonly of: 'measures'; readonly table: TableReference };
  readonly like?: StringLiteral;
}

export interface Describe extends Node {
  readonly kind: 'describe';
  readonly table: TableReference;
}

export type SqlStatement = SqlSelect | Show | Describe;
