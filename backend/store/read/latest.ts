import type { Points } from '../../contract/points';
import { valueIn, type StoredValue } from '../catalog/series-key';
import type { TableSnapshot } from '../table-state';
import type { StoredRead } from './range-scan';
import { compareInstants, instantAt, LAST_NANO, PointList, type Instant } from '../../series/chunk';

function fromMemory(
  { series, filters }: StoredRead,
  asOf: Instant,
  snapshots: ReadonlyMap<string, TableSnapshot>,
): Points | undefined {
  if (series.length !== 1 || filters?.length) return undefined;
  const { newest, seriesKey, field, kind } = series[0]!;
  if (!newest || compareInstants(newest, asOf) > 0) return undefined;
  const list = new PointList();
  if (newest.ms >= snapshots.get(seriesKey.tableId)!.keptFromMs)
    list.add(newest.ms, newest.nanos, valueIn(newest.content, field)!);
  return list.toPoints(kind);
}

/** Answers from each series' newest point where it can, and has the rest searched, remembering what that shows. */
export async function readLatest(
  reads: readonly StoredRead[],
  asOf: Instant,
  snapshots: ReadonlyMap<string, TableSnapshot>,
  search: (reads: readonly StoredRead[]) => Promise<Points[]>,
): Promise<Points[]> {
  const known = reads.map((read) => fromMemory(read, asOf, snapshots));
  const unknown = reads.filter((_read, at) => !known[at]);
  if (unknown.length === 0) return known as Points[];

  const revisions = unknown.map(({ series }) => series[0]?.seriesKey.revision);
  const found = await search(unknown);
  unknown.forEach(({ series: [series, other], filters }, at) => {
    const points = found[at]!;
    if (!series || other || filters?.length || points.times.length === 0) return;
    if (
      series.seriesKey.revision !== revisions[at] ||
      series.seriesKey.newestMs >= asOf.ms + (asOf.nanos === LAST_NANO ? 1 : 0)
    )
      return;
    series.newest = { ...instantAt(points, 0), content: points.values[0] as StoredValue };
  });
  let next = 0;
  return known.map((points) => points ?? found[next++]!);
}
