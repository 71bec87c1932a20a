import { stringifyJson, type Json } from '../contract/json';
import type { PointKind, Points } from '../contract/points';
import { BucketWalk, type Reducer } from './reducer';
import { PointList, type Stretch } from './chunk';

/** A point that may be kept. `ordinal` is its place in the whole read. */
interface Pick {
  readonly stretch: Stretch;
  readonly at: number;
  readonly ordinal: number;
}

function valueOf({ stretch, at }: Pick): Json {
  return stretch.values[at]!;
}

function same(a: Json, b: Json): boolean {
  return a === b || (typeof a === 'object' && stringifyJson(a) === stringifyJson(b));
}

/** The `fit` resolution. It holds the stretches back until there are too many points, and thins from then on. */
export class FitReducer extends BucketWalk implements Reducer {
  private readonly kept = new PointList();
  private readonly isText: boolean;
  private held: Stretch[] = [];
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

  push(stretch: Stretch): void {
    this.held.push(stretch);
    this.count += stretch.times.length;
    if (this.count <= this.maxPoints) return;
    for (const held of this.held.splice(0)) {
      this.walk(held);
      this.walked += held.times.length;
    }
  }

  finish(kind: PointKind): Points {
    for (const stretch of this.held) for (let at = 0; at < stretch.times.length; at++) this.kept.copy(stretch, at);
    this.closeLast();
    this.keep(this.last);
    const points = this.kept.toPoints(kind);
    return this.kept.length < this.count ? { ...points, thinned: true } : points;
  }

  protected add(stretch: Stretch, start: number, end: number): void {
    this.last = this.pick(stretch, end - 1);
    if (this.isText) this.addTexts(stretch, start, end);
    else this.addNumbers(stretch, start, end);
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

  private addNumbers(stretch: Stretch, start: number, end: number): void {
    const { values } = stretch;
    let low = start;
    let high = start;
    for (let at = start + 1; at < end; at++) {
      if (values[at]! < values[low]!) low = at;
      else if (values[at]! > values[high]!) high = at;
    }
    if (!this.one || values[low]! < valueOf(this.one)!) this.one = this.pick(stretch, low);
    if (!this.other || values[high]! > valueOf(this.other)!) this.other = this.pick(stretch, high);
  }

  private addTexts(stretch: Stretch, start: number, end: number): void {
    this.one ??= this.pick(stretch, start);
    const first = valueOf(this.one);
    for (let at = start; at < end && !this.other; at++) {
      if (!same(stretch.values[at]!, first)) this.other = this.pick(stretch, at);
    }
  }

  private pick(stretch: Stretch, at: number): Pick {
    return { stretch, at, ordinal: this.walked + at };
  }

  private keep(pick: Pick | undefined): void {
    if (!pick || pick.ordinal <= this.lastKept) return;
    this.kept.copy(pick.stretch, pick.at);
    this.lastKept = pick.ordinal;
  }
}
