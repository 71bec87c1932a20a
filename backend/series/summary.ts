import type { Json } from '../contract/json';
import type { PointChunk } from './chunk';
import type { SeriesRules } from './context';
import type { ValueTest } from './filters';
import { growthOf, Link, NOISE_SHARE } from './link';
import { cellPoint, type RollupCell } from './rollup';

/**
 * The fields of a summary that cost a pass over the points. A read asks only for those that its aggregate needs, and for
 * at most one of the last four, which go over the links.
 */
export type SummaryPart = 'sum' | 'spread' | 'extremes' | 'stepArea' | 'lineArea' | 'increase' | 'changes';

/** Points for arithmetic. Their times have the nanoseconds as a fraction. */
export interface Readings extends Pick<PointChunk, 'times' | 'values'> {
  /** The values as doubles, where the aggregate computes with them. */
  readonly numbers: Float64Array;
}

/**
 * What is kept of consecutive points of one series. It merges with that of the next points into the summary of both, so an
 * aggregate is the same whether its points came in one chunk or in many, from a rollup, or summarised by a remote store.
 */
export class Summary {
  count = 0;
  first: Json = null;
  firstAt = NaN;
  last: Json = null;
  lastAt = NaN;
  sum = 0;
  /** The sum of the squared distances from the mean. */
  squares = 0;
  /** Of equal values, the earliest. */
  min: Json = null;
  minAt = NaN;
  max: Json = null;
  maxAt = NaN;
  /** The milliseconds in which a value holds, and the integral over them in value-milliseconds. */
  heldMs = 0;
  stepArea = 0;
  /** The milliseconds in which none holds, because of a gap or of `maxAge`. */
  uncoveredMs = 0;
  /** As `heldMs` and `stepArea`, for the straight lines between the points. */
  lineMs = 0;
  lineArea = 0;
  /** A counter's growth during `lineMs`, and that during gaps and past `maxAge`. */
  increase = 0;
  unobservedIncrease = 0;
  changes = 0;

  constructor(
    readonly rules: SeriesRules,
    private readonly parts: readonly SummaryPart[],
    /** Where only the changes to some values count. */
    private readonly countsChangeTo?: ValueTest,
  ) {}

  clear(): void {
    this.count = this.sum = this.squares = this.changes = this.uncoveredMs = 0;
    this.heldMs = this.stepArea = this.lineMs = this.lineArea = this.increase = this.unobservedIncrease = 0;
    this.first = this.last = this.min = this.max = null;
  }

  /** Adds points that follow its own and have no gap among them. The link to the first of them is the caller's. */
  addPoints(readings: Readings, start: number, end: number): void {
    const { times, values, numbers } = readings;
    for (const part of this.parts) {
      if (part === 'sum') this.sum += sumOf(numbers, start, end);
      else if (part === 'spread') this.addSpread(numbers, start, end);
      else if (part === 'extremes') this.addExtremes(readings, start, end);
      else this.addInnerLinks(part, readings, start, end);
    }
    this.extend(end - start, values[start]!, times[start]!, values[end - 1]!, times[end - 1]!);
  }

  /** Whether a cell tells its parts. It knows neither which changes it had, nor what a rollover makes of its falls. */
  canAddCell(cell: RollupCell): boolean {
    if (this.countsChangeTo && cell.changes > 0) return false;
    return this.rules.rollover === undefined || !this.parts.includes('increase') || cell.falls === 0;
  }

  /** As `addPoints`, for the points of a cell in which no link is longer than `maxAge`. */
  addCell(cell: RollupCell): void {
    const { first, last, min, max } = cellPoint;
    const [firstAt, lastAt] = [cell.timeOf(first), cell.timeOf(last)];
    for (const part of this.parts) {
      if (part === 'sum') this.sum += cell.sum;
      else if (part === 'spread') this.addMoments(cell.count, cell.sum, cell.squares);
      else if (part !== 'extremes') this[part] += cell[part];
      else this.offerExtremes(cell.valueOf(min), cell.timeOf(min), cell.valueOf(max), cell.timeOf(max));
    }
    this.heldMs += lastAt - firstAt;
    this.lineMs += lastAt - firstAt;
    this.extend(cell.count, cell.valueOf(first), firstAt, cell.valueOf(last), lastAt);
  }

  /** Adds the summary of points that follow its own. The link to the first of them is the caller's. */
  addSummary(next: Summary): void {
    this.addMoments(next.count, next.sum, next.squares);
    if (next.min !== null) this.offerExtremes(next.min, next.minAt, next.max, next.maxAt);
    this.heldMs += next.heldMs;
    this.uncoveredMs += next.uncoveredMs;
    this.stepArea += next.stepArea;
    this.lineMs += next.lineMs;
    this.lineArea += next.lineArea;
    this.increase += next.increase;
    this.unobservedIncrease += next.unobservedIncrease;
    this.changes += next.changes;
    this.extend(next.count, next.first, next.firstAt, next.last, next.lastAt);
  }

  /** Adds the share of a link that lies between two times. A link that crosses a bucket's edge is so divided. */
  addLink(link: Link, start = -Infinity, end = Infinity): void {
    const heldMs = link.heldMs(start, end);
    const lineMs = link.lineMs(start, end);
    this.heldMs += heldMs;
    this.lineMs += lineMs;
    this.uncoveredMs += link.brokenMs(start, end);
    if (this.parts.includes('stepArea')) this.stepArea += heldMs * Number(link.from.value);
    if (this.parts.includes('lineArea') && lineMs > 0) {
      this.lineArea += lineMs * link.lineAt(Math.max(start, link.from.time) + lineMs / 2);
    }
    // Growth up to a point on an edge belongs to the bucket before that edge.
    if (link.to && this.parts.includes('increase'))
      this.addGrowth(link, lineMs, start < link.to.time && link.to.time <= end);
  }

  /** Counts the change, if any, that a link ends in. It belongs to the bucket of the link's second point. */
  addChange({ from, to }: Link): void {
    if (to!.value !== from.value && (this.countsChangeTo?.(to!.value) ?? true)) this.changes++;
  }

  /**
   * Growth is spread along the line. Where there is none, and for a counter of whole numbers, it is counted at the
   * link's second point.
   */
  private addGrowth({ from, to, lineEnd }: Link, lineMs: number, endsHere: boolean): void {
    const growth = growthOf(from.value, to!.value, this.rules.rollover);
    const lengthMs = to!.time - from.time;
    const observed = lineEnd === to!.time ? growth : (growth * (lineEnd - from.time)) / lengthMs;
    const isInterpolated = !this.rules.isDiscrete && lengthMs > 0;
    if (isInterpolated) this.increase += lineMs === lengthMs ? growth : (growth * lineMs) / lengthMs;
    if (!endsHere) return;
    if (!isInterpolated) this.increase += observed;
    this.unobservedIncrease += growth - observed;
  }

  private extend(count: number, first: Json, firstAt: number, last: Json, lastAt: number): void {
    if (this.count === 0) {
      this.first = first;
      this.firstAt = firstAt;
    }
    this.last = last;
    this.lastAt = lastAt;
    this.count += count;
  }

  /** Chan's rule for joining two sums of squares, which stays accurate for values that differ little. */
  private addMoments(count: number, sum: number, squares: number): void {
    const shift = this.count > 0 ? sum / count - this.sum / this.count : 0;
    this.squares += squares + (shift * shift * this.count * count) / (this.count + count);
    this.sum += sum;
  }

  /** Measures from the first value, so that equal values have a spread of exactly 0. */
  private addSpread(numbers: Float64Array, start: number, end: number): void {
    const origin = numbers[start]!;
    let offsets = 0;
    for (let at = start; at < end; at++) offsets += numbers[at]! - origin;
    const mean = origin + offsets / (end - start);
    let squares = 0;
    for (let at = start; at < end; at++) squares += (numbers[at]! - mean) ** 2;
    this.addMoments(end - start, mean * (end - start), squares);
  }

  private addExtremes({ times, values }: Readings, start: number, end: number): void {
    let [lowAt, highAt] = [start, start];
    let [low, high] = [values[start]!, values[start]!];
    for (let at = start + 1; at < end; at++) {
      const value = values[at]!;
      if (value < low) {
        low = value;
        lowAt = at;
      } else if (value > high) {
        high = value;
        highAt = at;
      }
    }
    this.offerExtremes(low, times[lowAt]!, high, times[highAt]!);
  }

  private offerExtremes(low: Json, lowAt: number, high: Json, highAt: number): void {
    if (this.min === null || low! < this.min) [this.min, this.minAt] = [low, lowAt];
    if (this.max === null || high! > this.max) [this.max, this.maxAt] = [high, highAt];
  }

  /** Links that are covered whole take a tight loop; one that is longer than `maxAge` takes the general way. */
  private addInnerLinks(part: SummaryPart, readings: Readings, start: number, end: number): void {
    const { times, values } = readings;
    for (let from = start, to; from < end; from = to) {
      to = endOfCover(times, from, end, this.rules.maxAgeMs);
      this.addCovered(part, readings, from, to);
      this.heldMs += times[to - 1]! - times[from]!;
      this.lineMs += times[to - 1]! - times[from]!;
      if (to === end) return;
      const [earlier, later] = [to - 1, to].map((at) => ({ time: times[at]!, value: values[at]! }));
      const link = new Link(earlier!, later, undefined, this.rules);
      this.addLink(link);
      this.addChange(link);
    }
  }

  private addCovered(part: SummaryPart, { times, values, numbers }: Readings, start: number, end: number): void {
    if (part === 'stepArea') this.stepArea += stepAreaOf(times, numbers, start, end);
    else if (part === 'lineArea') this.lineArea += lineAreaOf(times, numbers, start, end);
    else if (part === 'increase') this.increase += increaseOf(values, start, end, this.rules.rollover);
    else this.changes += changesOf(values, start, end, this.countsChangeTo);
  }
}

/** The place of the first point after `start` that comes more than `maxAgeMs` after the one before it, or `end`. */
export function endOfCover(times: Float64Array, start: number, end: number, maxAgeMs: number): number {
  if (times[end - 1]! - times[start]! <= maxAgeMs) return end;
  let at = start + 1;
  while (at < end && times[at]! - times[at - 1]! <= maxAgeMs) at++;
  return at;
}

function sumOf(numbers: Float64Array, start: number, end: number): number {
  let sum = 0;
  for (let at = start; at < end; at++) sum += numbers[at]!;
  return sum;
}

function stepAreaOf(times: Float64Array, numbers: Float64Array, start: number, end: number): number {
  let area = 0;
  for (let at = start + 1; at < end; at++) area += numbers[at - 1]! * (times[at]! - times[at - 1]!);
  return area;
}

function lineAreaOf(times: Float64Array, numbers: Float64Array, start: number, end: number): number {
  let doubled = 0;
  for (let at = start + 1; at < end; at++) doubled += (numbers[at - 1]! + numbers[at]!) * (times[at]! - times[at - 1]!);
  return doubled / 2;
}

function increaseOf(values: PointChunk['values'], start: number, end: number, rollover: number | undefined): number {
  let increase = 0;
  if (!(values instanceof Float64Array)) {
    for (let at = start + 1; at < end; at++) increase += growthOf(values[at - 1]!, values[at]!, rollover);
    return increase;
  }
  for (let at = start + 1; at < end; at++) {
    const step = values[at]! - values[at - 1]!;
    // One test takes rises and noise, so that a series that jitters does not keep surprising the processor.
    increase +=
      step > -NOISE_SHARE * Math.abs(values[at - 1]!) ? step : growthOf(values[at - 1]!, values[at]!, rollover);
  }
  return increase;
}

function changesOf(values: PointChunk['values'], start: number, end: number, counts?: ValueTest): number {
  let changes = 0;
  for (let at = start + 1; at < end; at++) {
    if (values[at] !== values[at - 1] && (!counts || counts(values[at]!))) changes++;
  }
  return changes;
}
