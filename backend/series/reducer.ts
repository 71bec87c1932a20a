import type { PointKind, Points } from '../contract/points';
import type { PointChunk } from './chunk';

/** Turns the points of one read into its result, a chunk at a time, so that a long read needs little memory. */
export interface Reducer {
  /** How many points the result has so far. */
  readonly size: number;
  /** No further point would change the result. */
  readonly isFull?: boolean;
  /** Chunks are never empty, and come in the order of the result. */
  push(chunk: PointChunk): void;
  /** Takes the kind again, since a BIGINT measure may become DOUBLE while it is read. */
  finish(kind: PointKind): Points;
}

/** A reducer that works bucket by bucket. */
export abstract class BucketWalk {
  private bucket?: number;

  constructor(private readonly intervalMs: number) {}

  protected abstract add(chunk: PointChunk, start: number, end: number): void;
  protected abstract close(bucket: number): void;

  protected walk(chunk: PointChunk): void {
    const { times } = chunk;
    for (let start = 0, end = 0; start < times.length; start = end) {
      const bucket = Math.floor(times[start]! / this.intervalMs) * this.intervalMs;
      if (bucket !== this.bucket) this.closeLast();
      this.bucket = bucket;
      const next = bucket + this.intervalMs;
      do end++;
      while (end < times.length && times[end]! < next);
      this.add(chunk, start, end);
    }
  }

  protected closeLast(): void {
    if (this.bucket !== undefined) this.close(this.bucket);
  }
}
