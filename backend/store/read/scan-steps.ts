import { overlap, type Segment, type Span } from '../segments/segment';
import { Windows } from './chunk-cache';

/** A segment, and how many series are read from it. */
interface Demand {
  readonly segment: Segment;
  readonly seriesCount: number;
}

/** About how many points are decoded to read a span. It only changes where a window starts or ends. */
function pointsIn(demands: readonly Demand[], span: Span): number {
  let points = 0;
  for (const { segment, seriesCount } of demands) {
    if (!overlap(segment, span)) continue;
    const windows = new Windows(segment);
    points += seriesCount * windows.pointsEach * (windows.at(span.toMs) - windows.at(span.fromMs) + 1);
  }
  return points;
}

/** The longest start of a span, or end if descending, that costs no more than the budget or than its first moment. */
export function nextSlice(demands: readonly Demand[], span: Span, budget: number, isDescending: boolean): Span {
  if (pointsIn(demands, span) <= budget) return span;
  const sliceOf = (ms: number): Span =>
    isDescending ? { fromMs: span.toMs - ms, toMs: span.toMs } : { fromMs: span.fromMs, toMs: span.fromMs + ms };
  const allowed = Math.max(budget, pointsIn(demands, sliceOf(0)));
  let fits = 0;
  for (let tooLong = span.toMs - span.fromMs + 1; tooLong - fits > 1;) {
    const middle = Math.floor((fits + tooLong) / 2);
    if (pointsIn(demands, sliceOf(middle)) <= allowed) fits = middle;
    else tooLong = middle;
  }
  return sliceOf(fits);
}
