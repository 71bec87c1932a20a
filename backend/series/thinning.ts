import { stringifyJson, type Json } from '../contract/json';
import type { FitResolution, PointKind, Points } from '../contract/points';
import { bucketFinder, type Bucket, type BucketFinder } from './calendar';
import { chunkOfOne, PointList, type Instant, type PointChunk } from './chunk';
import type { Reducer } from './reducer';

/** Makes a series fit a chart. */
export interface Thinner extends Reducer {
  /** Says that a store has left out so many points, none of which would be kept. */
  skip(count: number): void;
}

/** The most points that are kept of a bucket, beside those around a break. */
export const POINTS_PER_BUCKET = { line: 2, steps: 5 } as const;

/** A point that may be kept. `ordinal` is its place in the whole read. */
interface Candidate {
  readonly chunk: PointChunk;
  readonly at: number;
  readonly ordinal: number;
}

function valueOf({ chunk, at }: Candidate): Json {
  return chunk.values[at]!;
}

function same(a: Json, b: Json): boolean {
  return a === b || (typeof a === 'object' && stringifyJson(a) === stringifyJson(b));
}

/**
 * Keeps each bucket's lowest and highest point, or for text its last point and the first one unlike that. It holds
 * the chunks back until there are too many points, and thins from then on.
 */
export class ExtremesThinner implements Thinner {
  private readonly kept = new PointList();
  private readonly bucketAt: BucketFinder;
  private readonly isText: boolean;
  private readonly maxPoints: number;
  private held: PointChunk[] = [];
  private count = 0;
  private walked = 0;
  private bucket?: Bucket;
  private last?: Candidate;
  private lastKept = -1;
  /** In this bucket: the lowest and the highest number, or the first text and the first one unlike it. */
  private one?: Candidate;
  private other?: Candidate;
  /** In this bucket of a step series: its first point, and by extreme the point that ends it. */
  private first?: Candidate;
  private readonly endOf = new Map<Candidate, Candidate>();
  /** In this bucket: the last break, with the points on either side of it. */
  private aroundBreak: Candidate[] = [];

  /**
   * A step series is drawn level from each point that is kept, so a short peak would seem to last. It therefore also
   * keeps each bucket's first point, the point that ends each extreme, and the last point before an empty bucket.
   */
  constructor(
    resolution: FitResolution,
    kind: PointKind,
    private readonly isStep: boolean,
  ) {
    this.bucketAt = bucketFinder(resolution);
    this.maxPoints = resolution.maxPoints;
    this.isText = kind === 'string' || kind === 'json';
  }

  get size(): number {
    return this.count > this.maxPoints ? this.kept.length : this.count;
  }

  skip(count: number): void {
    this.count += count;
  }

  push(chunk: PointChunk): void {
    this.held.push(chunk);
    this.count += chunk.times.length;
    if (this.count <= this.maxPoints) return;
    for (const held of this.held) {
      this.walk(held);
      this.walked += held.times.length;
    }
    this.held = [];
  }

  gap(instant: Instant): void {
    this.push(chunkOfOne(instant, null));
  }

  finish(kind: PointKind): Points {
    for (const chunk of this.held) for (let at = 0; at < chunk.times.length; at++) this.kept.copy(chunk, at);
    if (this.bucket) this.closeBucket(true);
    const points = this.kept.toPoints(kind);
    return this.kept.length < this.count ? { ...points, thinned: true } : points;
  }

  private walk(chunk: PointChunk): void {
    const { times } = chunk;
    for (let start = 0, end = 0; start < times.length; start = end) {
      if (!this.bucket || times[start]! >= this.bucket.end) {
        const next = this.bucketAt(times[start]!);
        if (this.bucket) this.closeBucket(this.isStep && next.start > this.bucket.end);
        this.bucket = next;
      }
      const bucketEnd = this.bucket.end;
      do end++;
      while (end < times.length && times[end]! < bucketEnd);
      this.add(chunk, start, end);
    }
  }

  private add(chunk: PointChunk, start: number, end: number): void {
    const { last } = this;
    const first = this.candidate(chunk, start);
    if (valueOf(first) === null) {
      this.aroundBreak = last ? [last, first] : [first];
    } else {
      if (last && valueOf(last) === null) this.aroundBreak.push(first);
      if (this.isText) this.addTexts(chunk, start, end);
      else this.addNumbers(chunk, start, end);
      if (this.isStep && !this.isText) this.addSteps(chunk, start, end);
    }
    this.last = this.candidate(chunk, end - 1);
  }

  private closeBucket(keepsLast: boolean): void {
    const { one, other, last } = this;
    const chosen = this.isText ? [one && same(valueOf(one), valueOf(last!)) ? other : one, last] : [one, other];
    const steps = [this.first, one && this.endOf.get(one), other && this.endOf.get(other)];
    const candidates = [...chosen, ...steps, ...this.aroundBreak, keepsLast ? last : undefined].filter(
      (each) => each !== undefined,
    );
    for (const { chunk, at, ordinal } of candidates.sort((a, b) => a.ordinal - b.ordinal)) {
      if (ordinal <= this.lastKept) continue;
      this.kept.copy(chunk, at);
      this.lastKept = ordinal;
    }
    this.one = this.other = this.first = undefined;
    if (this.isStep) this.endOf.clear();
    this.aroundBreak = [];
  }

  private addNumbers(chunk: PointChunk, start: number, end: number): void {
    const { values } = chunk;
    let low = start;
    let high = start;
    for (let at = start + 1; at < end; at++) {
      if (values[at]! < values[low]!) low = at;
      else if (values[at]! > values[high]!) high = at;
    }
    if (!this.one || values[low]! < valueOf(this.one)!) this.one = this.candidate(chunk, low);
    if (!this.other || values[high]! > valueOf(this.other)!) this.other = this.candidate(chunk, high);
  }

  private addSteps(chunk: PointChunk, start: number, end: number): void {
    this.first ??= this.candidate(chunk, start);
    for (const extreme of [this.one!, this.other!].filter((each) => !this.endOf.has(each))) {
      let at = Math.max(start, extreme.ordinal - this.walked);
      while (at < end && chunk.values[at] === valueOf(extreme)) at++;
      if (at < end) this.endOf.set(extreme, this.candidate(chunk, at));
    }
  }

  private addTexts(chunk: PointChunk, start: number, end: number): void {
    this.one ??= this.candidate(chunk, start);
    const first = valueOf(this.one);
    for (let at = start; at < end && !this.other; at++) {
      if (!same(chunk.values[at]!, first)) this.other = this.candidate(chunk, at);
    }
  }

  private candidate(chunk: PointChunk, at: number): Candidate {
    return { chunk, at, ordinal: this.walked + at };
  }
}
