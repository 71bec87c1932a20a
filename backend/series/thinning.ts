import { stringifyJson, type Json } from '../contract/json';
import type { PointKind, Points } from '../contract/points';
import { BucketWalk, type Reducer } from './reducer';
import { PointList, type PointChunk } from './chunk';

/** A point that may be kept. `ordinal` is its place in the whole read. */
interface Pick {
  readonly chunk: PointChunk;
  readonly at: number;
  readonly ordinal: number;
}

function valueOf({ chunk, at }: Pick): Json {
  return chunk.values[at]!;
}

function same(a: Json, b: Json): boolean {
  return a === b || (typeof a === 'object' && stringifyJson(a) === stringifyJson(b));
}

/** The `fit` resolution. It holds the chunks back until there are too many points, and thins from then on. */
export class FitReducer extends BucketWalk implements Reducer {
  private readonly kept = new PointList();
  private readonly isText: boolean;
  private held: PointChunk[] = [];
  private count = 0;
  private walked = 0;
  private lastKept = -1;
  private last?: Pick;
  /** In this bucket: the lowest and the highest number, or the first text and the first one unlike it. */
  private one?: Pick;
  private other?: Pick;

  constructor(
    private readonly maxPoints: number,
    intervalMs: number,
    kind: PointKind,
  ) {
    super(intervalMs);
    this.isText = kind === 'string' || kind === 'json';
  }

  get size(): number {
    return this.count > this.maxPoints ? this.kept.length : this.count;
  }

  push(chunk: PointChunk): void {
    this.held.push(chunk);
    this.count += chunk.times.length;
    if (this.count <= this.maxPoints) return;
    for (const held of this.held.splice(0)) {
      this.walk(held);
      this.walked += held.times.length;
    }
  }

  finish(kind: PointKind): Points {
    for (const chunk of this.held) for (let at = 0; at < chunk.times.length; at++) this.kept.copy(chunk, at);
    this.closeLast();
    this.keep(this.last);
    const points = this.kept.toPoints(kind);
    return this.kept.length < this.count ? { ...points, thinned: true } : points;
  }

  protected add(chunk: PointChunk, start: number, end: number): void {
    this.last = this.pick(chunk, end - 1);
    if (this.isText) this.addTexts(chunk, start, end);
    else this.addNumbers(chunk, start, end);
  }

  protected close(): void {
    const [one, other, last] = [this.one!, this.other, this.last!];
    if (this.isText) {
      this.keep(same(valueOf(one), valueOf(last)) ? other : one);
      this.keep(last);
    } else {
      if (other!.ordinal < one.ordinal) this.keep(other);
      this.keep(one);
      this.keep(other);
    }
    this.one = this.other = undefined;
  }

  private addNumbers(chunk: PointChunk, start: number, end: number): void {
    const { values } = chunk;
    let low = start;
    let high = start;
    for (let at = start + 1; at < end; at++) {
      if (values[at]! < values[low]!) low = at;
      else if (values[at]! > values[high]!) high = at;
    }
    if (!this.one || values[low]! < valueOf(this.one)!) this.one = this.pick(chunk, low);
    if (!this.other || values[high]! > valueOf(this.other)!) this.other = this.pick(chunk, high);
  }

  private addTexts(chunk: PointChunk, start: number, end: number): void {
    this.one ??= this.pick(chunk, start);
    const first = valueOf(this.one);
    for (let at = start; at < end && !this.other; at++) {
      if (!same(chunk.values[at]!, first)) this.other = this.pick(chunk, at);
    }
  }

  private pick(chunk: PointChunk, at: number): Pick {
    return { chunk, at, ordinal: this.walked + at };
  }

  private keep(pick: Pick | undefined): void {
    if (!pick || pick.ordinal <= this.lastKept) return;
    this.kept.copy(pick.chunk, pick.at);
    this.lastKept = pick.ordinal;
  }
}
