import { groupBy } from '../../contract/maps';
import { compareInstants, concatChunks, instantAt, sliceChunk, type PointChunk } from '../../series/chunk';
import type { StoredSeries } from '../catalog/series-key';
import type { StoreContext } from '../context';
import { columnsOf, fieldSql, hasField, keyFilter, type MsRange } from '../segments/segment';
import { valuesOf, viewOf } from './decode';
import type { SegmentDemand } from './scan-steps';

/** Each statement takes this many times the segments of the one before, so that years cost only a few. */
const BATCH_GROWTH = 8;

/** One statement for all series of a type. Only the points that it finds leave DuckDB. */
async function nearestInSegments(
  { files, engine }: StoreContext,
  demands: readonly SegmentDemand[],
  range: MsRange,
  isLast: boolean,
  signal?: AbortSignal,
): Promise<Map<StoredSeries, PointChunk>> {
  const found = new Map<StoredSeries, PointChunk>();
  const all = new Set(demands.flatMap(({ held }) => held));
  const groups = groupBy(all, ({ seriesKey, field }) => `${seriesKey.tableId} ${columnsOf(field).join()}`);
  for (const series of groups.values()) {
    // A write may widen the field while DuckDB runs, and the rows must be decoded as the type that was selected.
    const field = { ...series[0]!.field };
    const byKey = new Map(series.map((one) => [one.seriesKey.id, one]));
    const segments = demands
      .filter(({ held }) => held.some((one) => byKey.get(one.seriesKey.id) === one))
      .map(({ segment }) => segment)
      .filter((segment) => hasField(segment, field));
    if (segments.length === 0) continue;
    const keys = keyFilter([...byKey.keys()].sort((a, b) => a - b));
    const rows = await files.rowsSql(
      segments,
      columnsOf(field),
      `${keys} AND ms BETWEEN ${range.fromMs} AND ${range.toMs}`,
    );
    const extreme = isLast ? 'max' : 'min';
    const sql = `
      SELECT track, (${extreme}(time) // 1000000)::DOUBLE, arg_${extreme}(value, time), (${extreme}(time) % 1000000)::INTEGER
      FROM (SELECT track, ms * 1000000 + nanos AS time, ${fieldSql(field)} AS value FROM (${rows}))
      WHERE value IS NOT NULL GROUP BY track`;
    await engine.use(async (connection) => {
      for await (const duckChunk of await connection.run(sql)) {
        const [times, nanos] = [viewOf(duckChunk, 1, Float64Array), viewOf(duckChunk, 3, Int32Array)];
        const points = concatChunks([{ times, nanos, values: valuesOf(duckChunk, 2, field.type) }]);
        viewOf(duckChunk, 0, Int32Array).forEach((id, row) =>
          found.set(byKey.get(id)!, sliceChunk(points, row, row + 1)),
        );
        // The views point into the chunk, which must not be collected before this.
        duckChunk.reset();
      }
    }, signal);
  }
  return found;
}

/** Each series' last point in a range of some segments, or its first. It can cross years in which a series has none. */
export async function nearestSealed(
  context: StoreContext,
  demands: readonly SegmentDemand[],
  range: MsRange,
  isLast: boolean,
  signal?: AbortSignal,
): Promise<Map<StoredSeries, PointChunk>> {
  // Times are multiplied by this, so that the nearer of two is always the lower.
  const direction = isLast ? -1 : 1;
  const nearEnd = ({ segment }: SegmentDemand): number => direction * (isLast ? segment.toMs : segment.fromMs);
  const found = new Map<StoredSeries, PointChunk>();
  let rest = demands.toSorted((a, b) => nearEnd(a) - nearEnd(b));
  for (let count = BATCH_GROWTH; rest.length > 0; count *= BATCH_GROWTH) {
    for (const [series, point] of await nearestInSegments(context, rest.slice(0, count), range, isLast, signal)) {
      const best = found.get(series);
      if (!best || direction * compareInstants(instantAt(point, 0), instantAt(best, 0)) < 0) found.set(series, point);
    }
    rest = rest.slice(count).flatMap((demand) => {
      const mayBeNearer = (series: StoredSeries): boolean =>
        !found.has(series) || nearEnd(demand) <= direction * found.get(series)!.times[0]!;
      const held = demand.held.filter(mayBeNearer);
      return held.length > 0 ? [{ ...demand, held }] : [];
    });
  }
  return found;
}
