import type { PointKind, Points } from '../contract/points';
import type { BucketFinder } from './calendar';
import type { Instant, PointChunk } from './chunk';
import type { RollupCell } from './rollup';

/** The side of a reducer that takes the cell of a rollup in place of its points, with the same result. */
export interface CellTaker {
  /** It takes only a cell that lies in one of these buckets. */
  readonly bucketAt: BucketFinder;
  /** Whether it takes such a cell, in a read that has at least so many points. What came before plays no part. */
  takes(cell: RollupCell, fewestPoints: number): boolean;
  /** The series has no other point, and no gap, between the cell's first point and its last. */
  pushCell(cell: RollupCell): void;
}

/** Turns the points of one read into its result, a chunk at a time, so that a long read needs little memory. */
export interface Reducer {
  /** How many points the result has so far. */
  readonly size: number;
  /** No further point would change the result. */
  readonly isFull?: boolean;
  /** Absent where it needs every point. */
  readonly cellTaker?: CellTaker;
  /** Chunks are never empty, and come in the order of the result. */
  push(chunk: PointChunk): void;
  /** The series has no value from here to the next point. */
  gap(instant: Instant): void;
  /** Takes the kind again, since a BIGINT measure may become DOUBLE while it is read. */
  finish(kind: PointKind): Points;
}
