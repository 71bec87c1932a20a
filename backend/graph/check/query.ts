import type { Direction } from '../../language/partiql/tree';
import type { aggregateFunctions } from '../../language/partiql/vocabulary';
import type { ResultColumn } from '../result';
import type { Term } from './term';

/** An edge of a pattern, between the slots of two nodes. */
export interface Link {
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

export interface Unnest {
  readonly slot: number;
  readonly source: Term;
}

/** A call of `latest`, with its arguments. */
export interface LiveRead {
  readonly slot: number;
  readonly args: readonly Term[];
}

export interface Aggregate {
  readonly slot: number;
  readonly name: keyof typeof aggregateFunctions;
  readonly isDistinct: boolean;
  readonly argument: Term;
}

export interface Grouping {
  readonly keys: readonly Term[];
  readonly aggregates: readonly Aggregate[];
}

export interface Column extends ResultColumn {
  readonly term: Term;
}

export interface Order {
  readonly term: Term;
  readonly isDescending: boolean;
  readonly nullsFirst: boolean;
}

/** A statement that has been checked: what it asks for, with nothing yet on how to find it. */
export interface Query {
  readonly isExplained: boolean;
  /** A name for each slot of a row. */
  readonly slotNames: readonly string[];
  readonly nodes: readonly number[];
  readonly links: readonly Link[];
  readonly unnests: readonly Unnest[];
  /** The parts of WHERE that AND joins. */
  readonly conditions: readonly Term[];
  readonly liveReads: ReadonlyMap<number, LiveRead>;
  readonly grouping?: Grouping;
  readonly having?: Term;
  readonly isDistinct: boolean;
  readonly columns: readonly Column[];
  readonly order: readonly Order[];
  readonly limit?: number;
  readonly offset: number;
  readonly notices: readonly string[];
}
