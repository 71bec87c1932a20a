import type { Direction } from '../../language/partiql/tree';
import type { aggregateFunctions } from '../../language/partiql/vocabulary';
import type { GraphColumn } from '../result';
import type { GraphTerm } from './term';

/** An edge of a pattern, between the slots of two nodes. */
export interface PatternLink {
  readonly left: number;
  readonly right: number;
  /** The slot of the edge, or with `hops` of the list of edges. */
  readonly edge: number;
  readonly direction: Direction;
  /** Absent where any relationship will do. */
  readonly names?: readonly string[];
  readonly hops?: { readonly min: number; readonly max?: number };
  readonly isShortest: boolean;
}

export interface GraphUnnest {
  readonly slot: number;
  readonly source: GraphTerm;
}

/** A call of `latest`, with its arguments. */
export interface LiveRead {
  readonly slot: number;
  readonly args: readonly GraphTerm[];
}

export interface GraphAggregate {
  readonly slot: number;
  readonly name: keyof typeof aggregateFunctions;
  readonly isDistinct: boolean;
  readonly argument: GraphTerm;
}

export interface GraphGrouping {
  readonly keys: readonly GraphTerm[];
  readonly aggregates: readonly GraphAggregate[];
}

export interface OutputColumn extends GraphColumn {
  readonly term: GraphTerm;
}

export interface GraphSortKey {
  readonly term: GraphTerm;
  readonly isDescending: boolean;
  readonly nullsFirst: boolean;
}

/** A statement that has been checked: what it asks for, with nothing yet on how to find it. */
export interface GraphStatement {
  readonly isExplained: boolean;
  /** A name for each slot of a row. */
  readonly slotNames: readonly string[];
  readonly nodes: readonly number[];
  readonly links: readonly PatternLink[];
  readonly unnests: readonly GraphUnnest[];
  /** The parts of WHERE that AND joins. */
  readonly conditions: readonly GraphTerm[];
  readonly liveReads: ReadonlyMap<number, LiveRead>;
  readonly grouping?: GraphGrouping;
  readonly having?: GraphTerm;
  readonly isDistinct: boolean;
  readonly columns: readonly OutputColumn[];
  readonly order: readonly GraphSortKey[];
  readonly limit?: number;
  readonly offset: number;
  readonly notices: readonly string[];
}
