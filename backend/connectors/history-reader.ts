import type { Points, Resolution, ValueFilter } from '../contract/points';
import type { TimeRange } from '../contract/time';
import type { Component, Entity, Property } from '../twin/model';

/** One time-series property of one component. */
export interface PropertyRead {
  readonly entity: Entity;
  readonly component: Component;
  readonly property: Property;
  readonly filters?: readonly ValueFilter[];
}

/** A place that keeps history. Every call takes many properties, so that a reader can fetch them together. */
export interface HistoryReader {
  /** One result per read, in the same order. */
  read(
    reads: readonly PropertyRead[],
    range: TimeRange,
    resolution: Resolution,
    signal: AbortSignal,
  ): Promise<Points[]>;
  /** Per read, the newest point at or before `asOf` however old it is, if any. */
  latest(reads: readonly PropertyRead[], asOf: bigint, signal: AbortSignal): Promise<Points[]>;
  /** Says where a property's history is looked for, and names a near match if there is one. */
  whereabouts(read: PropertyRead): string;
}
