import type { FitResolution, PointKind, Points } from '../contract/points';
import { chunkOfOne, exactTimes, laterBy, sliceChunk, timeOf, type Instant, type PointChunk } from './chunk';
import type { Reading, SeriesContext, SeriesRules } from './context';
import { Link } from './link';
import { StateThinner } from './state-thinning';
import { endOfCover } from './summary';
import { ExtremesThinner, type Thinner } from './thinning';

const EPOCH: Instant = { ms: 0, nanos: 0 };

/** Whether a series is thinned state by state, and not to its extremes. */
export function hasStates({ kind, isDiscrete }: SeriesRules, pointKind: PointKind): boolean {
  return kind === 'step' && isDiscrete && pointKind !== 'json';
}

/**
 * The `fit` resolution: the points that draw a series. To the stored ones it adds a null where the line breaks, and for
 * a step series the value at the start of the range and, where the kind is stated, at its end. Then they are thinned.
 */
export class Outline implements Thinner {
  private readonly thinner: Thinner;
  /** The reading that holds at the point that has been reached, if any does. */
  private holding?: Reading;
  private hasBegun = false;
  private isSilent = true;

  constructor(
    resolution: FitResolution,
    kind: PointKind,
    private readonly context: SeriesContext,
  ) {
    const { rules } = context;
    this.thinner = hasStates(rules, kind)
      ? new StateThinner(resolution)
      : new ExtremesThinner(resolution, kind, rules.kind === 'step');
  }

  get size(): number {
    return this.thinner.size;
  }

  skip(count: number): void {
    this.thinner.skip(count);
  }

  push(chunk: PointChunk): void {
    const times = exactTimes(chunk);
    this.isSilent = false;
    for (let start = 0, end; start < times.length; start = end) {
      end = endOfCover(times, start, times.length, this.context.rules.maxAgeMs);
      this.moveTo(times[start]!);
      this.thinner.push(sliceChunk(chunk, start, end));
      this.holding = { time: times[end - 1]!, value: chunk.values[end - 1]! };
    }
  }

  gap(instant: Instant): void {
    this.moveTo(timeOf(instant));
    if (this.holding) this.thinner.gap(instant);
    this.holding = undefined;
  }

  finish(kind: PointKind): Points {
    const { rules, to, now } = this.context;
    const end = Math.min(to, now);
    this.moveTo(end, true);
    if (
      rules.kind === 'step' &&
      rules.isStated &&
      this.holding &&
      Math.max(this.holding.time, this.context.from) < end
    ) {
      this.thinner.push(chunkOfOne({ ms: end, nanos: 0 }, this.holding.value));
    }
    const points = this.thinner.finish(kind);
    return this.isSilent && points.times.length > 0 ? { ...points, silent: true } : points;
  }

  /** Adds what the chart shows before a time: the opening point, and the break where `maxAge` has run out. */
  private moveTo(time: number, isEnd = false): void {
    if (!this.hasBegun && (isEnd || time > this.context.from)) this.open();
    this.hasBegun = true;
    const expiry = (this.holding?.time ?? Infinity) + this.context.rules.maxAgeMs;
    if (expiry >= time) return;
    this.thinner.gap(laterBy(EPOCH, expiry));
    this.holding = undefined;
  }

  private open(): void {
    const { rules, from, now, before, gapBefore } = this.context;
    if (rules.kind !== 'step' || !before || from > now) return;
    if (new Link(before, undefined, gapBefore, rules).holdEnd <= from) return;
    this.thinner.push(chunkOfOne({ ms: from, nanos: 0 }, before.value));
    this.holding = before;
  }
}
