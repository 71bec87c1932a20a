import type { FitResolution, PointKind, Points } from '../contract/points';
import { bucketFinder, type BucketFinder } from './calendar';
import { chunkOfOne, exactTimes, laterBy, sliceChunk, timeOf, type Instant, type PointChunk } from './chunk';
import type { Reading, SeriesContext, SeriesRules } from './context';
import { Link } from './link';
import type { CellTaker } from './reducer';
import { cellPoint, type RollupCell } from './rollup';
import { StateThinner } from './state-thinning';
import { endOfCover } from './summary';
import { ExtremesThinner, type Thinner } from './thinning';

const EPOCH: Instant = { ms: 0, nanos: 0 };

/** The points of a cell that thinning may keep. */
const keptOf = {
  steady: [cellPoint.first, cellPoint.last],
  line: [cellPoint.first, cellPoint.min, cellPoint.max, cellPoint.last],
  steps: Object.values(cellPoint),
};

/** Whether a series is thinned state by state, and not to its extremes. */
export function hasStates({ kind, isDiscrete }: SeriesRules, pointKind: PointKind): boolean {
  return kind === 'step' && isDiscrete && pointKind !== 'json';
}

/**
 * The `fit` resolution: the points that draw a series. To the stored ones it adds a null where the line breaks, and for
 * a step series the value at the start of the range and, where the kind is stated, at its end. Then they are thinned.
 */
export class Outline implements Thinner, CellTaker {
  readonly cellTaker: CellTaker = this;
  readonly bucketAt: BucketFinder;
  private readonly thinner: Thinner;
  private readonly keptOfCell: readonly number[];
  /** The reading that holds at the point that has been reached, if any does. */
  private holding?: Reading;
  private hasBegun = false;
  private isSilent = true;

  constructor(
    private readonly resolution: FitResolution,
    kind: PointKind,
    private readonly context: SeriesContext,
  ) {
    const { rules } = context;
    this.thinner = hasStates(rules, kind)
      ? new StateThinner(resolution)
      : new ExtremesThinner(resolution, kind, rules.kind === 'step');
    this.bucketAt = bucketFinder(resolution);
    if (hasStates(rules, kind) || kind === 'string') this.keptOfCell = keptOf.steady;
    else this.keptOfCell = rules.kind === 'step' ? keptOf.steps : keptOf.line;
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

  /** A series that fits is not thinned. Of states and text, a cell tells enough only where nothing changes in it. */
  takes(cell: RollupCell, fewestPoints: number): boolean {
    if (fewestPoints <= this.resolution.maxPoints || cell.longestLinkMs > this.context.rules.maxAgeMs) return false;
    return this.keptOfCell !== keptOf.steady || cell.changes === 0;
  }

  pushCell(cell: RollupCell): void {
    const excerpt = cell.excerpt(this.keptOfCell);
    this.isSilent = false;
    this.moveTo(cell.timeOf(cellPoint.first));
    this.thinner.skip(cell.count - excerpt.times.length);
    this.thinner.push(excerpt);
    this.holding = { time: cell.timeOf(cellPoint.last), value: cell.valueOf(cellPoint.last) };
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
