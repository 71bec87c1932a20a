import type { Direction } from '../../language/partiql/tree';
import type { EdgeCondition, OutputColumn, GraphGrouping, LiveRead, GraphSortKey, GraphUnnest } from '../check/query';
import type { GraphTerm } from '../check/term';
import type { Lookup } from '../indexes/lookup';

/** Binds a node to each that a look-up gives, or without one to every node. */
export interface NodeScan {
  readonly kind: 'scan';
  readonly slot: number;
  readonly lookup?: Lookup;
}

/** A scan that binds one node for each combination of component types, and puts in `weight` how many it stands for. */
export interface CountScan extends Omit<NodeScan, 'kind'> {
  readonly kind: 'countScan';
  readonly weight: number;
}

/** A scan for the nodes whose `key` equals the row's `probe`, through a hash table that it builds once. */
export interface HashJoin extends Omit<NodeScan, 'kind'> {
  readonly kind: 'join';
  readonly key: GraphTerm;
  readonly probe: GraphTerm;
}

interface Expansion {
  readonly from: number;
  /** The slot for the node at the far end. */
  readonly slot: number;
  /** As seen from `from`. */
  readonly direction: Direction;
  readonly names?: readonly string[];
  /** The slot for the edge, or for the list of edges; absent where nothing reads it. */
  readonly edge?: number;
}

interface Repetition extends Expansion {
  readonly min: number;
  readonly max?: number;
  /** Whether it runs against the order in which the pattern is written. */
  readonly isReversed: boolean;
  readonly each?: EdgeCondition;
}

/** Follows one edge. */
export interface HopStep extends Expansion {
  readonly kind: 'hop';
}

/** Follows edges depth first, and gives every path. */
export interface DepthFirstStep extends Repetition {
  readonly kind: 'depthFirst';
  readonly reusesEdges: boolean;
}

/** Follows edges breadth first, and gives each node that it reaches once, with a shortest path to it. */
export interface BreadthFirstStep extends Repetition {
  readonly kind: 'breadthFirst';
  /** The slot of the only node that is wanted. */
  readonly goal?: number;
  /** The slot of a list of edges that it may not use. */
  readonly avoid?: number;
  /** Whether a node that an earlier row has reached may be left out. */
  readonly isShared: boolean;
}

export interface UnnestStep extends GraphUnnest {
  readonly kind: 'unnest';
}

/** Passes on the row that a subquery starts from, once. Its loop holds the conditions on what is given. */
export interface GivenStep {
  readonly kind: 'given';
}

/** Puts in `slot` whether a plan gives a row, or with `operand` whether it gives that value. */
export interface SubqueryStep {
  readonly kind: 'subquery';
  readonly slot: number;
  readonly operand?: GraphTerm;
  readonly plan: QueryPlan;
}

/** Puts the columns of each row of a plan in `slots`; if there is no row, MISSING, once. */
export interface OptionalStep {
  readonly kind: 'optional';
  readonly slots: readonly number[];
  readonly plan: QueryPlan;
}

/** A step of a pattern, or an unnesting. */
export type BindingStep = NodeScan | CountScan | HashJoin | HopStep | DepthFirstStep | BreadthFirstStep | UnnestStep;

/** A way to bind further slots of a row. */
export type PlanStep = BindingStep | GivenStep | SubqueryStep | OptionalStep;

/** One of the nested loops that match a pattern. A row goes on to the next if it meets all the conditions. */
export interface MatchLoop {
  readonly step: PlanStep;
  readonly conditions: readonly GraphTerm[];
  /** If given, a node that the step finds again is skipped, until one of these slots changes. */
  readonly distinctWithin?: readonly number[];
}

export interface GroupStage extends GraphGrouping {
  readonly kind: 'group';
  /** The slot that tells how many rows a row stands for, if not one. */
  readonly weight?: number;
}

/** What is done with the rows that match, in order. */
export type Stage =
  | { readonly kind: 'fetch'; readonly reads: readonly LiveRead[] }
  | { readonly kind: 'filter'; readonly conditions: readonly GraphTerm[] }
  | SubqueryStep
  | GroupStage
  | { readonly kind: 'distinct'; readonly keys: readonly GraphTerm[] }
  /** Only the first `keep` rows will be read. */
  | { readonly kind: 'sort'; readonly order: readonly GraphSortKey[]; readonly keep?: number }
  | { readonly kind: 'limit'; readonly offset: number; readonly limit?: number };

export interface QueryPlan {
  /** The slots that it takes from a row of the query around it. With none, it gives the same rows each time. */
  readonly given: readonly number[];
  readonly loops: readonly MatchLoop[];
  /** How many loops run to their end. The rest bind nothing that the answer depends on, and stop at their first match. */
  readonly fullLoops: number;
  readonly stages: readonly Stage[];
  readonly columns: readonly OutputColumn[];
}

export interface GraphPlan extends QueryPlan {
  readonly slotNames: readonly string[];
}
