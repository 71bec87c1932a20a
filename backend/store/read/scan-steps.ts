import { overlap, type Segment, type MsRange } from '../segments/segment';
import { ChunkGrid } from './chunk-cache';

/** A segment, and how many series are read from it. */
interface Demand {
  readonly segment: Segment;
  readonly seriesCount: number;
}

/** About how many points are decoded to read a range. It only changes where a cell starts or ends. */
function pointsIn(demands: readonly Demand[], range: MsRange): number {
  let points = 0;
  for (const { segment, seriesCount } of demands) {
    if (!overlap(segment, range)) continue;
    const grid = new ChunkGrid(segment);
    points += seriesCount * grid.pointsEach * (grid.at(range.toMs) - grid.at(range.fromMs) + 1);
  }
  return points;
}

/** The longest start of a range, or end if descending, that costs no more than the budget or than its first moment. */
export function nextStep(demands: readonly Demand[], range: MsRange, budget: number, isDescending: boolean): MsRange {
  if (pointsIn(demands, range) <= budget) return range;
  const stepOf = (ms: number): MsRange =>
    isDescending ? { fromMs: range.toMs - ms, toMs: range.toMs } : { fromMs: range.fromMs, toMs: range.fromMs + ms };
  const allowed = Math.max(budget, pointsIn(demands, stepOf(0)));
  let fits = 0;
  for (let tooLong = range.toMs - range.fromMs + 1; tooLong - fits > 1;) {
    const middle = Math.floor((fits + tooLong) / 2);
    if (pointsIn(demands, stepOf(middle)) <= allowed) fits = middle;
    else tooLong = middle;
  }
  return stepOf(fits);
}
