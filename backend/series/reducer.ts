import type { PointKind, Points } from '../contract/points';
import type { Instant, PointChunk } from './chunk';

/** Turns the points of one read into its result, a chunk at a time, so that a long read needs little memory. */
export interface Reducer {
  /** How many points the result has so far. */
  readonly size: number;
  /** No further point would change the result. */
  readonly isFull?: boolean;
  /** Chunks are never empty, and come in the order of the result. */
  push(chunk: PointChunk): void;
  /** The series has no value from here to the next point. */
  gap(instant: Instant): void;
  /** Takes the kind again, since a BIGINT measure may become DOUBLE while it is read. */
  finish(kind: PointKind): Points;
}
