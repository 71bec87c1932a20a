import type { Lookup } from '../indexes/lookup';
import type { GraphSnapshot } from '../indexes/snapshot';
import type { LiveValues } from '../result';
import { isList, bytesOf, OBJECT_BYTES, REFERENCE_BYTES, type GraphValue } from '../values/value';
import type { QueryBudget } from './budget';

/** What one statement runs with. */
export interface RunContext {
  readonly snapshot: GraphSnapshot;
  /** Reads the indexes as they are now, so it agrees with the snapshot only until the first pause. */
  readonly lookUp: (lookup: Lookup) => Int32Array;
  readonly budget: QueryBudget;
  readonly live?: LiveValues;
}

/** What each slot holds. Nodes and edges are numbers, and a path is its first node followed by its edges. */
export type SlotRow = unknown[];

export type RowEvaluator<Result = GraphValue> = (row: SlotRow) => Result;

/**
 * Rows on their way through the stages. The producer reuses a row's array, so a stage that keeps one copies it. A promise
 * in place of a row is a pause: stages pass it on, and the consumer at the end awaits it before asking for more.
 */
export type SlotRows = IterableIterator<SlotRow | Promise<void>, void>;

export function isSlotRow(item: SlotRow | Promise<void>): item is SlotRow {
  return Array.isArray(item);
}

/** About how many bytes a copy of a row takes. A component or a property in it belongs to the twin, and costs nothing. */
export function bytesOfRow(row: SlotRow): number {
  let bytes = OBJECT_BYTES;
  for (const content of row) {
    if (isList(content)) bytes += OBJECT_BYTES + REFERENCE_BYTES * content.length;
    else bytes += typeof content === 'string' ? bytesOf(content) : REFERENCE_BYTES;
  }
  return bytes;
}
