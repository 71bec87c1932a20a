import type { Bucketing } from '../../contract/points';
import { bucketFinder, MEAN_MONTH_MS, widthFor } from '../../series/calendar';
import { POINTS_PER_BUCKET } from '../../series/thinning';
import type { ReadContext } from '../shared/context';
import { drawsPoints, type HistoryModel } from './model';

/** How a query cuts time, and which time it reads. */
export interface Timing {
  readonly bucketing: Bucketing;
  /** For thinning a step series of fractions, which keeps more points of each bucket. */
  readonly stepBucketing: Bucketing;
  /** Epoch milliseconds, both included: the query's range, or with `edges: whole` that of the buckets it touches. */
  readonly from: number;
  readonly to: number;
  readonly now: number;
}

function bucketingOf(model: HistoryModel, context: ReadContext, pointsPerBucket: number): Bucketing {
  const { interval, timezone, offset: offsetMs } = model;
  const { from, to, maxDataPoints } = context;
  if (interval === 'range') return { intervalMs: to - from + 1, offsetMs: from };
  if (typeof interval === 'object')
    return { ...interval, intervalMs: interval.months * MEAN_MONTH_MS, timezone, offsetMs };
  if (interval !== undefined) return { intervalMs: interval, timezone, offsetMs };
  if (!drawsPoints(model)) return { intervalMs: widthFor(context, maxDataPoints), timezone, offsetMs };
  // A chart keeps each point at its own time and shows no bucket, so it takes those of UTC, which are whole rollup cells.
  // Its last point comes on top of those of the buckets.
  return { intervalMs: widthFor(context, Math.floor((maxDataPoints - 1) / pointsPerBucket)), offsetMs };
}

export function timingOf(model: HistoryModel, context: ReadContext): Timing {
  const { from, to, now } = context;
  const bucketing = bucketingOf(model, context, POINTS_PER_BUCKET.line);
  const timing = { bucketing, stepBucketing: bucketingOf(model, context, POINTS_PER_BUCKET.steps), from, to, now };
  if (model.edges === 'partial' || drawsPoints(model)) return timing;
  const bucketAt = bucketFinder(bucketing);
  // A range that ends on an edge does not reach into the bucket after it.
  return { ...timing, from: bucketAt(from).start, to: bucketAt(Math.max(from, to - 1)).end - 1 };
}
