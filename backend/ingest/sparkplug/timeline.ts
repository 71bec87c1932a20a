import { gapRecord, type Dimension, type Scalar, type TelemetryRecord } from '../../store/record';

/** The times of one message, in epoch nanoseconds. */
export interface Occasion {
  /** By the node's clock. */
  readonly sentAt: bigint;
  readonly receivedAt: bigint;
  readonly isBirth: boolean;
}

/** What a series ends with. A `restatement` is a value that was stored after its own time, to end a gap. */
export interface SeriesEnd {
  readonly kind: 'point' | 'gap' | 'restatement';
  readonly time: bigint;
}

export function later(a: bigint, b: bigint): bigint {
  return a > b ? a : b;
}

/**
 * Makes the records of one metric, so that its series ends with what the node said last. Times alone would not do that:
 * a death has our clock and a value the node's, and a birth gives a value the time at which it last changed.
 */
export class Timeline {
  /** The last current value, with the time that the node gave it. */
  private current?: { readonly time: bigint; readonly value: Scalar['value'] };
  private version = 0n;

  constructor(
    private dimensions: readonly Dimension[],
    private readonly measureName: string,
    private end?: SeriesEnd,
  ) {}

  /** A value that holds now. */
  value(measure: Scalar, time: bigint, occasion: Occasion): TelemetryRecord[] {
    const { end, current } = this;
    const isRepeat = current?.time === time && current.value === measure.value;
    const isOutdated = !occasion.isBirth && current !== undefined && time < current.time;
    if (isOutdated && end?.kind !== 'gap') return [this.record(measure, time)];
    this.current = { time, value: measure.value };

    if (!end || time > end.time) return [this.endWith('point', measure, time)];
    if (end.kind === 'point' && isRepeat) return [this.record(measure, end.time)];
    // Two changes within a millisecond.
    if (end.kind === 'point' && !occasion.isBirth) return [this.endWith('point', measure, end.time + 1n)];

    const restatedAt = this.timeOfRestatement(end, occasion);
    const isNews = current ? time > current.time || isOutdated : true;
    const own = isNews && time < restatedAt ? [this.record(measure, time)] : [];
    this.version = later(this.version + 1n, occasion.receivedAt);
    return [...own, { ...this.endWith('restatement', measure, restatedAt), version: this.version }];
  }

  /** The node says that there is no value now. */
  noValue(time: bigint, { sentAt }: Occasion): TelemetryRecord[] {
    // A change of quality may keep the time of the last value.
    return !this.end || time > this.end.time ? [this.endWithGap(time)] : this.stop(sentAt);
  }

  /** A value of the past, or with none a gap. It does not bring a metric that has no value back to life. */
  past(measure: Scalar | undefined, time: bigint, { sentAt }: Occasion): TelemetryRecord[] {
    const record = measure ? this.record(measure, time) : this.gap(time);
    if (this.reaches(time)) return [record];
    if (measure && this.end?.kind === 'gap') return [record, this.endWithGap(later(sentAt, time + 1n))];
    if (this.end?.time !== time) this.end = { kind: measure ? 'point' : 'gap', time };
    if (measure && this.end.kind === 'point') this.current = { time, value: measure.value };
    return [record];
  }

  /** Nothing is known of the metric from this time on. */
  stop(time: bigint): TelemetryRecord[] {
    if (!this.end || this.end.kind === 'gap') return [];
    return [this.endWithGap(later(time, this.end.time + 1n))];
  }

  /** Goes on in the series of a birth, which is another one if the metric's type has changed. */
  moveTo(dimensions: readonly Dimension[], time: bigint): TelemetryRecord[] {
    const isSame = dimensions.every(({ value }, at) => value === this.dimensions[at]?.value);
    const gaps = isSame ? [] : this.stop(time);
    this.dimensions = dimensions;
    return gaps;
  }

  /** Whether anything is stored after this time. */
  reaches(time: bigint): boolean {
    return this.end !== undefined && this.end.time > time;
  }

  /** Takes up from the last point that is stored. */
  recall(time: bigint, value: Scalar['value']): void {
    this.current = { time, value };
  }

  /** A point wins over a gap at its very time. While a node's clock is behind, each value replaces the last restatement. */
  private timeOfRestatement(end: SeriesEnd, { sentAt, isBirth }: Occasion): bigint {
    if (end.kind === 'restatement' && !isBirth && sentAt <= end.time) return end.time;
    return later(sentAt, end.kind === 'gap' ? end.time : end.time + 1n);
  }

  private endWith(kind: SeriesEnd['kind'], measure: Scalar, time: bigint): TelemetryRecord {
    this.end = { kind, time };
    return this.record(measure, time);
  }

  private endWithGap(time: bigint): TelemetryRecord {
    this.end = { kind: 'gap', time };
    return this.gap(time);
  }

  private record(measure: Scalar, time: bigint): TelemetryRecord {
    return { dimensions: this.dimensions, measureName: this.measureName, time, measure };
  }

  private gap(time: bigint): TelemetryRecord {
    return gapRecord({ dimensions: this.dimensions, measureName: this.measureName, time });
  }
}
