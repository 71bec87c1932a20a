import type { Lookup } from '../indexes/lookup';
import type { Snapshot } from '../indexes/snapshot';
import type { LiveValues } from '../result';
import { isList, weightOf, type Value } from '../values/value';
import type { Meter } from './budget';

/** What one statement runs with. */
export interface Context {
  readonly snapshot: Snapshot;
  /** Reads the indexes as they are now, so it agrees with the snapshot only until the first pause. */
  readonly lookUp: (lookup: Lookup) => Int32Array;
  readonly meter: Meter;
  readonly live?: LiveValues;
}

/** What each slot holds. Nodes and edges are numbers, and a path is its first node followed by its edges. */
export type Row = unknown[];

export type Evaluate<Result = Value> = (row: Row) => Result;

/**
 * Rows on their way through the stages. A row is only lent, so a stage that keeps one copies it. A promise in place of
 * a row is passed on, and has been awaited by the time that the next item is asked for.
 */
export type Rows = Iterable<Row | Promise<void>>;

export function isRow(item: Row | Promise<void>): item is Row {
  return Array.isArray(item);
}

/** About how many bytes a copy of a row takes. A component or a property in it belongs to the twin, and costs nothing. */
export function weightOfRow(row: Row): number {
  let weight = 56;
  for (const held of row) weight += isList(held) ? 56 + 8 * held.length : typeof held === 'string' ? weightOf(held) : 8;
  return weight;
}
