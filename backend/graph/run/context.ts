import type { Lookup } from '../indexes/lookup';
import type { GraphSnapshot } from '../indexes/snapshot';
import type { LiveValues } from '../result';
import { isList, weightOf, type GraphValue } from '../values/value';
import type { QueryBudget } from './budget';

/** What one statement runs with. */
export interface RunContext {
  readonly snapshot: GraphSnapshot;
  /** Reads the indexes as they are now, so it agrees with the snapshot only until the first pause. */
  readonly lookUp: (lookup: Lookup) => Int32Array;
  readonly meter: QueryBudget;
  readonly live?: LiveValues;
}

/** What each slot holds. Nodes and edges are numbers, and a path is its first node followed by its edges. */
export type SlotRow = unknown[];

export type RowEvaluator<Result = GraphValue> = (row: SlotRow) => Result;

/**
 * Rows on their way through the stages. A row is only lent, so a stage that keeps one copies it. A promise in place of
 * a row is passed on, and has been awaited by the time that the next item is asked for.
 */
export type SlotRows = Iterable<SlotRow | Promise<void>>;

export function isSlotRow(item: SlotRow | Promise<void>): item is SlotRow {
  return Array.isArray(item);
}

/** About how many bytes a copy of a row takes. A component or a property in it belongs to the twin, and costs nothing. */
export function weightOfRow(row: SlotRow): number {
  let weight = 56;
  for (const held of row) weight += isList(held) ? 56 + 8 * held.length : typeof held === 'string' ? weightOf(held) : 8;
  return weight;
}
