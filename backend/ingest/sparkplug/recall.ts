import { MAX_TIME, nanosOf } from '../../contract/time';
import { instantAt } from '../../series/chunk';
import type { Scalar, TableName } from '../../store/record';
import type { Telemetry } from '../../store/telemetry';
import { dimensionsOfMetric, metricOfSeries, placeKey } from './series';
import { Timeline, type SeriesEnd } from './timeline';

const SERIES_AT_ONCE = 5000;

/** A metric of an earlier run. */
export interface Recalled {
  readonly assetId: string;
  readonly placeKey: string;
  readonly timeline: Timeline;
  /** The time of its last point, in epoch nanoseconds. */
  readonly heardAt: bigint;
}

/** A gap's time comes as a fraction of milliseconds, which is exact to less than this many nanoseconds. */
const GAP_PRECISION = 1000;

function endOf(heardAt: bigint, gapAt: number | undefined): SeriesEnd {
  if (gapAt === undefined) return { kind: 'point', time: heardAt };
  return { kind: 'gap', time: nanosOf(Math.floor(gapAt), Math.ceil((gapAt % 1) * 1e6) + GAP_PRECISION) };
}

/** How each metric's series ends, oldest first. The store is all that is kept of Sparkplug between two runs. */
export async function recallMetrics(telemetry: Telemetry, table: TableName): Promise<Recalled[]> {
  const all = (telemetry.findTable(table)?.series() ?? []).filter(metricOfSeries);
  const recalled: Recalled[] = [];
  for (let start = 0; start < all.length; start += SERIES_AT_ONCE) {
    const reads = all.slice(start, start + SERIES_AT_ONCE).map((series) => ({ series: [series] }));
    (await telemetry.latest(reads, MAX_TIME)).forEach((points, at) => {
      if (points.times.length === 0) return;
      const metric = metricOfSeries(reads[at]!.series[0]!)!;
      const { assetId, folder, measureName, type } = metric;
      const { ms, nanos } = instantAt(points, 0);
      const heardAt = nanosOf(ms, nanos);
      const end = endOf(heardAt, points.gapAt);
      const timeline = new Timeline(dimensionsOfMetric(assetId, folder, type), measureName, end);
      const value = points.values[0] as Scalar['value'];
      timeline.recall(heardAt, type === 'BIGINT' ? BigInt(value) : value);
      recalled.push({ assetId, placeKey: placeKey(metric), timeline, heardAt });
    });
  }
  return recalled.sort((a, b) => Number(a.heardAt - b.heardAt));
}
