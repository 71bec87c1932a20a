import type { StoredSeries } from '../catalog/series-key';
import { covers, overlap, type MsRange, type Segment } from '../segments/segment';
import { ChunkGrid } from './chunk-cache';

/** A segment, and the series that may have rows in it. */
export interface SegmentDemand {
  readonly segment: Segment;
  readonly held: readonly StoredSeries[];
}

/** The segments, given by table id, that may hold rows of some series in a range. */
export function demandsOf(
  segments: ReadonlyMap<string, readonly Segment[]>,
  series: readonly StoredSeries[],
  range: MsRange,
): SegmentDemand[] {
  const distinct = [...new Set(series)];
  return [...segments].flatMap(([tableId, ofTable]) =>
    ofTable.flatMap((segment) => {
      if (!overlap(segment, range)) return [];
      const held = distinct.filter(
        ({ seriesKey }) =>
          seriesKey.tableId === tableId && covers(segment, seriesKey.id) && seriesKey.sealedMs >= segment.fromMs,
      );
      return held.length > 0 ? [{ segment, held }] : [];
    }),
  );
}

/** About how many points are decoded to read a range. It only changes where a cell starts or ends. */
function pointsIn(demands: readonly SegmentDemand[], range: MsRange): number {
  let points = 0;
  for (const { segment, held } of demands) {
    if (!overlap(segment, range)) continue;
    const grid = new ChunkGrid(segment);
    points += held.length * grid.pointsEach * (grid.at(range.toMs) - grid.at(range.fromMs) + 1);
  }
  return points;
}

/** The longest start of a range, or end if descending, that costs no more than the budget or than its first moment. */
export function nextStep(
  demands: readonly SegmentDemand[],
  range: MsRange,
  budget: number,
  isDescending: boolean,
): MsRange {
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

/** The near part of a range has about this many points of the busiest series. */
const POINTS_NEARBY = 128;

/** Cuts off the start of a range, or its end if descending, in which any series that reports steadily has a point. */
export function nearAndFar(segments: readonly Segment[], range: MsRange, isDescending: boolean): MsRange[] {
  const { fromMs, toMs } = range;
  const edge = isDescending ? toMs : fromMs;
  const atEdge = segments.filter((segment) => overlap(segment, { fromMs: edge, toMs: edge }));
  const spacingMs = atEdge.reduce(
    (most, segment) => Math.max(most, (segment.toMs - segment.fromMs) / segment.longest),
    0,
  );
  const nearMs = Math.ceil(POINTS_NEARBY * spacingMs);
  if (nearMs === 0 || nearMs >= toMs - fromMs) return [range];
  const cut = isDescending ? toMs - nearMs : fromMs + nearMs;
  const parts = [
    { fromMs, toMs: cut },
    { fromMs: cut + 1, toMs },
  ];
  return isDescending ? parts.reverse() : parts;
}
