import type { Points } from '../../contract/points';
import { compareInstants, instantAt, LAST_NANO, PointList, timeOf, type Instant } from '../../series/chunk';
import { gapSeriesOf, valueIn, type SeriesKey, type StoredSeries, type StoredValue } from '../catalog/series-key';
import type { TableSnapshot } from '../table-state';
import type { StoredRead } from './series-scan';

/** The series of a read that takes all the points of one series. */
function wholeSeriesOf({ series, filters }: StoredRead): StoredSeries | undefined {
  return series.length === 1 && !filters?.length ? series[0] : undefined;
}

function fromMemory(
  read: StoredRead,
  asOf: Instant,
  snapshots: ReadonlyMap<string, TableSnapshot>,
): Points | undefined {
  const series = wholeSeriesOf(read);
  if (!series) return undefined;
  const { newest, seriesKey, field, kind } = series;
  if (!newest || compareInstants(newest, asOf) > 0) return undefined;
  const list = new PointList();
  if (newest.ms >= snapshots.get(seriesKey.tableId)!.keptFromMs)
    list.add(newest.ms, newest.nanos, valueIn(newest.content, field)!);
  return list.toPoints(kind);
}

type Search = (reads: readonly StoredRead[]) => Promise<Points[]>;

/** Whether a search up to `asOf` has seen every row of a series key. */
function coversAllRows({ newestMs }: SeriesKey, asOf: Instant): boolean {
  return compareInstants({ ms: newestMs, nanos: LAST_NANO }, asOf) <= 0;
}

/** Answers from each series' newest point where it can, and has the rest searched, remembering what that shows. */
async function newestPoints(
  reads: readonly StoredRead[],
  asOf: Instant,
  snapshots: ReadonlyMap<string, TableSnapshot>,
  search: Search,
): Promise<Points[]> {
  const known = reads.map((read) => fromMemory(read, asOf, snapshots));
  const unknown = reads.filter((_read, at) => !known[at]);
  if (unknown.length === 0) return known as Points[];

  const revisions = unknown.map(({ series }) => series[0]?.seriesKey.revision);
  const found = await search(unknown);
  unknown.forEach((read, at) => {
    const [series, points] = [wholeSeriesOf(read), found[at]!];
    if (!series || points.times.length === 0) return;
    const isUnchanged = series.seriesKey.revision === revisions[at];
    if (isUnchanged && coversAllRows(series.seriesKey, asOf)) {
      series.newest = { ...instantAt(points, 0), content: points.values[0] as StoredValue };
    }
  });
  let next = 0;
  return known.map((points) => points ?? found[next++]!);
}

/** `Telemetry.latest`. The newest gaps are looked up along with the newest points. */
export async function readLatest(
  reads: readonly StoredRead[],
  asOf: Instant,
  snapshots: ReadonlyMap<string, TableSnapshot>,
  search: Search,
): Promise<Points[]> {
  const gapReads = reads.flatMap(({ series }, at) => {
    const gaps = gapSeriesOf(series);
    return gaps.length > 0 ? [{ series: gaps, of: at }] : [];
  });
  const results = await newestPoints([...reads, ...gapReads], asOf, snapshots, search);
  gapReads.forEach(({ of }, at) => {
    const [point, gap] = [results[of]!, results[reads.length + at]!];
    if (point.times.length === 0 || gap.times.length === 0) return;
    const gapInstant = instantAt(gap, 0);
    if (compareInstants(gapInstant, instantAt(point, 0)) > 0) results[of] = { ...point, gapAt: timeOf(gapInstant) };
  });
  return results.slice(0, reads.length);
}
