import type { Json } from '../contract/json';
import type { BucketResolution, PointKind, Points } from '../contract/points';
import { aggregateNamed, type AggregateDefinition } from './aggregates';
import type { Bucket } from './calendar';
import { valuesAsKind } from './chunk';
import type { Reading, SeriesContext } from './context';
import type { Link } from './link';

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
    if (value === undefined) return;
    if (value === BETWEEN) this.waiting.push(this.length);
    this.times.push(bucket.start);
    this.values.push(value === BETWEEN ? undefined : value);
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

  /** Undefined leaves the bucket out. */
  private valueOfEmpty(bucket: Bucket, link: Link | undefined): Json | undefined | typeof BETWEEN {
    const { fill = 'none', carries, aggregate } = this.resolution;
    const { whileHeld, usesLinks } = this.aggregate;
    const start = Math.max(bucket.start, this.context.from);
    if (start > this.context.now) return fill === 'null' || (fill === 'zero' && !this.isNumeric) ? null : undefined;
    const holds = link?.holdsAt(start) ?? false;
    if (carries && holds && whileHeld === 'reading') return link!.from.value;

    if (fill === 'null') return null;
    if (fill === 'none') return link && link.breakAt < bucket.end && !this.endsInNull ? null : undefined;
    // That a bucket has no point is a fact, even in a gap.
    if (aggregate === 'count') return 0;
    if (fill === 'zero') return this.isNumeric && start < (link?.gapAt ?? Infinity) ? 0 : null;
    if (link && !holds) return null;
    if (aggregate === 'sum') return 0;
    const isAfterLast = !link?.to && link?.gapAt === undefined;
    if (!link || (fill === 'linear' && isAfterLast)) return undefined;
    if (this.interpolates) return link.gapAt === undefined && !usesLinks ? BETWEEN : null;
    if (whileHeld === 'unknown') return undefined;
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

/** Stands for a value on the line between two buckets, of which the second is still to come. */
const BETWEEN = Symbol('between');
