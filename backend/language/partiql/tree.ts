import type { Expression as BaseExpression, Name, Node } from '../base/expression';
import type { TextRange } from '../base/source';

export interface MissingLiteral extends Node {
  readonly kind: 'missing';
}

export type PartiqlExpression = BaseExpression<MissingLiteral>;

/** How often an edge repeats. Without `max` there is no upper bound. */
export interface Quantifier {
  readonly min: number;
  readonly max?: number;
  readonly span: TextRange;
}

/** As seen from the node on the edge's left. */
export type Direction = 'out' | 'in' | 'any';

export interface EdgePattern {
  readonly variable?: Name;
  /** The relationship names of which the edge must have one; none stands for any. */
  readonly labels: readonly Name[];
  readonly direction: Direction;
  readonly quantifier?: Quantifier;
}

export interface NodePattern {
  readonly variable?: Name;
  readonly span: TextRange;
}

/** `edges[i]` stands between `nodes[i]` and `nodes[i + 1]`. */
export interface Pattern {
  readonly variable?: Name;
  readonly isShortest: boolean;
  readonly nodes: readonly NodePattern[];
  readonly edges: readonly EdgePattern[];
  readonly span: TextRange;
}

export interface Aliased {
  readonly expression: PartiqlExpression;
  readonly alias?: Name;
}

/** `e.components AS c` */
export type Unnesting = Required<Aliased>;

export interface PartiqlSortKey {
  readonly expression: PartiqlExpression;
  readonly isDescending: boolean;
  readonly nullsFirst: boolean;
}

export interface PartiqlStatement {
  readonly isExplained: boolean;
  readonly isDistinct: boolean;
  /** The columns, or the place of the `*`. */
  readonly select: readonly Aliased[] | TextRange;
  readonly patterns: readonly Pattern[];
  readonly unnestings: readonly Unnesting[];
  readonly where?: PartiqlExpression;
  readonly groupBy: readonly Aliased[];
  readonly having?: PartiqlExpression;
  readonly orderBy: readonly PartiqlSortKey[];
  readonly limit?: number;
  readonly offset?: number;
}
