import type { Json } from '../contract/json';
import type { BucketResolution, PointKind, Points } from '../contract/points';
import { aggregateNamed, type AggregateDefinition } from './aggregates';
import type { Bucket } from './calendar';
import { valuesAsKind } from './chunk';
import type { Reading, SeriesContext } from './context';
import type { Link } from './link';

/** The bucket gives no point. */
const LEFT_OUT = Symbol('left out');
/** The bucket's value lies on the line between two others, of which the second is still to come. */
const ON_THE_LINE = Symbol('on the line');

type Filling = Json | typeof LEFT_OUT | typeof ON_THE_LINE;

/** Collects the values of a series' buckets in order, and decides what an empty bucket gives. */
export class BucketValues {
  private times: number[] = [];
  private values: (Json | undefined)[] = [];
  private readonly aggregate: AggregateDefinition;
  private readonly isNumeric: boolean;
  private readonly interpolates: boolean;
  /** For `linear`: the last bucket that had a value, and the places of the empty ones that wait for the next. */
  private anchor?: Reading;
  private waiting: number[] = [];

  /** `kind` is that of the aggregate's results. */
  constructor(
    private readonly resolution: BucketResolution,
    kind: PointKind,
    private readonly context: SeriesContext,
  ) {
    this.aggregate = aggregateNamed(resolution.aggregate);
    this.isNumeric = kind === 'double' || kind === 'bigint';
    this.interpolates = resolution.fill === 'linear' && this.isNumeric && context.rules.kind !== 'step';
    this.anchor = context.bucketBefore;
  }

  get length(): number {
    return this.times.length;
  }

  /** The line is broken already, so a further null would add nothing. */
  get endsInNull(): boolean {
    return this.values.at(-1) === null;
  }

  add(start: number, value: Json): void {
    if (this.interpolates) this.interpolateUpTo({ time: start, value });
    this.times.push(start);
    this.values.push(value);
  }

  /** `link` is the one that runs through the bucket, if the series has begun. */
  addEmpty(bucket: Bucket, link: Link | undefined): void {
    const value = this.valueOfEmpty(bucket, link);
    if (value === LEFT_OUT) return;
    if (value === ON_THE_LINE) this.waiting.push(this.length);
    this.times.push(bucket.start);
    this.values.push(value === ON_THE_LINE ? undefined : value);
  }

  toPoints(kind: PointKind): Points {
    if (this.context.bucketAfter) this.interpolateUpTo(this.context.bucketAfter);
    if (this.values.includes(undefined)) {
      this.times = this.times.filter((_, at) => this.values[at] !== undefined);
      this.values = this.values.filter((value) => value !== undefined);
    }
    const resultKind = this.interpolates ? 'double' : kind;
    return { kind: resultKind, times: this.times, values: valuesAsKind(this.values as Json[], resultKind) };
  }

  private valueOfEmpty(bucket: Bucket, link: Link | undefined): Filling {
    const { fill = 'none', carries } = this.resolution;
    const start = Math.max(bucket.start, this.context.from);
    const givesNulls = fill === 'null' || (fill === 'zero' && !this.isNumeric);
    if (start > this.context.now) return givesNulls ? null : LEFT_OUT;
    if (carries && this.aggregate.whileHeld === 'reading' && link?.holdsAt(start)) return link.from.value;
    if (givesNulls) return null;
    if (fill === 'none') {
      const breaksLine = link !== undefined && link.breakAt < bucket.end && !this.endsInNull;
      return breaksLine ? null : LEFT_OUT;
    }
    // That a bucket has no point is a fact, even in a gap.
    if (this.resolution.aggregate === 'count') return 0;
    if (fill === 'zero') return start < (link?.gapAt ?? Infinity) ? 0 : null;
    return link && !link.holdsAt(start) ? null : this.valueFromReadings(link);
  }

  /** For `previous` and `linear`, where the last reading still holds or the series has not begun. */
  private valueFromReadings(link: Link | undefined): Filling {
    const { whileHeld, usesLinks } = this.aggregate;
    if (this.resolution.aggregate === 'sum') return 0;
    if (!link) return LEFT_OUT;
    const endsInGap = link.gapAt !== undefined;
    if (this.resolution.fill === 'linear' && !link.to && !endsInGap) return LEFT_OUT;
    // An aggregate over time has a value wherever there is a line, so here there is none.
    if (this.interpolates) return endsInGap || usesLinks ? null : ON_THE_LINE;
    if (whileHeld === 'unknown') return LEFT_OUT;
    return whileHeld === 'zero' ? 0 : link.from.value;
  }

  private interpolateUpTo(next: Reading): void {
    const { anchor } = this;
    for (const at of anchor ? this.waiting : []) {
      const rise = Number(next.value) - Number(anchor!.value);
      // Both neighbours of a short range may lie in its one bucket.
      const lengthMs = Math.max(1, next.time - anchor!.time);
      this.values[at] = Number(anchor!.value) + (rise * (this.times[at]! - anchor!.time)) / lengthMs;
    }
    this.waiting = [];
    this.anchor = next;
  }
}
