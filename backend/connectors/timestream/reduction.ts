import type { PointKind, RawResolution, Resolution } from '../../contract/points';
import { splitNanos, type TimeRange } from '../../contract/time';
import { aggregateFor } from '../../series/aggregates';
import { gridOf, type BucketGrid } from '../../series/calendar';
import type { SeriesRules } from '../../series/context';
import { hasStates } from '../../series/outline';
import type { SummaryPart } from '../../series/summary';

/** One row for each cell of a grid: the summary of the cell's points. */
export interface SummaryReduction {
  readonly kind: 'summaries';
  readonly grid: BucketGrid;
  readonly parts: readonly SummaryPart[];
  /** The time between the points is measured too. */
  readonly links?: { readonly maxAgeMs?: number; readonly rollover?: number };
  /** The percentile that is wanted, if any. */
  readonly share?: number;
}

/** The points from which the rest can be done in memory; all of them, if they are at most `maxPoints`. */
export interface ExcerptReduction {
  /**
   * Of each cell: its ends and each change of value; its lowest, highest and last point; or for `steps` those three,
   * its first, and the change that follows each.
   */
  readonly kind: 'changes' | 'extremes' | 'steps';
  readonly grid: BucketGrid;
  readonly maxPoints: number;
}

/** How much of a read's work its statement does. */
export type Reduction = RawResolution | SummaryReduction | ExcerptReduction;

/** Timestream takes no record from further ahead, so later clock changes need not be listed. */
const MOST_AHEAD_MS = 86_400_000;

export const EVERY_POINT: Reduction = { kind: 'raw' };

/** The most that Timestream can do towards a resolution. */
export function reductionFor(resolution: Resolution, kind: PointKind, rules: SeriesRules, range: TimeRange): Reduction {
  if (resolution.kind === 'raw') return resolution;
  const [[from], [to]] = [splitNanos(range.from), splitNanos(range.to)];
  const grid = gridOf(resolution, Math.max(0, from), Math.min(to, Date.now() + MOST_AHEAD_MS));
  const maxAgeMs = Number.isFinite(rules.maxAgeMs) ? rules.maxAgeMs : undefined;
  // Where points are left out, those around them would seem too far apart.
  const excerpt = (kind: ExcerptReduction['kind'], maxPoints: number): Reduction =>
    maxAgeMs === undefined ? { kind, grid, maxPoints } : EVERY_POINT;
  if (resolution.kind === 'fit') {
    if (hasStates(rules, kind)) return excerpt('changes', resolution.maxPoints);
    return excerpt(rules.kind === 'step' ? 'steps' : 'extremes', resolution.maxPoints);
  }

  const { parts, collector, share, usesLinks } = aggregateFor(resolution.aggregate, kind);
  // Percentiles do not merge.
  if (share !== undefined && !grid.isExact) return EVERY_POINT;
  if (share === undefined && collector) return excerpt('changes', 0);
  const links = usesLinks ? { maxAgeMs, rollover: rules.rollover } : undefined;
  return { kind: 'summaries', grid, parts: parts(rules.kind), links, share };
}
